"""Attribute schemas: what a kind accepts, and how a written value becomes a Python one."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from archrel.dsl import slips, units
from archrel.dsl.diagnostics import ArchError, Span, did_you_mean, listing, mistake
from archrel.dsl.evaluate import Scope
from archrel.dsl.values import Quantity, Series, Value, Word, describe

if TYPE_CHECKING:
    from archrel.core.model.net_kind import NetSource


class Probability(float):
    """A probability that keeps the digits of its complement."""

    complement: float

    def __new__(cls, value: float, complement: float | None = None) -> Probability:
        self = super().__new__(cls, value)
        self.complement = 1 - value if complement is None else complement
        return self


def complement(probability: float) -> float:
    return probability.complement if isinstance(probability, Probability) else 1 - probability


@dataclass(slots=True, eq=False)  # a frozen one takes about four times as long to make
class Reading:
    """Where a value stands, and what it may refer to."""

    attribute: str
    span: Span
    scope: Scope
    references: list[tuple[Word, tuple[str, ...]]]  # names to resolve, with the roles that they may have
    nets: NetSource | None = None

    def wrong(self, problem: str, hint: str = "") -> ArchError:
        return mistake(f"'{self.attribute}' {problem}", self.span, hint)


class ValueType:
    """`label` tells users what to write; `words` are keywords, which win over params of the same name."""

    label = "a value"
    words: tuple[str, ...] = ()

    def read(self, value: Value, at: Reading) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class Attribute:
    """One `name = value` that a kind accepts. An attribute that is left out has its `default`."""

    name: str
    type: ValueType
    summary: str = ""
    _: KW_ONLY
    default: Any = None
    required: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.type, _Chance) and type(self.default) in (int, float):
            object.__setattr__(self, "default", Probability(self.default))


def _is_word(value: Value, words: tuple[str, ...]) -> bool:
    return isinstance(value, Word) and value.text.lower() in words


class Amount(ValueType):
    """A number, time or rate from `least` to `most`."""

    SMALLEST, LARGEST = 1e-30, 1e30  # products of a few such figures still fit a float

    def __init__(
        self, dimension: int = 0, *, least: float = 0, most: float = LARGEST, whole: bool = False, zero: bool = True
    ) -> None:
        self.dimension, self.least, self.most, self.whole, self.zero = dimension, least, most, whole, zero
        self.label = "a whole number" if whole else units.describe_dimension(dimension).replace("plain ", "")

    def quantity(self, value: Value, at: Reading) -> Quantity:
        found = at.scope.quantity(value, at.span)
        if found.program:
            raise at.wrong("cannot depend on the marking", "use numbers and params only")
        if found.dimension != self.dimension or found.is_condition:
            example = {1: "30 min, 4 h or 90 d", -1: "200/s or 3/h"}.get(self.dimension)
            hint = f"write it with a unit, like {example}" if example else "write a number with no unit"
            if found.dimension == -self.dimension:
                hint = slips.hint_for(found.doubts, "fraction") or hint
            raise at.wrong(f"must be {self.label}, not {describe(found)}", hint)
        return found

    def read(self, value: Value, at: Reading) -> Any:
        found = self.quantity(value, at)
        number = found.value
        unit = {1: " s", -1: "/s"}.get(self.dimension, "")
        if number < self.least or (number == 0 and not self.zero):
            bound = f"at least {self.least:g}" if self.zero else "above zero"
            raise at.wrong(f"must be {bound}, not {number:g}{unit}", "raise it, or leave it out")
        if number > self.most:
            cause = f"'{at.attribute}' is {number:g}{unit}, above the limit of {self.most:,.7g}{unit}"
            raise mistake(cause, at.span, "use a smaller value", "limit")
        if self.dimension and 0 < number < self.SMALLEST:
            raise at.wrong(f"is {number:g}{unit}, below the limit of {self.SMALLEST:g}{unit}", "use a larger value")
        if self.whole and abs(number - round(number)) > 1e-9:
            hint = slips.hint_for(found.doubts, "thousands") or "round it"
            raise at.wrong(f"must be a whole number, not {number:g}", hint)
        return round(number) if self.whole else number


class _Chance(Amount):
    def __init__(self) -> None:
        super().__init__()
        self.label = "a probability"

    def read(self, value: Value, at: Reading) -> Probability:
        found = self.quantity(value, at)
        if not 0 <= found.value <= 1 or (found.complement or 0) < 0:
            hint = f"did you mean {found.value:.12g}%?" if 1 < found.value <= 100 else "write it like 0.999 or 99.9%"
            hint = slips.hint_for(found.doubts, "fraction") or hint
            raise at.wrong(f"must be a probability from 0 to 1, not {found.value:.12g}", hint)
        at.scope.slips.note_probability(at.attribute, found.value, found.doubts)
        return Probability(found.value, found.complement)


class _Flag(ValueType):
    label = "true or false"

    def read(self, value: Value, at: Reading) -> bool:
        if not isinstance(value, Quantity) or not value.is_condition or value.program:
            raise at.wrong(f"must be true or false, not {describe(value)}", "write true or false")
        return bool(value.value)


class _Text(ValueType):
    label = "text"

    def read(self, value: Value, at: Reading) -> str:
        if not isinstance(value, Word):
            raise at.wrong(f"must be text, not {describe(value)}", "put it in double quotes")
        return value.text


class Choice(ValueType):
    """One of some keywords, read in lower case, or else a value of the type `otherwise`."""

    def __init__(self, *words: str, otherwise: ValueType | None = None) -> None:
        self.words, self.otherwise = words, otherwise
        self.label = listing([*words, *([otherwise.label] if otherwise else [])], "or")

    def read(self, value: Value, at: Reading) -> Any:
        if isinstance(value, Word) and _is_word(value, self.words):
            return value.text.lower()
        if self.otherwise and not isinstance(value, Word):
            return self.otherwise.read(value, at)
        hint = did_you_mean(value.text, [*self.words, *at.scope.names()]) if isinstance(value, Word) else ""
        raise at.wrong(f"must be {self.label}, not {describe(value)}", hint or "pick one of those")


class OrUnlimited(Choice):
    """A value of the given type, or `unlimited`, which reads as infinity."""

    def __init__(self, limited: ValueType) -> None:
        super().__init__("unlimited", otherwise=limited)

    def read(self, value: Value, at: Reading) -> Any:
        return math.inf if _is_word(value, self.words) else super().read(value, at)


class Reference(ValueType):
    """The name of an element with one of the given roles."""

    def __init__(self, label: str, *roles: str) -> None:
        self.label, self.roles = label, roles

    def read(self, value: Value, at: Reading) -> str:
        if not isinstance(value, Word):
            raise at.wrong(f"must name {self.label}, not {describe(value)}", "write one element's name")
        at.references.append((word := value.resolved(), self.roles))
        return word.text


class ListOf(ValueType):
    """A tuple of values of one type. One value is a list of one."""

    def __init__(self, item: ValueType, *, may_be_empty: bool = False) -> None:
        self.item, self.may_be_empty, self.label = item, may_be_empty, f"a list, each {item.label}"

    def read(self, value: Value, at: Reading) -> tuple[Any, ...]:
        items = value.items if isinstance(value, Series) else ((value, at.span),)
        if not items and not self.may_be_empty:
            raise at.wrong("is an empty list", "list at least one")
        read, attribute, rest = self.item.read, at.attribute, (at.scope, at.references, at.nets)
        return tuple([read(item, Reading(attribute, span, *rest)) for item, span in items])


PROBABILITY: ValueType = _Chance()
NUMBER: ValueType = Amount()
COUNT: ValueType = Amount(least=1, most=100_000, whole=True)
TIME: ValueType = Amount(1, zero=False)
RATE: ValueType = Amount(-1, zero=False)
FLAG: ValueType = _Flag()
TEXT: ValueType = _Text()
NAME: ValueType = _Text()  # a name that is being declared, and so is never looked up
MEMBER: ValueType = Reference("a component, style or flow", "component", "style", "flow")
MEMBERS: ValueType = ListOf(MEMBER)
CONNECTOR: ValueType = Reference("a connector", "connector")
DESCRIPTION = Attribute("description", TEXT, "shown in reports")
