"""Summarises observed times: percentiles of weighted samples, whether two samples differ, and the arrival rate."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

LEAST_SECONDS, LEAST_TRACES = 60, 30  # from which a rate is given


class Sample:
    """Times in seconds, from nanoseconds with the weight of each batch."""

    def __init__(self, batches: Iterable[tuple[float, array[float]]]) -> None:
        batches = list(batches)
        times = np.concatenate([np.zeros(0), *(np.frombuffer(batch) for _, batch in batches)]) / 1e9
        weights = np.repeat([weight for weight, _ in batches], [len(batch) for _, batch in batches] or 0)
        order = times.argsort()
        self._times, self._weights, self.size = times[order], weights[order], len(times)
        self._shares = (self._weights.cumsum() - self._weights / 2) / (self._weights.sum() or 1)

    @property
    def mean(self) -> float:
        return float(np.average(self._times, weights=self._weights))

    def percentile(self, share: float) -> float:
        return float(np.interp(share, self._shares, self._times))

    def distance(self, other: Sample) -> float:
        """Over 1 if they differ by more than a twentieth, and by more than chance (Kolmogorov and Smirnov, at 0.5%)."""
        if not self.size or not other.size:
            return 0.0
        marks = np.concatenate([one._times[:: one.size // 200 + 1] for one in (self, other)])
        ours, theirs = (one._times.searchsorted(marks, "right") / one.size for one in (self, other))
        chance = 1.73 * math.sqrt(1 / self.size + 1 / other.size)
        pairs = [(self.percentile(share), other.percentile(share)) for share in (0.5, 0.9)]
        gap = max(abs(a - b) / max(a, b, 1e-4) for a, b in pairs)
        return min(float(np.abs(ours - theirs).max()) / chance, gap / 0.05)


class Load(NamedTuple):
    rate: float  # per second
    traces: int
    seconds: float


def load_of(arrivals: Sequence[tuple[int, float]]) -> Load | None:
    """A pause far longer than the usual one lies between two recordings, and is left out."""
    if len(arrivals) < LEAST_TRACES:
        return None
    first = min(arrivals)[0]
    gaps = np.diff(np.sort(np.array([(start - first) / 1e9 for start, _ in arrivals])))
    gaps = gaps[gaps <= max(10 * LEAST_SECONDS, 100 * float(np.percentile(gaps, 90)))]
    if (seconds := float(gaps.sum())) < LEAST_SECONDS:
        return None
    weight = sum(weight for _, weight in arrivals) / len(arrivals)
    return Load(weight * len(gaps) / seconds, len(arrivals), seconds)
