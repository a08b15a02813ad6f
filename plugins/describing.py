"""Amounts, names and formulas in words."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence

from archrel.core import wording
from archrel.core.petri.net import Formula, is_constant

DIGITS = 6

_BARE_NAME = re.compile(r"[^\W\d]\w*(-\w+)*")
_FUNCTIONS = {"negate": 1, "not": 1, "exp": 1, "floor": 1, "min": 2, "max": 2, "if": 3}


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


def rounded(value: float) -> float:
    """Without the noise of arithmetic, which could tip a value into another unit."""
    return float(f"{value:.13g}")
