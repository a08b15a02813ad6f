"""Operators on quantities, with their dimensions checked."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from archrel.dsl import slips, units
from archrel.dsl.diagnostics import Span, mistake
from archrel.dsl.values import Quantity, describe

MAX_PROGRAM = 20_000
COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **COMPARISONS,
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow},
    **{"min": min, "max": max, "exp": math.exp, "negate": operator.neg, "not": operator.not_},
    "and": lambda a, b: a and b,
    "or": lambda a, b: a or b,
    "if": lambda condition, a, b: a if condition else b,
}


def apply(name: str, operands: list[Quantity], span: Span) -> Quantity:
    return with_doubts(_apply(name, operands, span), [doubt for operand in operands for doubt in operand.doubts])


def with_doubts(quantity: Quantity, doubts: Sequence[slips.Doubt]) -> Quantity:
    return replace(quantity, doubts=slips.joined([*doubts, *quantity.doubts])) if doubts else quantity


def _apply(name: str, operands: list[Quantity], span: Span) -> Quantity:
    dimension = _dimension(name, operands, span)
    is_condition = name in COMPARISONS or name in ("and", "or", "not")
    is_condition |= name == "if" and operands[1].is_condition and operands[2].is_condition
    if any(operand.program for operand in operands):
        program = (*(step for operand in operands for step in operand.as_program()), (name, 0.0))
        if len(program) > MAX_PROGRAM:
            raise mistake(f"this expression is over the limit of {MAX_PROGRAM:,} terms", span, "simplify it", "limit")
        return Quantity(math.nan, dimension, is_condition, program=program)
    try:
        value = float(_FUNCTIONS[name](*(operand.value for operand in operands)))
    except ZeroDivisionError:
        raise mistake("this divides by zero", span, "check the value on the right of '/'") from None
    except OverflowError:
        value = math.inf
    except ValueError:
        raise mistake("this power has no real value", span, "its base must be above zero") from None
    if not math.isfinite(value):
        raise mistake("this number is too large", span, "numbers go up to about 1e308", "limit")
    if name == "-" and operands[0].value == 1 and operands[0].complement == 0 and not dimension:
        small = operands[1]
        return Quantity(value if small.complement is None else small.complement, complement=small.value)
    return Quantity(value, dimension, is_condition)


def require_condition(operand: Quantity, name: str, span: Span) -> None:
    if not operand.is_condition:
        raise mistake(f"'{name}' needs a condition, not {describe(operand)}", span, "compare it, as in n > 0")


def _dimension(name: str, operands: list[Quantity], span: Span) -> int:
    first, last = operands[0], operands[-1]
    if name in ("and", "or", "not"):
        for operand in operands:
            require_condition(operand, name, span)
        return 0
    if name in ("*", "/"):
        return first.dimension + (last.dimension if name == "*" else -last.dimension)
    if name in ("^", "exp"):
        power = first.dimension * last.value if first.dimension else 0.0
        if last.dimension or not power.is_integer() or abs(power) > 100:
            hint = "divide a time by a time first, as in exp(-(1 h) / life)"
            raise mistake("an exponent must be a plain number, and whole if the base has a unit", span, hint, "unit")
        return int(power)
    if name == "if":
        require_condition(first, name, span)
        first = operands[1]
    if first.dimension != last.dimension:
        one, other = (units.describe_dimension(operand.dimension) for operand in (first, last))
        cause = f"'{name}' cannot join {one} and {other}"
        hint = slips.hint_for((*first.doubts, *last.doubts), "fraction")
        raise mistake(cause, span, hint or "give both sides the same kind of unit, as in 1 h + 30 min or 0/s", "unit")
    return 0 if name in COMPARISONS else first.dimension
