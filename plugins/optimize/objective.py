"""What is minimized or maximized: an expression over results and params."""

from __future__ import annotations

from typing import NamedTuple

from archrel.core.analysis import Analysis, why_missing
from archrel.core.model import POWERS_OF_TIME, FlowKind, Probability, names_result, result_named
from archrel.core.project import Project
from archrel.dsl import Quantity, Scope, Source, mistake, parse_expression, syntax, tidy


class Aim(NamedTuple):
    """The objective as the user gave it. With no `text` it is the least cost."""

    text: str | None = None
    maximize: bool = False


def aim_of(minimize: str | None, maximize: str | None) -> Aim:
    if minimize is not None and maximize is not None:
        raise mistake(
            "there can be only one objective", hint="give minimize or maximize, and put the other in a 'require'"
        )
    return Aim(minimize) if maximize is None else Aim(maximize, maximize=True)


class Objective:
    """`sole` is the element and the measure, where the expression is one result by itself."""

    def __init__(self, aim: Aim, project: Project) -> None:
        self.maximize, self.text = aim.maximize, "cost" if aim.text is None else aim.text
        flag = "the objective" if aim.text is None else "--maximize" if aim.maximize else "--minimize"
        self._root = root = parse_expression(Source(flag, tidy(self.text)))
        self._place = project.document.sources[0].whole() if aim.text is None else None
        scope, measures, kinds = project.builder().scope, project.registry.measures, project.registry.kinds
        elements = {
            name: "flow" if isinstance(kinds.get(block.kind.text.lower()), FlowKind) else "element"
            for name, block in project.document.blocks.items()
        }
        self._results: dict[syntax.Expression, tuple[str | None, str]] = {}
        for node in syntax.walk(root):
            if scope.choices.is_choice(node):
                raise mistake("an objective cannot hold a choose(…)", node.span, "put the choice in a param")
            if not isinstance(node, syntax.Name | syntax.Dotted):
                continue
            is_unit = isinstance(node, syntax.Name) and root.span.source.text[: node.span.start].rstrip().endswith("/")
            is_unknown = isinstance(node, syntax.Name) and node.text not in project.document.params and not is_unit
            if aim.text is None or names_result(node, measures, scope) or is_unknown:
                self._results[node] = result_named(node, elements, measures, "an objective")
        if not self._results:
            hint = 'name one, as in "cost + 2000 * downtime / 1 h"'
            raise mistake("this objective names no result", root.span, hint)
        self.sole = self._results.get(root)

    def value(self, analysis: Analysis, scope: Scope) -> Quantity:
        results = {}
        for node, (element, figure) in self._results.items():
            is_there = element is None or element in analysis.elements
            if not is_there or (value := analysis.value(figure, element)) is None:
                cause, hint = why_missing(analysis, figure, element) if is_there else ("it is no element", "name one")
                raise mistake(f"there is no {figure} to optimize, since {cause}", self._place or node.span, hint)
            dimension = POWERS_OF_TIME[analysis.model.measures[figure].dimension]
            rest = value.complement if isinstance(value, Probability) else None
            results[node] = Quantity(float(value), dimension, complement=rest)
        found = scope.quantity(Scope({}, outer=scope, results=results).evaluate(self._root), self._root.span)
        if found.is_condition:
            raise mistake("an objective is a number, not a condition", self._root.span, "put conditions in a 'require'")
        return found
