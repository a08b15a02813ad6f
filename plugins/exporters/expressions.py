"""Writes formulas in GreatSPN's language, where conditions, integers and reals are three types and 7 / 2 may be 3.

Its grammar (ExprLang.g4) takes the longest run of integers in a real expression as one operand, so that
`1.5 * #a + #b` is `1.5 * (#a + #b)`. No formula here relies on precedence: every operation inside another has brackets.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from archrel.sdk.nets import Formula

LARGEST_INTEGER = 10**9  # GreatSPN's have 32 bits
_LARGEST_FACTOR = 10_000  # times a count of tokens, a larger integer could overflow
_LOGIC, _COMPARISON, _ARITHMETIC, _ATOM = range(4)
_OPERANDS = {"negate": 1, "not": 1, "exp": 1, "floor": 1, "if": 3}


class Inexpressible(Exception):
    """Its text says what GreatSPN lacks."""


class Expression(NamedTuple):
    text: str
    type: Literal["condition", "integer", "real"]
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def as_condition(self) -> Expression:
        if self.text in ("0", "1"):
            return Expression(str(self.text == "1"), "condition")
        return self if self.type == "condition" else Expression(f"{self.text} != 0", "condition", _COMPARISON)

    def as_number(self) -> Expression:
        return Expression(f"If[{self.text}, 1, 0]", "integer") if self.type == "condition" else self

    def as_integer(self) -> Expression:
        return Expression(f"Round[{self.text}]", "integer") if self.type == "real" else self.as_number()

    def as_real(self) -> Expression:
        if self.type == "real":
            return self
        if self.text.isdigit():
            return Expression(f"{self.text}.0", "real")
        return Expression(f"1.0 * {self.as_number().within(_ATOM)}", "real", _ARITHMETIC)


def expression(formula: Formula, places: Sequence[str], *, whole: bool = False) -> Expression:
    """With `whole`, a product of integers stays an integer even where a factor is large."""
    stack: list[Expression] = []
    for operator, operand in formula:
        if operator == "number":
            stack.append(_number(operand))
        elif operator == "place":
            stack.append(Expression(f"#{places[int(operand)]}", "integer"))
        else:
            count = _OPERANDS.get(operator, 2)
            if operator == "*" and not whole:
                stack[-2:] = [factor.as_real() if _is_large(factor) else factor for factor in stack[-2:]]
            stack[-count:] = [_apply(operator, stack[-count:])]
    return stack[0]


def _is_large(factor: Expression) -> bool:
    return factor.text.isdigit() and int(factor.text) > _LARGEST_FACTOR


def _number(value: float) -> Expression:
    if not math.isfinite(value):
        raise Inexpressible("it holds a number that is not finite")
    if value < 0:
        return _apply("negate", [_number(-value)])
    if value % 1 == 0 and value <= LARGEST_INTEGER:
        return Expression(str(int(value)), "integer")
    text = repr(float(value))
    return Expression(text if "." in text else text.replace("e", ".0e"), "real")


def _apply(operator: str, operands: list[Expression]) -> Expression:
    if operator == "not":
        return Expression(f"!({operands[0].as_condition().text})", "condition", _LOGIC)
    if operator in ("and", "or"):
        sign = "&&" if operator == "and" else "||"
        left, right = (operand.as_condition() for operand in operands)
        continues = "!(" not in left.text and ("||" if operator == "and" else "&&") not in left.text
        first = left.text if continues else left.within(_COMPARISON)
        return Expression(f"{first} {sign} {right.within(_COMPARISON)}", "condition", _LOGIC)
    if operator == "negate":  # GreatSPN's sign binds less tightly than its sums
        return _apply("-", [_number(0), *operands])
    condition = [operands.pop(0).as_condition()] if operator == "if" else []
    numbers = [operand.as_number() for operand in operands]
    if operator in ("/", "^"):
        numbers[0] = numbers[0].as_real()
    is_real = operator == "exp" or (operator != "floor" and any(number.type == "real" for number in numbers))
    kind: Literal["integer", "real"] = "real" if is_real else "integer"
    if operator in ("if", "min", "max", "exp", "floor", "^"):
        name = "Pow" if operator == "^" else operator.capitalize()
        return Expression(f"{name}[{', '.join(argument.text for argument in (*condition, *numbers))}]", kind)
    left, right = numbers
    if operator in ("+", "-", "*", "/"):
        return Expression(f"{left.within(_ATOM)} {operator} {right.within(_ATOM)}", kind, _ARITHMETIC)
    return Expression(f"{left.text} {operator} {right.text}", "condition", _COMPARISON)
