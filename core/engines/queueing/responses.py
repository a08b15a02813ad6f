"""How each kind of step responds: its chances to succeed and fail, the time that either takes, and what it runs.

Executions are taken to be independent, each meeting the queues in their long-run state.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from archrel.core.engines.distributions import Distribution
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS, Absorption, Row
from archrel.core.engines.queueing.grid import Grid, Transform, grid
from archrel.core.engines.queueing.network import Stage, Station
from archrel.core.engines.queueing.station import Waiting

Times = tuple[Transform, Transform]  # of the executions that succeed, and of those that fail
_NOISE = 2e-11  # what rounding leaves of a chance that is read from a grid


class Response:
    """By itself, a step that takes no time. `runs` holds the mean executions of each inner step, by its number.

    `typical` is a rough mean time, and `fixed` the time of every success if that never varies.
    """

    def __init__(self, success: float = 1.0, failure: float = 0.0, runs: Mapping[int, float] | None = None) -> None:
        self.success, self.failure, self.runs = success, failure, runs or {}
        self.typical: float = 0.0
        self.fixed: float | None = 0.0
        self.inner: Sequence[Response] = ()  # those whose times this one's depend on
        self.known: dict[Grid, Times] = {}

    def times(self, on: Grid) -> Times:
        stack = [self]
        while stack:
            if on in (top := stack[-1]).known:
                stack.pop()
            elif missing := [inner for inner in top.inner if on not in inner.known]:
                stack += missing
            else:
                top.known[on] = top._times(on) if top.typical else (top.success, top.failure)
        return self.known[on]

    def _times(self, on: Grid) -> Times:
        raise NotImplementedError


class Pause(Response):
    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.typical = self.fixed = seconds

    def _times(self, on: Grid) -> Times:
        return on.of_fixed(self.typical), 0.0


class Execution(Response):
    """At a station. `stretch` draws out its wait and its own time."""

    def __init__(self, station: Station, waiting: Waiting, fault: float, stretch: tuple[float, float]) -> None:
        admitted = waiting.at_once + waiting.waits
        super().__init__(admitted * (1 - fault), waiting.refused + admitted * fault)
        own = station.latency or Distribution(
            *(("exponential", 1 / station.speed) if station.speed else ("fixed", 0.0))
        )
        self.waiting, self._fault, self._stretch = waiting, fault, stretch[0]
        self._own = own if stretch[1] == 1 else own.with_mean(own.mean * stretch[1])
        self.typical = waiting.mean + self._own.mean
        self.fixed = self._own.mean if own.shape == "fixed" and not waiting.waits else None

    def _times(self, on: Grid) -> Times:
        ended = self.waiting.transform(on, self._stretch) * on.of_distribution(self._own)
        return ended * (1 - self._fault), self.waiting.refused + (ended * self._fault if self._fault else 0.0)


class Repeated(Response):
    def __init__(self, number: int, inner: Response, times: float) -> None:
        self._whole, self._fraction = divmod(times, 1)
        lost = -np.expm1(self._whole * np.log1p(-inner.failure)) if inner.failure < 1 else float(self._whole > 0)
        all_succeed = inner.success**self._whole
        runs = float(lost / inner.failure if inner.failure else self._whole) + self._fraction * all_succeed
        super().__init__(all_succeed * (1 - self._fraction * inner.failure), runs * inner.failure, {number: runs})
        self.inner, self.typical = [inner], times * inner.typical
        self.fixed = None if inner.fixed is None or (self._fraction and inner.fixed) else inner.fixed * self._whole

    def _times(self, on: Grid) -> Times:
        success, failure = self.inner[0].known[on]
        with np.errstate(all="ignore"):
            every = success**self._whole
            starts = np.where(success == 1, self._whole, np.divide(1 - every, 1 - success)) + self._fraction * every
        return every * (1 - self._fraction + self._fraction * success), starts * failure


class Limited(Response):
    def __init__(self, number: int, inner: Response, seconds: float, points: int) -> None:
        if inner.fixed is not None or not inner.success:
            late = inner.success * ((inner.fixed or 0.0) >= seconds * (1 - 1e-12))
        else:
            own = grid(seconds, points)
            late = min(inner.success - float(own.within(own.masses(inner.times(own)[0]), seconds)), inner.success)
            late = 0.0 if late < _NOISE else inner.success if inner.success - late < _NOISE else late
        super().__init__(inner.success - late, inner.failure + late, {number: 1.0})
        self.inner, self._seconds, self.typical, self.fixed = [inner], seconds, min(inner.typical, seconds), inner.fixed

    def _times(self, on: Grid) -> Times:
        if self._seconds > on.times[-1] + on.spacing:
            return self.inner[0].known[on]
        success, failure = (on.masses(side) * on.share_before(self._seconds) for side in self.inner[0].known[on])
        if self._seconds <= on.horizon:  # a coarse grid blurs which side of the limit a time lies on
            success = _with_mass(success, self.success)
            failure = _with_mass(failure, min(float(failure.sum()), self.failure))
        late = 1 - success.sum() - failure.sum()
        return on.transform(success), on.transform(failure) + late * on.of_fixed(self._seconds)


def _with_mass(masses: Any, wanted: float) -> Any:
    total = masses.sum()
    return masses * (wanted / total) if total > 100 * _NOISE else masses * 0 + wanted * (np.arange(len(masses)) == 0)


class Together(Response):
    """Steps that start at once. It ends when all have ended."""

    def __init__(self, members: Sequence[Response]) -> None:
        super().__init__()
        for member in members:
            self.success, self.failure = self.success * member.success, self.failure + self.success * member.failure
        fixed = [member.fixed for member in members if member.fixed is not None]
        self.inner, self.typical = members, max(member.typical for member in members)
        self.fixed = max(fixed) if len(fixed) == len(members) else None

    def _times(self, on: Grid) -> Times:
        succeeded, ended = np.ones(len(on.times)), np.ones(len(on.times))
        for member in self.inner:
            success, failure = (np.cumsum(on.masses(side)) for side in member.known[on])
            succeeded, ended = succeeded * success, ended * (success + failure)
        return on.transform(np.diff(succeeded, prepend=0.0)), on.transform(np.diff(ended - succeeded, prepend=0.0))


class Walk(Response):
    """A view. `responses` holds those of all earlier steps."""

    def __init__(self, stages: Sequence[Stage], responses: Sequence[Response]) -> None:
        self._stages = stages
        own = [
            Together([responses[run] for run in runs]) if runs[1:] else responses[runs[0]] if runs else INSTANT
            for runs, _, _ in stages
        ]
        chain = Absorption(self._rows([(one.success, one.failure) for one in own]))
        visits, runs, total = chain.visits(), dict[int, float](), chain.success[0] + chain.failure[0]
        for at, stage in enumerate(stages):
            for run in stage.runs if visits[at] else ():
                runs[run] = runs.get(run, 0.0) + float(visits[at])
        super().__init__(float(chain.success[0] / total), float(chain.failure[0] / total), runs)
        self.inner = [one if visits[at] else INSTANT for at, one in enumerate(own)]
        self.typical = sum(float(visits[at]) * one.typical for at, one in enumerate(own))
        self.fixed = self._fixed_time(chain.success) if self.typical else 0.0

    def _rows(self, outcomes: Sequence[Times]) -> list[Row]:
        rows = []
        for (_, then, otherwise), (success, failure) in zip(self._stages, outcomes, strict=True):
            row = {target: success if chance == 1 else success * chance for target, chance in then.items() if chance}
            for target, chance in otherwise.items():
                weight = failure if chance == 1 else failure * chance
                row[target] = row[target] + weight if target in row else weight
            rows.append(row)
        return rows

    def _fixed_time(self, succeeds: Row) -> float | None:
        left: dict[int, float | None] = {SUCCESS: 0.0}
        for at, (_, then, otherwise) in reversed(list(enumerate(self._stages))):
            own = self.inner[at]
            after = {left.get(target) for target, chance in then.items() if chance and succeeds[target]}
            is_retried = own.failure and any(succeeds[target] for target in otherwise)
            rest = after.pop() if len(after) == 1 and not is_retried else None
            left[at] = None if rest is None or own.fixed is None else own.fixed + rest
        return left[0]

    def _times(self, on: Grid) -> Times:
        """Takes out the stages from the last to the second, each time joining what leads in to what leads out."""
        rows = self._rows([inner.known[on] for inner in self.inner])
        sources: dict[int, set[int]] = {}
        for at, row in enumerate(rows):
            for target in row:
                sources.setdefault(target, set()).add(at)
        for at in range(len(rows) - 1, -1, -1):
            if at in (row := rows[at]):
                again = 1 - row.pop(at)
                row = rows[at] = {target: weight / again for target, weight in row.items()}
            for source in sources.get(at, ()):
                if source < at:
                    weight, joined = rows[source].pop(at), rows[source]
                    for target, onward in row.items():
                        joined[target] = joined[target] + weight * onward if target in joined else weight * onward
                        sources[target].add(source)
            if at:
                row.clear()
        return rows[0].get(SUCCESS, 0.0), rows[0].get(FAILURE, 0.0)


INSTANT, REFUSAL = Response(), Response(0.0, 1.0)
