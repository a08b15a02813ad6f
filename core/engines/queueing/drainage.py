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
    """First as if a drained queue had no wait. Then it is lowered for as long as those waits keep others stuck."""
    if (best := _without_waits(solver, state)) is None:
        return None
    for number in range(_MOST_TRIES):
        if not (stuck := stuck_queues(solver, state, _MARGIN * best.rate)):
            break
        limit = max(stuck, key=stuck.__getitem__)
        best = SafeLoad(min(stuck[limit], best.rate * _MARGIN ** (2**number)), limit)
    return best


def stuck_queues(solver: Decomposition, state: State, rate: float, *, waits: bool = True) -> dict[int, float]:
    """The stations whose queues stay long at this rate, each with the rate that it could follow as things then are."""
    long, seen = _queues(solver, state), set[frozenset[int]]()
    while True:
        seen.add(long)
        limits = _limits(solver, state, solver.solve(state, rate if waits else 0.0, long=long).visits)
        long = frozenset(np.flatnonzero(limits <= rate).tolist())
        if long in seen:
            return {at: float(limits[at]) for at in sorted(long)}


def _without_waits(solver: Decomposition, state: State) -> SafeLoad | None:
    """Lets the queues drain one after another, always the one that can at the highest rate."""
    limits, long = _limits(solver, state, solver.solve(state, 0.0, long=()).visits), _queues(solver, state)
    best = SafeLoad(float(limits.min(initial=math.inf)), int(limits.argmin()) if long else 0)
    while long:
        limits = _limits(solver, state, solver.solve(state, 0.0, long=long).visits)
        first = max(long, key=lambda at: limits[at])
        best = min(best, SafeLoad(float(limits[first]), first), key=lambda found: found.rate)
        long = frozenset(at for at in long if limits[at] < best.rate)
    return best if best.rate < math.inf else None


def _queues(solver: Decomposition, state: State) -> frozenset[int]:
    return frozenset(np.flatnonzero(np.isfinite(solver.capacities(state))).tolist())


def _limits(solver: Decomposition, state: State, visits: Floats) -> Floats:
    return np.where(visits > 1e-30, solver.capacities(state) / np.maximum(visits, 1e-30), math.inf)
