"""What may stand inside `net { … }`."""

from __future__ import annotations

from archrel.core.engines.petri import Arc, Formula, is_constant
from archrel.core.model import NAME, Reading, ValueType
from archrel.dsl import Quantity, Value, Word, describe, describe_dimension, did_you_mean
from archrel.sdk import TEXT, TIME, Amount, Attribute, Block, Choice, ListOf, OrUnlimited

MAX_TOKENS = 1e12


class _OfMarking(ValueType):
    """A number, time or rate that may read places."""

    def __init__(self, dimension: int, *, zero: bool = True) -> None:
        self._fixed = Amount(dimension, zero=zero)
        self.label = f"{self._fixed.label}, which may read places"

    def read(self, value: Value, at: Reading) -> Formula:
        found = at.scope.quantity(value, at.span)
        if not found.program:
            self._fixed.read(found, at)
        elif found.dimension != self._fixed.dimension:
            unit = {0: "", 1: " * 1 h", -1: " * 1/h"}[self._fixed.dimension]
            cause = f"must be {self._fixed.label}, not {describe_dimension(found.dimension)}"
            raise at.wrong(cause, f"tokens are plain numbers; write it like (1 + p){unit}")
        return found.as_program()


class _Condition(ValueType):
    label = "a condition on places"

    def read(self, value: Value, at: Reading) -> Formula:
        found = at.scope.quantity(value, at.span)
        if not found.is_condition:
            raise at.wrong(f"must be a condition, not {describe(found)}", "compare it, as in ok >= 1")
        return found.as_program()


class _Arc(ValueType):
    label = "a place, or N * place"

    def read(self, value: Value, at: Reading) -> Arc:
        if isinstance(value, Word):
            hint = did_you_mean(value.text, at.scope.names(), f"declare it: place {value.span.text}")
            raise at.wrong(f"names '{value.text}', which is no place", hint)
        steps = value.program or () if isinstance(value, Quantity) and not value.dimension else ()
        names = [name for name, _ in steps]
        if names == ["place"]:
            return Arc(int(steps[0][1]))
        if names == ["place", "number", "*"]:
            place, count = steps[0], steps[1:2]
        elif names[-2:] == ["place", "*"]:
            place, count = steps[-2], steps[:-2]
        else:
            raise at.wrong(f"must list places, not {describe(value)}", "write it like [idle, 2 * waiting]")
        whole = Amount(most=MAX_TOKENS, whole=True)
        return Arc(int(place[1]), whole.read(Quantity(count[0][1]), at) if is_constant(count) else count)


_ARCS = ListOf(_Arc(), may_be_empty=True)
_OF_TRANSITIONS = (
    Attribute("in", _ARCS, "the tokens that it needs and takes", default=()),
    Attribute("out", _ARCS, "the tokens that it gives", default=()),
    Attribute("test", _ARCS, "tokens that it needs and leaves", default=()),
    Attribute("inhibit", _ARCS, "so many tokens or more disable it", default=()),
    Attribute("guard", _Condition(), "it is enabled only while this holds"),
)
_TIMED = (
    Attribute("rate", _OfMarking(-1), "how often it fires while enabled"),
    Attribute("mean", _OfMarking(1, zero=False), "its mean delay, in place of `rate`"),
    Attribute(
        "servers", OrUnlimited(Amount(least=1, most=MAX_TOKENS, whole=True)), "firings under way at once", default=1
    ),
)
_IMMEDIATE = (
    Attribute("weight", _OfMarking(0), "its share among enabled ones of equal priority", default=(("number", 1.0),)),
    Attribute("priority", Amount(most=1e9, whole=True), "the highest fires first", default=1),
)
_TOKENS = Attribute("tokens", Amount(most=MAX_TOKENS, whole=True), "its tokens at the start", default=0)

NET = Block(
    "net",
    "a generalized stochastic Petri net",
    [
        Attribute("up", _Condition(), "the markings in which it counts as up"),
        Attribute("speed", _OfMarking(-1), "executions per time in a marking; replaces the part's"),
        Attribute("aggregation", Choice("flux", "weighted"), "how mean up and down times are found", default="flux"),
        Attribute("file", TEXT, "a GreatSPN, PIPE or PNML file that holds the places and transitions"),
        Attribute("page", TEXT, "which net of that file, if it holds several"),
        Attribute("unit", TIME, "the unit of time of that file's rates, in place of its own or of 1 s"),
        Attribute("exponential", Choice("mean", "rate"), "what the exponential parameters of a PNML file are"),
    ],
    blocks=[
        Block("place", "holds tokens", [_TOKENS], target=NAME),
        Block("timed", "fires after an exponential delay", [*_TIMED, *_OF_TRANSITIONS], target=NAME),
        Block("immediate", "fires at once", [*_IMMEDIATE, *_OF_TRANSITIONS], target=NAME),
    ],
)
