"""`require`: read from the syntax tree, and judged against a result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from archrel.core.model.attributes import Reading
from archrel.core.model.measures import BuiltInMeasure, Constraint, Measure, excess, limit_type, measures_of
from archrel.core.model.model import Requirement
from archrel.dsl import syntax
from archrel.dsl.arithmetic import COMPARISONS
from archrel.dsl.diagnostics import did_you_mean, listing, mistake
from archrel.dsl.evaluate import Scope
from archrel.dsl.values import Quantity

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
    if names_result(limit, measures, scope) and not names_result(figure, measures, scope):
        figure, comparison, limit = limit, _MIRROR.get(comparison, comparison), figure
    if not isinstance(figure, syntax.Name | syntax.Dotted):
        raise mistake("one side of a 'require' must be a result by itself", figure.span, _EXAMPLE)
    element, key = result_named(figure, elements, measures, "a 'require'")
    value = limit_type(measures[key]).read(scope.evaluate(limit, f"require {key}"), Reading(key, limit.span, scope, []))
    return Requirement(" ".join(statement.span.text.split()), element, key, comparison, value, statement.span)


def result_named(
    figure: syntax.Name | syntax.Dotted, elements: Mapping[str, str], measures: Mapping[str, Measure], reader: str
) -> tuple[str | None, str]:
    """The element, or None for the system, and the measure. `reader` is the subject of a message."""
    *owners, last = figure.names if isinstance(figure, syntax.Dotted) else [figure]
    element = ".".join(owner.text for owner in owners) or None
    if element is not None and element not in elements:
        hint = did_you_mean(element, elements, "name a declared element")
        raise mistake(f"no element is called '{element}'", owners[0].span, hint, "unknown-name")
    figures, key = measures_of(measures, elements[element] if element else "system"), last.text.lower()
    if key not in figures:
        hint = did_you_mean(key, figures, f"it can compare {listing(figures, 'or', most=20)}")
        raise mistake(f"{reader} knows no result '{last.text}'", last.span, hint, "unknown-name")
    return element, key


def read_constraint(
    statement: syntax.Require, scope: Scope, measures: Mapping[str, Measure]
) -> tuple[Requirement, Measure] | None:
    """A `require` over params alone, with a measure that stands for its left side. None for any other."""
    condition, params = statement.condition, set(scope.names())
    names = [node for node in syntax.walk(condition) if isinstance(node, syntax.Name | syntax.Dotted)]
    words = [node.text for node in names if isinstance(node, syntax.Name)]
    if params.isdisjoint(words) or any(names_result(node, measures, scope) for node in names):
        return None
    if isinstance(condition, syntax.Binary) and condition.operator in COMPARISONS:
        side, comparison = condition.left, condition.operator
        lone = [one.text for one in (side, condition.right) if isinstance(one, syntax.Name)]
        if any(word not in params and word.lower() not in ("true", "false") for word in lone):
            return None  # a misspelt result
        value, limit = (scope.quantity(scope.evaluate(one, "require"), one.span) for one in (side, condition.right))
    else:
        side, comparison, limit = condition, "==", Quantity(1.0)
        value = scope.quantity(scope.evaluate(side, "require"), side.span)
    if not scope.quantity(scope.evaluate(condition, "require"), condition.span).is_condition:
        raise mistake("a 'require' over params must be a condition", statement.span, "write it like: require n <= 6")
    label = " ".join(side.span.text.split())
    dimensions: dict[int, Literal["time", "rate"]] = {1: "time", -1: "rate"}
    measure = Constraint(
        f"({label})" if label.lower() in measures else label,
        "a constraint on params",
        lambda *_: value.value,
        dimension=dimensions.get(value.dimension, "number"),
        of=(),
        format=(lambda truth: "true" if truth else "false") if value.is_condition else None,
    )
    text = " ".join(statement.span.text.split())
    return Requirement(text, None, measure.name, comparison, limit.value, statement.span), measure


def holds(value: float, comparison: str, limit: float) -> bool:
    """Rounding must not decide, so values that all but agree count as equal."""
    return COMPARISONS[comparison](excess(value, limit), 0.0)


def names_result(expression: syntax.Expression, measures: Mapping[str, Measure], scope: Scope) -> bool:
    if not isinstance(expression, syntax.Name):
        return isinstance(expression, syntax.Dotted)
    measure = measures_of(measures, "system").get(expression.text.lower())
    is_reserved = isinstance(measure, BuiltInMeasure) and measure.reserved
    return is_reserved or (measure is not None and expression.text not in scope.names())
