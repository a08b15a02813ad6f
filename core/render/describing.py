"""Attributes, params, names and formulas in words. Equal values read the same, however they were written."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

from archrel.core import wording
from archrel.core.engines.distributions import Distribution
from archrel.core.engines.petri.net import Formula, Net, is_constant
from archrel.core.model.attributes import PROBABILITY, Choice, ListOf, Probability, ValueType, complement
from archrel.core.model.times import ShapedTime
from archrel.dsl.values import Instance, Quantity, Value, Word

DIGITS = 6
NOT_SET = "not set"
Words = Callable[[int], str]  # a value, to so many significant digits

_BARE_NAME = re.compile(r"[^\W\d]\w*(-\w+)*")
_FUNCTIONS = {"negate": 1, "not": 1, "exp": 1, "floor": 1, "min": 2, "max": 2, "if": 3}


def describe_value(value: Any, value_type: ValueType, digits: int = DIGITS) -> str:
    """An attribute's value or default, as in `describe_value(element[attribute.name], attribute.type)`."""
    if value is None:
        return NOT_SET
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return value
    if isinstance(value, ShapedTime):
        return _describe_distribution(value.distribution, digits)
    if isinstance(value, Net):
        return value.name
    if hasattr(value, "as_written"):  # a value of several possible types says which it has
        value, value_type = value.as_written()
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


def _describe_distribution(time: Distribution, digits: int) -> str:
    arguments = [
        f"p{f'{100 * share:.10g}'.replace('.', '')} = {describe_amount(point, 1, digits)}"
        for share, point in time.points
    ] or [describe_amount(time.mean, 1, digits)]
    if time.shape == "weibull":
        arguments.append(f"shape = {describe_amount(time.exponent, 0, digits)}")
    return f"{time.shape}({', '.join(arguments)})"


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
        arguments = (
            f"{key} = " * bool(key) + describe_param(value.arguments[key][0], digits) for key in sorted(value.arguments)
        )
        return f"{as_name(value.name.text)}({', '.join(arguments)})"
    return _listed([describe_param(item, digits) for item, _ in value.items])


def describe_chance(chance: float, digits: int = DIGITS) -> str:
    return wording.percent(rounded(chance), rounded(complement(chance)), digits)


def describe_formula(formula: Formula, places: Sequence[str], dimension: int = 0, digits: int = DIGITS) -> str:
    if is_constant(formula):
        return describe_amount(formula[0][1], dimension, digits)
    stack: list[str] = []
    for operator, operand in formula:
        if operator == "number":
            stack.append(describe_amount(operand, 0, digits))
        elif operator == "place":
            stack.append(as_name(places[int(operand)]) if operand < len(places) else f"place {int(operand) + 1}")
        elif count := _FUNCTIONS.get(operator):
            stack[-count:] = [f"{'-' if operator == 'negate' else operator}({', '.join(stack[-count:])})"]
        else:
            stack[-2:] = [f"({stack[-2]} {operator} {stack[-1]})"]
    if dimension:
        return stack[0] + (" s" if dimension == 1 else "/s")
    return stack[0][1:-1] if stack[0].startswith("(") else stack[0]


def describe_amount(value: float, dimension: int, digits: int = DIGITS) -> str:
    """`value` is in seconds to the power `dimension`."""
    if dimension in (1, -1):
        return (wording.duration if dimension == 1 else wording.rate)(rounded(value), digits)
    return wording.number(rounded(value), digits) + (f" s^{dimension}" if dimension else "")


def as_name(text: str) -> str:
    """In quotes where a file would need them, so that a name cannot pass for two."""
    return text if _BARE_NAME.fullmatch(text) else json.dumps(text, ensure_ascii=False)


def told_apart(old: Words, new: Words, least: int, most: int) -> tuple[str, str]:
    """Both values with the fewest digits, from `least` to `most`, at which they differ."""
    digits = next((digits for digits in range(least, most) if old(digits) != new(digits)), most)
    return old(digits), new(digits)


def _listed(texts: Sequence[str]) -> str:
    return f"[{', '.join(texts)}]"


def rounded(value: float) -> float:
    """Without the noise of arithmetic, which could tip a value into another unit."""
    return float(f"{value:.13g}")
