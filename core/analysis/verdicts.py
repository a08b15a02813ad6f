"""Sets each `require` against the result that it names."""

from __future__ import annotations

from typing import TYPE_CHECKING

from archrel.core.model import Requirement
from archrel.core.requirements import holds
from archrel.core.results import RequirementResult, Result
from archrel.dsl.diagnostics import ArchError, Mistakes, mistake

if TYPE_CHECKING:
    from archrel.core.analysis.run import Analysis

_COMPLEMENTS = {"reliability": "unreliability", "availability": "unavailability"}


def judge(analysis: Analysis, result: Result) -> tuple[RequirementResult, ...]:
    verdicts, mistakes = [], Mistakes()
    for requirement in analysis.model.requirements:
        with mistakes:
            verdicts.append(_verdict(analysis, result, requirement))
    mistakes.raise_any()
    return tuple(verdicts)


def _verdict(analysis: Analysis, result: Result, requirement: Requirement) -> RequirementResult:
    name, figure = requirement.element, requirement.figure
    holder = result.elements[name] if name else result
    if name and name in result.queues and hasattr(result.queues[name], figure):
        value = getattr(result.queues[name], figure)
    elif name and name in result.pipelines and figure == "throughput":
        value = result.pipelines[name].throughput
    elif name and figure == "throughput":
        value = analysis.throughput.limit(analysis.executions.visits({name: 1.0}))[0]
    else:
        value = getattr(holder, figure, None)
    if value is None:
        raise _no_value(analysis, requirement)
    rest = getattr(holder, _COMPLEMENTS[figure]) if figure in _COMPLEMENTS else None
    return RequirementResult(
        text=requirement.text,
        value=value,
        met=holds(value, requirement.comparison, requirement.limit, rest),
        figure=f"{name}.{figure}" if name else figure,
        comparison=requirement.comparison,
        limit=float(requirement.limit),
    )


def _no_value(analysis: Analysis, requirement: Requirement) -> ArchError:
    model, name = analysis.model, requirement.element
    untimed = analysis.availability.untimed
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
    else:
        reason, hint = "nothing can fail", "give a part 'mttf' and 'mttr', or remove the requirement"
    return mistake(f"there is no {requirement.figure} to compare, since {reason}", requirement.span, hint)
