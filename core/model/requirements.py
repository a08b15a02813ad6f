"""`require`: read from the syntax tree, and judged against a result."""

from __future__ import annotations

from collections.abc import Mapping

from archrel.core.model.attributes import Reading
from archrel.core.model.measures import BuiltInMeasure, Measure, excess, limit_type, measures_of
from archrel.core.model.model import Requirement
from archrel.dsl import syntax
from archrel.dsl.arithmetic import COMPARISONS
from archrel.dsl.diagnostics import did_you_mean, listing, mistake
from archrel.dsl.evaluate import Scope

_MIRROR = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_EXAMPLE = "write it like: require availability >= 99.9%"


def read_requirement(
    statement: syntax.Require, scope: Scope, elements: Mapping[str, str], measures: Mapping[str, Measure]
) -> Requirement:
    """`elements` says of each name whether it is a "flow" or another "element"."""
    condition = statement.condition
    if not isinstance(condition, syntax.Binary) or condition.operator not in COMPARISONS:
        raise mistake("a 'require' is one comparison of a result with a value", statement.span, _EXAMPLE)
    figure, comparison, limit = condition.left, condition.operator, condition.right
    if _names_result(limit, measures, scope) and not _names_result(figure, measures, scope):
        figure, comparison, limit = limit, _MIRROR.get(comparison, comparison), figure
    if not isinstance(figure, syntax.Name | syntax.Dotted):
        raise mistake("one side of a 'require' must be a result by itself", figure.span, _EXAMPLE)
    *owners, last = figure.names if isinstance(figure, syntax.Dotted) else [figure]
    element = ".".join(owner.text for owner in owners) or None
    if element is not None and element not in elements:
        hint = did_you_mean(element, elements, "name a declared element")
        raise mistake(f"no element is called '{element}'", owners[0].span, hint, "unknown-name")
    figures, key = measures_of(measures, elements[element] if element else "system"), last.text.lower()
    if key not in figures:
        hint = did_you_mean(key, figures, f"it can compare {listing(figures, 'or', most=20)}")
        raise mistake(f"a 'require' knows no result '{last.text}'", last.span, hint, "unknown-name")
    value = limit_type(figures[key]).read(scope.evaluate(limit, f"require {key}"), Reading(key, limit.span, scope, []))
    return Requirement(" ".join(statement.span.text.split()), element, key, comparison, value, statement.span)


def holds(value: float, comparison: str, limit: float) -> bool:
    """Rounding must not decide, so values that all but agree count as equal."""
    return COMPARISONS[comparison](excess(value, limit), 0.0)


def _names_result(expression: syntax.Expression, measures: Mapping[str, Measure], scope: Scope) -> bool:
    if not isinstance(expression, syntax.Name):
        return isinstance(expression, syntax.Dotted)
    measure = measures_of(measures, "system").get(expression.text.lower())
    is_reserved = isinstance(measure, BuiltInMeasure) and measure.reserved
    return is_reserved or (measure is not None and expression.text not in scope.names())
