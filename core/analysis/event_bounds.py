"""Bounds on how many events one request can meet, whatever is down.

They count the tree of everything that the request might run, in which each state is followed both by what comes
after its success and by what comes after its failure. What cannot change the outcome is left out.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import islice

import numpy as np

from archrel.core.analysis.executions import Executions, Stage
from archrel.core.engines.markov.absorbing import FAILURE, Weight
from archrel.core.model.views import Repeat, StateView, Step
from archrel.core.runtime.kernels import Floats

_MOST_LOOPING_STATES, _FEW_EVENTS = 2000, 30
Moments = tuple[Weight, Weight]  # the mean number of events met, and of pairs of them


class Unbounded(Exception):
    """A request may loop so often that no bound is found."""


class EventBounds:
    """`steps` can meet an event, and come inner ones first, up to the flow. `runs` bounds their executions."""

    def __init__(self, executions: Executions, steps: list[Step]) -> None:
        self._executions = executions
        self._steps = [step for step in steps if not isinstance(step, StateView) or _may_fail(executions.stages[step])]
        self._loops = {
            step: _fundamental(executions.stages[step]) for step in self._steps if isinstance(step, StateView)
        }
        self.runs: dict[Step, float] = {steps[-1]: 1.0}
        for step in reversed(self._steps):
            for inner, count in self._inner_runs(step):
                self.runs[inner] = self.runs.get(inner, 0.0) + self.runs.get(step, 0.0) * count

    def pairs(self, chances: Mapping[Step, Floats]) -> Weight:
        """The mean number of pairs of events met, if each happens with its chance."""
        found: dict[Step, Moments] = {}
        events: dict[Step, set[str]] = {}
        for step in self._steps:
            if isinstance(step, StateView):
                found[step] = self._of_view(step, found)
            elif isinstance(step, Repeat):
                (ones, pairs), (whole, fraction) = found.get(step.step, (0.0, 0.0)), divmod(step.times, 1)
                found[step] = (step.times * ones, step.times * pairs + whole * (whole - 1 + 2 * fraction) / 2 * ones**2)
            else:
                inner = [found[view] for view in self._executions.inner(step) if view in found]
                found[step] = _joined([(chances.get(step, 0.0), 0.0), *inner])
            # Meeting one event again is nothing new, which matters most near the leaves.
            inner_events = (events.get(inner, set()) for inner in self._executions.inner(step))
            events[step] = set(
                islice(
                    set().union([step] if isinstance(step, str) and step in chances else (), *inner_events),
                    _FEW_EVENTS + 1,
                )
            )
            if len(events[step]) <= _FEW_EVENTS:
                most = _joined([(chances[name], 0.0) for name in sorted(events[step])])
                found[step] = (np.minimum(found[step][0], most[0]), np.minimum(found[step][1], most[1]))
        return found[self._steps[-1]][1]

    def _inner_runs(self, step: Step) -> list[tuple[Step, float]]:
        if not isinstance(step, StateView):
            return [(inner, step.times if isinstance(step, Repeat) else 1.0) for inner in self._executions.inner(step)]
        stages, loops = self._executions.stages[step], self._loops[step]
        visits = [1.0] + [0.0] * (len(stages) - 1) if loops is None else loops[0].tolist()
        for at, stage in enumerate(stages if loops is None else ()):
            for target, p in _onward(stage):
                visits[target] += visits[at] * p
        return [(run, count) for stage, count in zip(stages, visits, strict=True) for run in stage.runs]

    def _of_view(self, view: StateView, found: Mapping[Step, Moments]) -> Moments:
        stages, loops = self._executions.stages[view], self._loops[view]
        own = [_joined([found[run] for run in stage.runs if run in found]) for stage in stages]
        ones: list[Weight] = [0.0] * len(stages)
        pairs = ones.copy()
        if loops is not None:
            ones = list(loops @ np.array(np.broadcast_arrays(*(moments[0] for moments in own))))
        for at in range(len(stages) - 1, -1, -1):
            # The two branches are separate subtrees, so pairs across them count too.
            branches = [
                (
                    sum(p * ones[t] for t, p in edges.items() if t >= 0),
                    sum(p * pairs[t] for t, p in edges.items() if t >= 0) * (loops is None),
                )
                for edges in (stages[at].then, stages[at].otherwise)
            ]
            total, pairs[at] = _joined([own[at], *branches])
            ones[at] = total if loops is None else ones[at]
        return ones[0], pairs[0] if loops is None else sum(n * p for n, p in zip(loops[0], pairs, strict=True))


def _joined(parts: Collection[Moments]) -> Moments:
    ones, pairs = 0.0, 0.0
    for more, more_pairs in parts:
        ones, pairs = ones + more, pairs + more_pairs + ones * more
    return ones, pairs


def _may_fail(stages: list[Stage]) -> bool:
    return any(FAILURE in stage.then or (stage.runs and FAILURE in stage.otherwise) for stage in stages)


def _onward(stage: Stage) -> list[tuple[int, float]]:
    return [(target, p) for edges in (stage.then, stage.otherwise) for target, p in edges.items() if target >= 0]


def _fundamental(stages: list[Stage]) -> Floats | None:
    """The mean visits from each state to each; None if there is no loop."""
    if all(target > at for at, stage in enumerate(stages) for target, _ in _onward(stage)):
        return None
    if len(stages) > _MOST_LOOPING_STATES:
        raise Unbounded
    matrix = np.eye(len(stages))
    for at, stage in enumerate(stages):
        for target, p in _onward(stage):
            matrix[at, target] -= p
    try:
        visits: Floats = np.linalg.inv(matrix).astype(float)
    except np.linalg.LinAlgError:
        raise Unbounded from None
    if not -1e-9 < visits.min() <= visits.max() < 1e9:
        raise Unbounded
    return np.maximum(visits, 0)
