"""Sets of periods on a time axis, each held as sorted arrays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np


class Periods(NamedTuple):
    """They rise, and do not overlap unless a function says so."""

    starts: Any
    ends: Any

    @property
    def size(self) -> int:
        return len(self.starts)


NEVER = Periods(np.empty(0), np.empty(0))


def union(sets: Iterable[Periods]) -> Periods:
    """The given periods may overlap, and come in any order."""
    listed = [one for one in sets if one.size]
    if not listed:
        return NEVER
    starts, ends = (np.sort(np.concatenate(side)) for side in zip(*listed, strict=True))
    gaps = np.flatnonzero(starts[1:] > ends[:-1])
    return Periods(starts[np.append(0, gaps + 1)], ends[np.append(gaps, -1)])


def overlap(first: Periods, second: Periods) -> Periods:
    few, many = (first, second) if first.size <= second.size else (second, first)
    if not few.size:
        return NEVER
    low = np.searchsorted(many.ends, few.starts, "right")
    counts = np.searchsorted(many.starts, few.ends) - low
    own = np.repeat(np.arange(few.size), counts)
    other = np.arange(len(own)) + (low - np.cumsum(counts) + counts)[own]
    return Periods(np.maximum(few.starts[own], many.starts[other]), np.minimum(few.ends[own], many.ends[other]))


def without(first: Periods, second: Periods) -> Periods:
    if not first.size or not second.size:
        return first
    return overlap(first, Periods(np.append(-np.inf, second.ends), np.append(second.starts, np.inf)))


class Tally:
    """At each time, the total weight of the sets that hold. It is `totals` from each of `times` to the next."""

    def __init__(self, sets: Sequence[Periods], weights: Sequence[int]) -> None:
        times = np.concatenate([*(one.starts for one in sets), *(one.ends for one in sets)])
        steps = np.repeat(weights, [one.size for one in sets])
        order = np.argsort(times, kind="stable")
        times, totals = times[order], np.cumsum(np.append(steps, -steps)[order])
        last = np.diff(times, append=np.inf) > 0
        self.times, self.totals = times[last], totals[last]

    def between(self, least: int, most: float = np.inf) -> Periods:
        """When the total lies in this range, which must not hold 0."""
        edges = self.times[np.diff((self.totals >= least) & (self.totals <= most), prepend=False)]
        return Periods(edges[::2].copy(), edges[1::2].copy())
