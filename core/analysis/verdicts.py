"""Sets each `require` against the result that it names."""

from __future__ import annotations

from archrel.core.analysis.run import Analysis
from archrel.core.model.measures import BuiltInMeasure
from archrel.core.model.model import Requirement
from archrel.core.model.requirements import holds
from archrel.core.results import RequirementResult
from archrel.dsl.diagnostics import ArchError, Mistakes, mistake


def judge(analysis: Analysis) -> list[RequirementResult]:
    verdicts, mistakes = [], Mistakes()
    for requirement in analysis.model.requirements:
        with mistakes:
            verdicts.append(_verdict(analysis, requirement))
    mistakes.raise_any()
    return verdicts


def _verdict(analysis: Analysis, requirement: Requirement) -> RequirementResult:
    name, figure = requirement.element, requirement.figure
    value = analysis.value(figure, name)
    if value is None:
        raise no_value(requirement, analysis)
    return RequirementResult(
        text=requirement.text,
        value=float(value),
        met=holds(value, requirement.comparison, requirement.limit),
        figure=f"{name}.{figure}" if name else figure,
        comparison=requirement.comparison,
        limit=float(requirement.limit),
    )


def no_value(requirement: Requirement, analysis: Analysis) -> ArchError:
    measure, why = analysis.model.measures[requirement.figure], ("its plugin gives none", "remove the requirement")
    if isinstance(measure, BuiltInMeasure) and measure.missing:
        why = measure.missing(analysis, requirement.element)
    return mistake(f"there is no {requirement.figure} to compare, since {why[0]}", requirement.span, why[1])
