"""`require`: read from the syntax tree, and judged against a result."""

from __future__ import annotations

from collections.abc import Collection

from archrel.core.attributes import NUMBER, PROBABILITY, Amount, Reading, ValueType, complement
from archrel.core.model import Requirement
from archrel.dsl import syntax
from archrel.dsl.arithmetic import COMPARISONS
from archrel.dsl.diagnostics import did_you_mean, listing, mistake
from archrel.dsl.evaluate import Scope

_SHARED: dict[str, ValueType] = {
    **dict.fromkeys(("reliability", "unreliability", "availability", "unavailability"), PROBABILITY),
    **dict.fromkeys(("mttf", "mttr"), Amount(1)),
    "throughput": Amount(-1),
}
SYSTEM_FIGURES = {**_SHARED, "success": PROBABILITY}
ELEMENT_FIGURES = {**_SHARED, "visits": NUMBER, "capacity": Amount(-1)}
ELEMENT_FIGURES |= {"waiting": NUMBER, "wait": Amount(1), "response": Amount(1)}
_MIRROR = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_EXAMPLE = "write it like: require availability >= 99.9%"


def read_requirement(statement: syntax.Require, scope: Scope, elements: Collection[str]) -> Requirement:
    condition = statement.condition
    if not isinstance(condition, syntax.Binary) or condition.operator not in COMPARISONS:
        raise mistake("a 'require' is one comparison of a result with a value", statement.span, _EXAMPLE)
    figure, comparison, limit = condition.left, condition.operator, condition.right
    if _names_result(limit) and not _names_result(figure):
        figure, comparison, limit = limit, _MIRROR.get(comparison, comparison), figure
    if not isinstance(figure, syntax.Name | syntax.Dotted):
        raise mistake("one side of a 'require' must be a result by itself", figure.span, _EXAMPLE)
    *owners, last = figure.names if isinstance(figure, syntax.Dotted) else [figure]
    element = ".".join(owner.text for owner in owners) or None
    if element is not None and element not in elements:
        hint = did_you_mean(element, elements, "name a declared element")
        raise mistake(f"no element is called '{element}'", owners[0].span, hint, "unknown-name")
    figures, key = ELEMENT_FIGURES if element else SYSTEM_FIGURES, last.text.lower()
    if key not in figures:
        hint = did_you_mean(key, figures, f"it can compare {listing(figures, 'or', most=20)}")
        raise mistake(f"a 'require' knows no result '{last.text}'", last.span, hint, "unknown-name")
    value = figures[key].read(scope.evaluate(limit, f"require {key}"), Reading(key, limit.span, scope, []))
    return Requirement(" ".join(statement.span.text.split()), element, key, comparison, value, statement.span)


def holds(value: float, comparison: str, limit: float, rest: float | None = None) -> bool:
    """Rounding must not decide: values within twelve digits of each other count as equal.

    Near 1, a probability is judged by `rest`, its complement, whose digits are all there.
    """
    if rest is not None and limit > 0.5:
        value, limit = -rest, -complement(limit)
    return COMPARISONS[comparison](limit if abs(value - limit) <= 1e-12 * abs(limit) else value, limit)


def _names_result(expression: syntax.Expression) -> bool:
    if isinstance(expression, syntax.Name):
        return expression.text.lower() in SYSTEM_FIGURES
    return isinstance(expression, syntax.Dotted)
