"""Gathers what the analyses find into one result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from archrel.core.analysis.run import Analysis
from archrel.core.analysis.success import RELATIVE_ERROR
from archrel.core.analysis.verdicts import judge
from archrel.core.insight import importance
from archrel.core.insight.advice import Adviser
from archrel.core.insight.causes import Causes
from archrel.core.insight.caveats import caveat
from archrel.core.insight.cut_sets import CutSets
from archrel.core.insight.losses import Losses
from archrel.core.model.measures import BuiltInMeasure, measures_of
from archrel.core.model.model import Model
from archrel.core.model.views import survives_failure
from archrel.core.results.records import ElementResult, FlowResult, RequirementResult, Result, WindowResult
from archrel.core.wording import rate
from archrel.dsl.diagnostics import Diagnostic, warning
from archrel.dsl.units import YEAR

if TYPE_CHECKING:  # it loads the queueing engine
    from archrel.core.insight.storms import Storm

_MOST_REMEDIES = 10
_WORTH_A_WARNING = 0.9  # of the throughput


def analyze_model(model: Model, window: float | None = None) -> Result:
    return result_of(Analysis(model, window=window))


def result_of(analysis: Analysis, *, importances: bool = True, advice: bool = True) -> Result:
    """A caller that solves many models can leave out the `importances`, and the `advice`.

    With the advice go the cut sets, the losses and the figures of windows.
    """
    model, life, success = analysis.model, analysis.life, analysis.success
    throughput, bottleneck = analysis.throughput.limit(analysis.visits)
    sensitivity = importance.sensitivities(analysis.executions, analysis.outcomes) if importances or advice else {}
    saved = importance.unavailability_saved(analysis.availability) if importances or advice else {}
    elements, verdicts = _elements(analysis, sensitivity, saved), judge(analysis)
    cut_sets, losses = (CutSets(analysis.availability), Losses(analysis)) if advice else (None, None)
    storm, adviser = _storm(analysis) if advice else None, None
    if advice:
        unmet = [at for at, verdict in enumerate(verdicts) if not verdict.met][:_MOST_REMEDIES]
        causes, cure = Causes(analysis, saved, sensitivity), storm.advised if storm else None
        adviser = Adviser(analysis, causes, [model.requirements[at] for at in unmet], cure)
        for at, remedy in zip(unmet, adviser.remedies, strict=True):
            verdicts[at] = replace(verdicts[at], remedy=remedy)
        verdicts = [replace(v, missed=one.value) for v, one in zip(verdicts, analysis.windows.missed, strict=True)]
    for at, wanted in enumerate(model.requirements):
        if losses and verdicts[at].met:
            verdicts[at] = replace(verdicts[at], caveat=caveat(analysis, wanted, losses.found))
    result = Result(
        system=model.title,
        success=success.success,
        failure=success.failure,
        success_error=success.error,
        reliability=analysis.outcome[0],
        unreliability=analysis.outcome[1],
        availability=life.availability,
        unavailability=life.unavailability,
        unavailability_error=analysis.availability.error,
        downtime=life.unavailability * YEAR,
        mttf=life.mttf,
        mttr=life.mttr,
        window=WindowResult(length=analysis.window, outage_free=analysis.windows.outage_free.value if advice else None),
        throughput=throughput,
        bottleneck=bottleneck,
        advice=adviser.advice() if adviser else (),
        cut_sets=cut_sets.ranked if cut_sets else (),
        single_points_of_failure=cut_sets.singles if cut_sets else (),
        losses=tuple(losses.found) if losses else (),
        warnings=(
            *analysis.warnings,
            *_loose_success(analysis),
            *([_cut_sets_left_out(analysis)] if cut_sets and not cut_sets.is_certain else ()),
            *(analysis.windows.warnings() if advice else ()),
            *_close_calls(analysis, verdicts),
            *([*_load_of_faults(analysis, throughput), *losses.warnings] if losses else ()),
        ),
        flows={name: _flow(analysis, name, elements[name]) for name in model.system},
        elements=elements,
        pipelines=analysis.throughput.pipelines,
        queues=analysis.queues,
        requirements=tuple(verdicts),
        cost=analysis.cost(),
        measures=_of_plugins(analysis, None),
    )
    if not analysis.load:
        return result
    from archrel.core.insight.load_results import with_load

    return with_load(result, analysis, analysis.load, storm)


def _storm(analysis: Analysis) -> Storm | None:
    if not analysis.load:
        return None
    from archrel.core.insight.storms import Storm

    return Storm(analysis)


def _flow(analysis: Analysis, name: str, element: ElementResult) -> FlowResult:
    success = analysis.success_of(name)
    return FlowResult(
        weight=analysis.model.system[name],
        reliability=element.reliability,
        availability=element.availability,
        downtime=element.unavailability * YEAR,
        success=success.success,
        failure=success.failure,
        success_error=success.error,
    )


def _of_plugins(analysis: Analysis, element: str | None) -> dict[str, float | None]:
    if not (added := analysis.model.added_measures):
        return {}
    return {name: analysis.value(name, element) for name in measures_of(added, analysis.subject(element))}


def _elements(
    analysis: Analysis, sensitivity: Mapping[str, float], saved: Mapping[str, float]
) -> dict[str, ElementResult]:
    found = {}
    for name, element in analysis.model.elements.items():
        life, (success, failure) = analysis.availability.life(name), analysis.outcome_of({name: 1.0})
        found[name] = ElementResult(
            kind=element.kind,
            reliability=success,
            unreliability=failure,
            availability=life.availability,
            unavailability=life.unavailability,
            mttf=life.mttf,
            mttr=life.mttr,
            visits=analysis.visits.get(name, 0.0),
            capacity=analysis.throughput.capacity.get(name),
            sensitivity=sensitivity.get(name),
            unavailability_saved=saved.get(name),
            measures=_of_plugins(analysis, name),
        )
    return found


def _cut_sets_left_out(analysis: Analysis) -> Diagnostic:
    cause = "a group of spares has too many combinations to try them all, so a likely cut set may be missing"
    return warning("cut-sets-left-out", cause, analysis.model.sources[0].whole(), "the figures count all of them")


def _loose_success(analysis: Analysis) -> list[Diagnostic]:
    # Under load, the figure itself is good to a tenth.
    if analysis.success.error <= (0.05 if analysis.load else RELATIVE_ERROR) * analysis.success.failure:
        return []
    cause = f"too many sets of outages matter for an exact success: it may be off by {analysis.success.error:.2g}"
    return [warning("loose-bound", cause, analysis.model.sources[0].whole(), "`archrel simulate` estimates it")]


def _close_calls(analysis: Analysis, verdicts: list[RequirementResult]) -> list[Diagnostic]:
    found = []
    for wanted, verdict in zip(analysis.model.requirements, verdicts, strict=True):
        measure = analysis.model.measures[wanted.figure]
        error = measure.error(analysis, wanted.element) if isinstance(measure, BuiltInMeasure) and measure.error else 0
        if abs(verdict.value - verdict.limit) < error:
            cause = f"'{wanted.text}' is too close to call: the result may be off by {error:.2g}"
            found.append(warning("close-call", cause, wanted.span))
    return found


def _load_of_faults(analysis: Analysis, throughput: float | None) -> list[Diagnostic]:
    if not analysis.throughput.capacity or not any(map(survives_failure, analysis.executions.stages)):
        return []
    left, bottleneck = analysis.throughput.limit(analysis.executions.visits_with(analysis.outcomes))
    if left is None or bottleneck is None or (throughput is not None and left > _WORTH_A_WARNING * throughput):
        return []
    cause = f"the throughput leaves out retries and backups; with their load, '{bottleneck}' allows only {rate(left)}"
    return [warning("load-of-faults", cause, analysis.model.elements[bottleneck]._span)]
