"""What expressions evaluate to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from archrel.dsl import units
from archrel.dsl.diagnostics import Span, mistake
from archrel.dsl.lexer import MAX_NESTING
from archrel.dsl.slips import Doubt

MAX_ITEMS = 100_000

# A value that depends on a net's marking stays a postfix program of ("number", x), ("place", index), (operator, 0).
Program = tuple[tuple[str, float], ...]


@dataclass(frozen=True, slots=True)
class Quantity:
    """A number in seconds to the power `dimension`, or the truth of a condition."""

    value: float
    dimension: int = 0
    is_condition: bool = False
    complement: float | None = None
    program: Program | None = None
    doubts: tuple[Doubt, ...] = field(default=(), compare=False, repr=False)

    def as_program(self) -> Program:
        return self.program or (("number", self.value),)


@dataclass(frozen=True, slots=True)
class Word:
    """A name that is no param, or text in quotes: the attribute that receives it decides what it means."""

    text: str
    quoted: bool
    span: Span
    full_name: str | None = None  # with the prefix that it has in a file imported with `as`

    def resolved(self) -> Word:
        """The word as the name of an element. As a keyword or as text, it takes no prefix."""
        return self if self.full_name in (None, self.text) else Word(self.full_name or "", self.quoted, self.span)


@dataclass(frozen=True, slots=True)
class Instance:
    """A net or a shape with arguments, written `NAME(key = EXPR, …)`. A first value with no name has the key ""."""

    name: Word
    arguments: Mapping[str, tuple[Value, Span]]
    extent: tuple[int, int] = (1, 1)


@dataclass(frozen=True, slots=True)
class Series:
    """A list, with the place of each item."""

    items: tuple[tuple[Value, Span], ...]
    extent: tuple[int, int] = (1, 1)


Value = Quantity | Word | Instance | Series


def extent_of(items: Iterable[tuple[Value, Span]], span: Span) -> tuple[int, int]:
    """The number of values in all, and their depth. Through params, a short file could give a list any size."""
    inner = [value.extent if isinstance(value, Series | Instance) else (1, 0) for value, _ in items]
    size, depth = sum(size for size, _ in inner), 1 + max((depth for _, depth in inner), default=0)
    if size > MAX_ITEMS:
        raise mistake(f"this list is longer than the limit of {MAX_ITEMS:,} values", span, "shorten it", "limit")
    if depth > MAX_NESTING:
        cause = f"lists are nested deeper than the limit of {MAX_NESTING} levels"
        raise mistake(cause, span, "write one flat list", "limit")
    return max(size, 1), depth


def describe(value: Value) -> str:
    if isinstance(value, Quantity):
        return "a condition" if value.is_condition else units.describe_dimension(value.dimension)
    if isinstance(value, Word):
        return "text" if value.quoted else f"the name '{value.text}'"
    return "a list" if isinstance(value, Series) else f"'{value.name.text}(…)'"
