"""Finds the expressions to which GreatSPN's editor gives another value than ordinary arithmetic does.

The editor's grammar has integer expressions inside real ones. An integer expression starts at any integer operand
but a bare number or constant, and takes in all the integer operands that follow. So `1.0 * #p / 2` is
`1.0 * (#p / 2)`, with the remainder dropped. A minus sign applies to all the arithmetic after it.
"""

from __future__ import annotations

import math
import random

from archrel.plugins.importers.netfiles.expressions import Names, Parser
from archrel.plugins.importers.netfiles.terms import COMPARISONS, BadExpression, Term, operate
from archrel.sdk.nets import OPERATORS, Formula, apply_binary, apply_unary

_UNARY = ("negate", "not", "floor", "exp")
_SAMPLES = 40


def editor_differs(text: str, names: Names, *, whole: bool) -> bool:
    """`whole` says that the expression is a count, where division drops the remainder in every reading."""
    if not any(sign in text for sign in "+-/") and "fract" not in text.lower():
        return False
    try:
        editor, plain = _EditorParser(text, names).read(), (Parser if whole else _RealParser)(text, names).read()
    except BadExpression:
        return True  # a difference cannot be ruled out
    first, second = (term.whole if whole and term.whole else term.real for term in (editor, plain))
    return first != second and _differ(first, second)


class _RealParser(Parser):
    """Keeps the remainder of every division, in comparisons too."""

    def _operand(self) -> Term:
        return Term(super()._operand().real)


class _EditorParser(Parser):
    def _operand(self) -> Term:
        """Reads a whole run of sums and products, since the editor does not group it by its signs alone."""
        terms: list[Term] = []
        signs: list[str] = []
        starts: list[bool] = []
        while True:
            left, is_negated = len(self.ahead), self.next == "-"
            is_tokens = self.ahead[-1][0] == "tokens"
            terms.append(super()._operand())
            starts.append(is_tokens or (left - len(self.ahead) > 1 and not is_negated))
            if self.next not in ("+", "-", "*", "/"):
                return Term(_with_integer_runs(terms, signs, starts), _by_precedence(terms, signs).whole)
            signs.append(self.ahead.pop()[1])


def _with_integer_runs(terms: list[Term], signs: list[str], starts: list[bool]) -> Formula:
    operands, between, first = [], [], 0
    while first < len(terms):
        last, real = first, terms[first].real
        if starts[first] and terms[first].whole:
            while last + 1 < len(terms) and terms[last + 1].whole:
                last += 1
            real = _by_precedence(terms[first : last + 1], signs[first:last]).whole or real
        operands.append(Term(real))
        between += signs[last : last + 1]
        first = last + 1
    return _by_precedence(operands, between).real


def _by_precedence(terms: list[Term], signs: list[str]) -> Term:
    products = [("+", terms[0])]
    for sign, term in zip(signs, terms[1:], strict=True):
        if sign in "*/":
            products[-1] = (products[-1][0], operate(sign, products[-1][1], term))
        else:
            products.append((sign, term))
    total = products[0][1]
    for sign, term in products[1:]:
        total = operate(sign, total, term)
    return total


def _differ(first: Formula, second: Formula) -> bool:
    """Compares the two on a fixed sample of markings."""
    steps = [[name for name, _ in formula] for formula in (first, second)]
    # A condition may differ in one marking only, which a sample would miss.
    if steps[0].count("floor") != steps[1].count("floor") and any(name in COMPARISONS for name in steps[1]):
        return True
    places, chance = sorted({value for name, value in (*first, *second) if name == "place"}), random.Random(0)
    for sample in range(_SAMPLES if places else 1):
        marking = {place: float(chance.randrange(4 if sample % 2 else 2 + sample**2)) for place in places}
        a, b = _value(first, marking), _value(second, marking)
        if (math.isfinite(a) or math.isfinite(b)) and not math.isclose(a, b, rel_tol=1e-9):
            return True
    return False


def _value(formula: Formula, marking: dict[float, float]) -> float:
    stack: list[float] = []
    for name, value in formula:
        if name in ("number", "place"):
            stack.append(value if name == "number" else marking[value])
        elif name == "if":
            stack[-3:] = [stack[-2] if stack[-3] else stack[-1]]
        elif name in _UNARY:
            stack[-1] = apply_unary(OPERATORS.index(name), stack[-1])
        else:
            stack[-2:] = [apply_binary(OPERATORS.index(name), stack[-2], stack[-1])]
    return stack[0]
