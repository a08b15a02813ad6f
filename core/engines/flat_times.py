"""Distributions of times as one flat array, from which the kernel `draw` samples."""

from __future__ import annotations

import math

import numpy as np

from archrel.core.engines.distributions import Distribution
from archrel.core.runtime.kernels import Buffer, Floats

FIXED, WEIBULL, PIECES = range(3)


class FlatTimes:
    """Each entry is its form and then: a time; a scale and a power; or each piece's upper z, intercept and slope."""

    def __init__(self) -> None:
        self._numbers: list[float] = []
        self._at: dict[Distribution, int] = {}

    def add(self, time: Distribution) -> int:
        """Where its entry starts."""
        if time not in self._at:
            self._at[time] = len(self._numbers)
            if time.shape == "fixed":
                self._numbers += [FIXED, time.mean]
            elif time.pieces:
                self._numbers += [PIECES, *(number for piece in time.pieces for number in piece[1:])]
            else:
                self._numbers += [WEIBULL, time.scale, 1 / time.exponent]
        return self._at[time]

    def array(self) -> Floats:
        return np.array(self._numbers, float)


def draw(times: Buffer, at: int, rng: np.random.Generator) -> float:
    """A sample of the distribution that `FlatTimes` put at this place."""
    if times[at] == FIXED:
        return float(times[at + 1])
    if times[at] == WEIBULL:
        wait = rng.standard_exponential()
        return float(times[at + 1] * (wait if times[at + 2] == 1 else wait ** times[at + 2]))
    z = rng.standard_normal()
    while z > times[at + 1]:
        at += 3
    return math.exp(times[at + 2] + times[at + 3] * z)
