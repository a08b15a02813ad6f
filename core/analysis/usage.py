"""Which events a request cannot succeed without, and which it can meet more than once. Sets are bit masks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from archrel.core.analysis.executions import Executions, Stage
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS
from archrel.core.model.views import Repeat, StateView, Step


class Usage(NamedTuple):
    met: int = 0
    needed: int = 0
    repeated: int = 0


def usages(executions: Executions, with_own: Callable[[Step, Usage, Mapping[Step, Usage]], Usage]) -> dict[Step, Usage]:
    """`with_own` adds a step's own events to the usage of what it runs. It is also given all usages so far."""
    found: dict[Step, Usage] = {}
    for step in executions.steps:
        if isinstance(step, StateView) and step not in executions.straight:
            inner = _of_view(executions.stages[step], found)
        elif isinstance(step, Repeat):
            met, needed, repeated = found[step.step] if step.times else Usage()
            inner = Usage(met, needed * (step.times >= 1), met if step.times > 1 else repeated)
        else:
            inner = _combined([found[run] for run in executions.inner(step)])
        found[step] = with_own(step, inner, found)
    return found


def _combined(steps: list[Usage]) -> Usage:
    if len(steps) == 1:
        return steps[0]
    met = needed = repeated = 0
    for step in steps:
        met, needed, repeated = met | step.met, needed | step.needed, repeated | step.repeated | (met & step.met)
    return Usage(met, needed, repeated)


def _of_view(stages: list[Stage], found: Mapping[Step, Usage]) -> Usage:
    own = [_combined([found[run] for run in stage.runs]) for stage in stages]
    met = dict.fromkeys([SUCCESS, FAILURE, *range(len(stages))], 0)
    needed = dict.fromkeys(met, -1) | {SUCCESS: 0}  # -1 has every bit
    loops = any(0 <= target <= at for at, stage in enumerate(stages) for target in (*stage.then, *stage.otherwise))
    repeated, changed = 0, True
    while changed:
        changed = False
        for at in range(len(stages) - 1, -1, -1):
            later, on_success, on_failure = 0, -1, -1
            for target in stages[at].then:
                later, on_success = later | met[target], on_success & needed[target]
            for target in stages[at].otherwise:
                later, on_failure = later | met[target], on_failure & needed[target]
            repeated |= own[at].repeated | (own[at].met & later)
            now = (own[at].met | later, (own[at].needed | on_success) & on_failure)
            changed |= loops and now != (met[at], needed[at])
            met[at], needed[at] = now
    return Usage(met[0], needed[0] & met[0], repeated)
