"""Attributes and params in human units. Equal values read the same, however they were written."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from archrel.core import wording
from archrel.core.attributes import PROBABILITY, Choice, ListOf, Probability, ValueType, complement
from archrel.core.petri.net import Net
from archrel.dsl.values import Instance, Quantity, Value, Word
from archrel.plugins.describing import DIGITS as DIGITS
from archrel.plugins.describing import as_name as as_name
from archrel.plugins.describing import describe_amount, rounded
from archrel.plugins.styles.growth import Injection

NOT_SET = "not set"
Words = Callable[[int], str]  # a value, to so many significant digits


def describe_value(value: Any, value_type: ValueType, digits: int = DIGITS) -> str:
    """An attribute's value or default, as in `describe_value(element[attribute.name], attribute.type)`."""
    if value is None:
        return NOT_SET
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return value
    if isinstance(value, Net):
        return value.name
    if isinstance(value, Injection):
        return describe_amount(value.rate, -1, digits) if value.rate else describe_chance(value.chance, digits)
    if isinstance(value_type, Choice) and value_type.otherwise:
        return describe_value(value, value_type.otherwise, digits)
    if isinstance(value_type, ListOf):
        return _listed(
            [as_name(v) if isinstance(v, str) else describe_value(v, value_type.item, digits) for v in value]
        )
    if isinstance(value, Probability) or value_type is PROBABILITY:
        return describe_chance(value, digits)
    if isinstance(value, int | float):
        return describe_amount(value, getattr(value_type, "dimension", 0), digits)
    return str(value)


def describe_param(value: Value, digits: int = DIGITS) -> str:
    if isinstance(value, Quantity):
        if value.is_condition:
            return str(bool(value.value)).lower()
        chance = Probability(value.value, value.complement)
        # A param has no type, but a plain number just below 1 is all but surely a probability.
        if not value.dimension and value.value > 0.9 and chance.complement > 0:
            return describe_chance(chance, digits)
        return describe_amount(value.value, value.dimension, digits)
    if isinstance(value, Word):
        return as_name(value.text)
    if isinstance(value, Instance):
        arguments = (f"{key} = {describe_param(value.arguments[key][0], digits)}" for key in sorted(value.arguments))
        return f"{as_name(value.name.text)}({', '.join(arguments)})"
    return _listed([describe_param(item, digits) for item, _ in value.items])


def describe_chance(chance: float, digits: int = DIGITS) -> str:
    return wording.percent(rounded(chance), rounded(complement(chance)), digits)


def told_apart(old: Words, new: Words, least: int, most: int) -> tuple[str, str]:
    """Both values with the fewest digits, from `least` to `most`, at which they differ."""
    digits = next((digits for digits in range(least, most) if old(digits) != new(digits)), most)
    return old(digits), new(digits)


def _listed(texts: Sequence[str]) -> str:
    return f"[{', '.join(texts)}]"
