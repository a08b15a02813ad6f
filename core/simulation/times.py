"""Distributions of times as one flat array, from which the kernel `draw` samples."""

from __future__ import annotations

import numpy as np

from archrel.core.engines.distributions import Distribution
from archrel.core.runtime.kernels import Floats
from archrel.core.simulation.play_kernels import FIXED, PIECES, WEIBULL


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
