"""What expressions evaluate to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from archrel.dsl import units
from archrel.dsl.diagnostics import Span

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

    def as_program(self) -> Program:
        return self.program or (("number", self.value),)


@dataclass(frozen=True, slots=True)
class Word:
    """A name that is no param, or text in quotes: the attribute that receives it decides what it means."""

    text: str
    quoted: bool
    span: Span


@dataclass(frozen=True, slots=True)
class Instance:
    """`NAME(key = EXPR, …)`."""

    name: Word
    arguments: Mapping[str, tuple[Value, Span]]


@dataclass(frozen=True, slots=True)
class Series:
    """A list, with the place of each item."""

    items: tuple[tuple[Value, Span], ...]


Value = Quantity | Word | Instance | Series


def describe(value: Value) -> str:
    if isinstance(value, Quantity):
        return "a condition" if value.is_condition else units.describe(value.dimension)
    if isinstance(value, Word):
        return "text" if value.quoted else f"the name '{value.text}'"
    return "a list" if isinstance(value, Series) else f"'{value.name.text}(…)'"
