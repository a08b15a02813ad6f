"""Turns the operators and functions of other tools' expressions into formulas."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from archrel.sdk.nets import OPERATORS, Formula, apply_binary, apply_unary, combine, constant

_MOST_STEPS = 10_000
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


class BadExpression(Exception):
    """Its text says what is wrong; the caller knows where."""


class Term(NamedTuple):
    """GreatSPN reads an expression by its context: `whole` is the reading in integers, where 7 / 2 is 3."""

    real: Formula
    whole: Formula | None = None


def value_of(formula: Formula) -> float | None:
    """The number, unless it depends on the marking."""
    return formula[0][1] if len(formula) == 1 and formula[0][0] == "number" else None


def fold(operator: str, *operands: Formula) -> Formula:
    values = [value for operand in operands if (value := value_of(operand)) is not None]
    if len(values) < len(operands):
        if sum(map(len, operands)) > _MOST_STEPS:
            raise BadExpression("it is too long")
        return combine(operator, *operands)
    if operator == "if":
        return operands[0 if math.isnan(values[0]) else 1 if values[0] else 2]
    code = OPERATORS.index(operator)
    return constant(apply_unary(code, *values) if len(values) == 1 else apply_binary(code, *values))


def operate(operator: str, *operands: Term) -> Term:
    reals = [operand.real for operand in operands]
    wholes = [operand.whole for operand in operands if operand.whole]
    is_whole = len(wholes) == len(operands)
    if operator in COMPARISONS:
        truth = fold(operator, *(wholes if is_whole else reals))
        return Term(truth, truth)
    if operator == "->":
        return operate("or", operate("not", operands[0]), operands[1])
    if operator == "<->":
        return operate("==", *(operate("not", operand) for operand in operands))
    if not is_whole:
        return Term(fold(operator, *reals))
    whole = fold(operator, *wholes)
    return Term(fold(operator, *reals), _truncated(whole) if operator == "/" else whole)


def call(name: str, arguments: list[Term]) -> Term:
    key = name.lower()
    if key not in _FUNCTIONS:
        raise BadExpression(f"the function '{name}' is not supported")
    arity, function = _FUNCTIONS[key]
    if len(arguments) != arity:
        raise BadExpression(f"'{name}' takes {arity} argument{'s' * (arity > 1)}")
    return function(*arguments)


def _ceiling(formula: Formula) -> Formula:
    return fold("negate", fold("floor", fold("negate", formula)))


def _truncated(formula: Formula) -> Formula:
    return fold("if", fold("<", formula, constant(0)), _ceiling(formula), fold("floor", formula))


def _integer(formula: Formula) -> Term:
    return Term(formula, formula)


def _remainder(a: Term, b: Term) -> Term:
    def remainder(x: Formula, y: Formula) -> Formula:
        return fold("-", x, fold("*", y, _truncated(fold("/", x, y))))

    return Term(remainder(a.real, b.real), remainder(a.whole, b.whole) if a.whole and b.whole else None)


def _of_constants(name: str, function: Callable[..., float], *, whole: bool = False) -> Callable[..., Term]:
    """A function that the engine lacks, so that it cannot be applied to a marking."""

    def apply(*arguments: Term) -> Term:
        values = [value for argument in arguments if (value := value_of(argument.real)) is not None]
        if len(values) < len(arguments):
            raise BadExpression(f"the function '{name}' of a marking is not supported")
        if whole and not all(0 <= value <= 1000 and value.is_integer() for value in values):
            raise BadExpression(f"'{name}' takes whole numbers from 0 to 1,000")
        try:
            result = constant(function(*(map(int, values) if whole else values)))
        except (ValueError, OverflowError):
            raise BadExpression(f"'{name}' is undefined or too large there") from None
        return Term(result, result if whole else None)

    return apply


_FUNCTIONS: dict[str, tuple[int, Callable[..., Term]]] = {
    "if": (3, lambda *terms: operate("if", *terms)),
    "min": (2, lambda a, b: operate("min", a, b)),
    "max": (2, lambda a, b: operate("max", a, b)),
    "pow": (2, lambda a, b: operate("^", a, b)),
    "fract": (2, lambda a, b: operate("/", a, b)),
    "mod": (2, _remainder),
    "abs": (1, lambda a: operate("max", a, operate("negate", a))),
    "floor": (1, lambda a: _integer(fold("floor", a.real))),
    "ceil": (1, lambda a: _integer(_ceiling(a.real))),
    "round": (1, lambda a: _integer(fold("floor", fold("+", a.real, constant(0.5))))),
    "exp": (1, lambda a: Term(fold("exp", a.real))),
    "sqrt": (1, lambda a: Term(fold("^", a.real, constant(0.5)))),
    "factorial": (1, _of_constants("Factorial", math.factorial, whole=True)),
    "binomial": (2, _of_constants("Binomial", math.comb, whole=True)),
    "sin": (1, _of_constants("Sin", math.sin)),
    "cos": (1, _of_constants("Cos", math.cos)),
    "tan": (1, _of_constants("Tan", math.tan)),
    "arcsin": (1, _of_constants("ArcSin", math.asin)),
    "arccos": (1, _of_constants("ArcCos", math.acos)),
    "arctan": (1, _of_constants("ArcTan", math.atan)),
    "asin": (1, _of_constants("Asin", math.asin)),
    "acos": (1, _of_constants("Acos", math.acos)),
    "atan": (1, _of_constants("Atan", math.atan)),
}
