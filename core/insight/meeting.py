"""The mildest single change that meets a requirement."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from archrel.core.analysis.run import Analysis
from archrel.core.insight.causes import Causes
from archrel.core.insight.changes import changed
from archrel.core.insight.savings import EFFORT, Saving, Savings
from archrel.core.model.measures import BuiltInMeasure, in_words
from archrel.core.model.model import Requirement
from archrel.core.model.remedies import Remedy, RemedyOptions, worded
from archrel.core.model.requirements import holds
from archrel.core.runtime import progress
from archrel.dsl.diagnostics import ArchError

_MISSED = 99  # ranks after every step of a remedy


class Meeting(NamedTuple):
    """`text` says what would meet it, or comes nearest. A `remedy`, to the element `name`, does meet it."""

    text: str
    remedy: Remedy | None = None
    name: str = ""
    helps: tuple[str, ...] = ()


class _Attempt(NamedTuple):
    step: int
    miss: float
    value: float
    name: str
    options: RemedyOptions
    remedy: Remedy


def against_what(analysis: Analysis, wanted: Requirement) -> tuple[str, ...]:
    """What harms the figure. Nothing does for a cost or a constraint on params, which no advice would meet."""
    measure = analysis.model.measures[wanted.figure]
    if not isinstance(measure, BuiltInMeasure):
        return ("load",)
    is_loaded = analysis.model.loads and {"outages", "faults"} <= set(measure.harmed_by)
    return (*measure.harmed_by, *["load"] * bool(is_loaded)) or ("load",) * (measure.name == "visits")


def met_by(analysis: Analysis, wanted: Requirement, savings: Savings, listed: Sequence[Saving]) -> Meeting | None:
    """The first of the `listed` changes that meets it."""
    for saving in listed if savings.counts_load or not analysis.load else ():
        if _meets(_value(saving.after, wanted), wanted) and _meets(
            value := _value(savings.exactly(saving).after, wanted), wanted
        ):
            return Meeting(_would_meet(analysis, wanted, saving.remedy, value or 0.0), saving.remedy)
    return None


def search(analysis: Analysis, wanted: Requirement, causes: Causes, size: int) -> Meeting:
    model, against = analysis.model, against_what(analysis, wanted)
    beneath = model.beneath([wanted.element] if wanted.element else model.system)
    is_slow = model.is_timed or (
        "load" in against and any(line.method != "closed form" for line in analysis.throughput.pipelines.values())
    )
    most, options = 6 if is_slow else max(3, 10 * EFFORT // size), list[tuple[str, RemedyOptions]]()
    for name in _suspects(analysis, causes, beneath, against):
        options += [(name, one) for one in causes.options(name, against)]
        if len(options) > most:
            break
    best: _Attempt | None = None
    for name, option in options[:most]:
        for step in range(min(len(option.steps), best.step if best else _MISSED) - 1, -1, -1):
            if attempt := _attempt(analysis, wanted, name, option, step, quick=True):
                best = attempt if best is None or attempt[:2] < best[:2] else best
                if attempt.step == _MISSED:
                    break
    if best and (model.is_timed or (best.step < _MISSED and analysis.success.sampled)):  # the search is only quick
        best = _attempt(analysis, wanted, best.name, best.options, best.options.steps.index(best.remedy), quick=False)
    now = analysis.value(wanted.figure, wanted.element) or 0.0
    if best is None or (best.step == _MISSED and best.miss >= abs(now - wanted.limit)):
        return Meeting("no change that was tried brings it any nearer")
    if best.step < _MISSED:
        return Meeting(
            _would_meet(analysis, wanted, best.remedy, best.value), best.remedy, best.name, best.options.helps
        )
    none = "no single change" if len(options) <= most else f"none of the {most} most promising changes"
    reached = _reached(analysis, wanted, best.value)
    return Meeting(f"{none} would meet it; even {worded(model, best.remedy)} gives only {reached}")


def _attempt(
    analysis: Analysis, wanted: Requirement, name: str, options: RemedyOptions, step: int, *, quick: bool
) -> _Attempt | None:
    remedy = options.steps[step]
    progress.report_progress(f"trying {remedy.idea}")
    try:
        value = _value(changed(analysis, remedy, quick=quick), wanted)
    except ArchError:  # the change needs what the model lacks, such as a host's repair time
        return None
    if value is None:
        return None
    if _meets(value, wanted):
        return _Attempt(step, 0.0, value, name, options, remedy)
    return _Attempt(_MISSED, abs(value - wanted.limit), value, name, options, remedy)


def _suspects(analysis: Analysis, causes: Causes, names: list[str], against: tuple[str, ...]) -> list[str]:
    capacity, visits = analysis.throughput.capacity, analysis.visits
    parts = [name for name in names if name in analysis.model.parts]
    if against == ("load",):
        return sorted(
            (name for name in parts if name in capacity), key=lambda n: capacity[n] / (visits.get(n) or 1e-300)
        )
    harms = {name: causes.faults[name] * ("faults" in against) for name in parts}
    for name in names if "outages" in against else ():
        if name in harms or name in causes.late:
            harms[name] = harms.get(name, 0.0) + max(causes.downtime.get(name, 0.0), causes.late.get(name, 0.0))
    for cause in (*causes.overloads(1), *causes.all()) if "faults" in against and "outages" in against else ():
        if cause.sort in ("load", "brown-outs") and cause.name in harms:
            harms[cause.name] += cause.harm
    return sorted(harms, key=lambda name: -harms[name])


def _value(analysis: Analysis, wanted: Requirement) -> float | None:
    try:
        return analysis.value(wanted.figure, wanted.element)
    except ArchError:
        return None


def _meets(value: float | None, wanted: Requirement) -> bool:
    return value is not None and holds(value, wanted.comparison, wanted.limit)


def _reached(analysis: Analysis, wanted: Requirement, value: float) -> str:
    return in_words(analysis.model.measures[wanted.figure], value) if value < math.inf else "no limit"


def _would_meet(analysis: Analysis, wanted: Requirement, remedy: Remedy, value: float) -> str:
    return f"{worded(analysis.model, remedy)} would meet it, with {_reached(analysis, wanted, value)}"
