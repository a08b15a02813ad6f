"""Sets each `require` against the result that it names."""

from __future__ import annotations

from archrel.core.analysis.run import Analysis
from archrel.core.model.measures import BuiltInMeasure
from archrel.core.model.model import Requirement
from archrel.core.model.requirements import holds
from archrel.core.results.records import RequirementResult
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
    cause, hint = why_missing(analysis, requirement.figure, requirement.element)
    return mistake(f"there is no {requirement.figure} to compare, since {cause}", requirement.span, hint)


def why_missing(analysis: Analysis, figure: str, element: str | None) -> tuple[str, str]:
    """Why a measure has no value, and a hint."""
    measure = analysis.model.measures[figure]
    if isinstance(measure, BuiltInMeasure) and measure.missing:
        return measure.missing(analysis, element)
    return "its plugin gives none", "remove the requirement"
