"""What the report shows beyond the figures: latency against load, and where the slowest requests spend their time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from archrel.core.analysis.load.performability import Performability
from archrel.core.engines.queueing.curve import Curve
from archrel.core.engines.queueing.decomposition import Conditions, Steady

_STRETCH = 1.05
_MOST_PARTS = 12


class LoadPoint(NamedTuple):
    rate: float
    success: float
    p50: float | None
    p99: float | None


class LoadCurve(NamedTuple):
    """With everything up. The `knee` is the rate at which successes per time over mean latency are highest."""

    points: list[LoadPoint]
    knee: float | None


class TimeSpent(NamedTuple):
    part: str
    waiting: float
    working: float


def latency_against_load(solved: Performability, throughput: float) -> LoadCurve:
    """From a light load to just beyond the `throughput`."""
    points, power = [], {}
    for rate in (throughput * np.array([*np.arange(0.05, 0.8, 0.05), *np.arange(0.8, 0.99, 0.02), 1.02, 1.1])).tolist():
        curve = _of_system(solved, solved.coarse.solve(solved.layout.all_up, rate))
        points.append(LoadPoint(rate, curve.mass, curve.percentile(0.5), curve.percentile(0.99)))
        if curve.mean:
            power[rate] = rate * curve.mass / curve.mean  # Kleinrock's power
    return LoadCurve(points, max(power, key=power.__getitem__, default=None))


def time_spent(solved: Performability, share: float = 0.99) -> list[TimeSpent]:
    """The seconds that each part adds to this percentile, with everything up under the highest load.

    They are read from how far the percentile moves when the part's times are drawn out a little.
    """
    layout, solver = solved.layout, solved.coarse
    steady = solver.solve(layout.all_up, solved.highest_rate)
    before = _of_system(solved, steady).percentile(share)

    def moved(conditions: Conditions) -> float:
        after = _of_system(solved, steady._replace(responses=solver.respond(steady.state, conditions))).percentile(
            share
        )
        return max((after or 0.0) - (before or 0.0), 0.0) / (_STRETCH - 1)

    typical = [
        visits * steady.responses[layout.number[name]].typical
        for name, visits in zip(layout.stations, steady.visits, strict=True)
    ]
    found = []
    for at in (
        sorted(np.flatnonzero(typical).tolist(), key=lambda at: -typical[at])[: 2 * _MOST_PARTS] if before else ()
    ):
        waiting, working = (
            moved(steady.conditions._replace(stretch={at: both})) for both in ((_STRETCH, 1), (1, _STRETCH))
        )
        found.append(TimeSpent(layout.stations[at], waiting, working))
    return sorted((one for one in found if one.waiting + one.working), key=lambda one: -one.waiting - one.working)[
        :_MOST_PARTS
    ]


def _of_system(solved: Performability, steady: Steady) -> Curve:
    return solved.of_system([solved.coarse.curve(steady.responses[flow]) for flow in solved.layout.network.flows])
