"""Sets each `require` against the result that it names."""

from __future__ import annotations

from archrel.core.analysis.parts import Parts
from archrel.core.analysis.run import Analysis
from archrel.core.model import Requirement
from archrel.core.requirements import holds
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
    value, rest = analysis.figure(name, figure)
    if value is None:
        raise no_value(requirement, analysis.availability.parts)
    return RequirementResult(
        text=requirement.text,
        value=value,
        met=holds(value, requirement.comparison, requirement.limit, rest),
        figure=f"{name}.{figure}" if name else figure,
        comparison=requirement.comparison,
        limit=float(requirement.limit),
    )


def no_value(requirement: Requirement, parts: Parts) -> ArchError:
    model, name, replicas, untimed = parts.model, requirement.element, parts.replica, parts.untimed
    culprit = (
        untimed.get(name) if name else next((untimed[n] for n in model.beneath(model.system) if n in untimed), None)
    )
    if requirement.figure in ("waiting", "wait", "response"):
        reason, hint = (
            f"'{name}' has no queue",
            "a client-server gets one from 'clients', 'rate' and a server's 'speed'",
        )
    elif requirement.figure not in ("mttf", "mttr"):
        reason, hint = "no speed limits it", "give a part a 'speed'; only parts and pipe-lines have a capacity"
    elif culprit:
        reason, hint = f"'{culprit}' gives 'availability' alone", f"add 'mttr' or 'mttf' to '{culprit}'"
    elif any(replicas[n].life.unavailability for n in model.beneath([name] if name else model.system) if n in replicas):
        reason, hint = "it never fails, or too rarely for a number to show", "require an availability instead"
    else:
        reason, hint = "nothing can fail", "give a part 'mttf' and 'mttr', or remove the requirement"
    return mistake(f"there is no {requirement.figure} to compare, since {reason}", requirement.span, hint)
