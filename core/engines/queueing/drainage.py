"""The highest request rate at which full queues drain."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from archrel.core.engines.queueing.decomposition import Decomposition
from archrel.core.engines.queueing.network import State
from archrel.core.runtime.kernels import Floats

_MARGIN = 0.995
_MOST_TRIES = 12


class SafeLoad(NamedTuple):
    """Just above `rate`, the queue of the station `limit` no longer drains."""

    rate: float
    limit: int


def safe_load(solver: Decomposition, state: State) -> SafeLoad | None:
    """Each try that leaves queues stuck lowers the rate to the one at which the first of them would drain."""
    limits = _limits(solver, state, solver.solve(state, 1e-30, long=()).visits)
    if not np.isfinite(solver.capacities(state)).any():
        return None
    best = SafeLoad(min(float(limits.min()), 1e30), int(limits.argmin()))
    for _ in range(_MOST_TRIES):
        if not (stuck := stuck_queues(solver, state, _MARGIN * best.rate)):
            break
        best = SafeLoad(max(stuck.values()), max(stuck, key=stuck.__getitem__))
    return best if best.rate < 1e30 else None


def stuck_queues(solver: Decomposition, state: State, rate: float) -> dict[int, float]:
    """The stations whose queues stay long at this rate, each with the rate that it could follow as things then are."""
    long = frozenset(np.flatnonzero(np.isfinite(solver.capacities(state))).tolist())
    seen = set()
    while True:
        seen.add(long)
        limits = _limits(solver, state, solver.solve(state, rate, long=long).visits)
        long = frozenset(np.flatnonzero(limits <= rate).tolist())
        if long in seen:
            return {at: float(limits[at]) for at in sorted(long)}


def _limits(solver: Decomposition, state: State, visits: Floats) -> Floats:
    return np.where(visits > 1e-30, solver.capacities(state) / np.maximum(visits, 1e-30), math.inf)
