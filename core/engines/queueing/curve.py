"""The distribution of successful requests' times, on one fixed scale so that any two can be mixed."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from archrel.core.runtime.kernels import Floats

SHORTEST, RATIO, POINTS = 1e-8, 1.002, 20_000
TIMES = SHORTEST * RATIO ** np.arange(POINTS)  # from 10 ns to 70 years


class Curve(NamedTuple):
    """Of a share `mass` of all requests, `within` holds the part that has ended by each of TIMES.

    `total` is their mean time, times `mass`. No time lies outside `least` and `most`.
    """

    mass: float
    within: Floats
    total: float
    least: float = 0.0
    most: float = math.inf

    @property
    def mean(self) -> float | None:
        return self.total / self.mass if self.mass else None

    def percentile(self, share: float) -> float | None:
        if not self.mass:
            return None
        wanted = min(share * self.mass, self.within[-1])
        at = int(np.searchsorted(self.within, wanted))
        time = float(np.interp(wanted, self.within[at - 1 : at + 1], TIMES[at - 1 : at + 1])) if at else 0.0
        return min(max(time, self.least), self.most)


def mixture(parts: Iterable[tuple[float, Curve]]) -> Curve:
    mixed = Curve(0.0, np.zeros(POINTS), 0.0, math.inf, 0.0)
    for weight, curve in parts:
        if weight and curve.mass:
            mixed = Curve(
                mixed.mass + weight * curve.mass,
                mixed.within + weight * curve.within,
                mixed.total + weight * curve.total,
                min(mixed.least, curve.least),
                max(mixed.most, curve.most),
            )
    return mixed
