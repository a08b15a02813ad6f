"""Distributions of times on an even grid, held as transforms so that the sum of two times is a product.

A grid knows a distribution only up to its horizon. The transform is damped, so that what lies beyond does not
wrap round.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from archrel.core.engines.distributions import Distribution
from archrel.core.runtime.kernels import Floats

Transform = Any  # an array of complex numbers, or a number for a mass at time 0
_DAMPING = 1e-10  # over twice the grid's length


class Grid:
    def __init__(self, horizon: float, points: int) -> None:
        self.horizon, self.spacing = horizon, horizon / (points - 2)
        self.times = self.spacing * np.arange(points)
        self._damping = _DAMPING ** (np.arange(points) / (2 * points))
        self.of_distribution = lru_cache(maxsize=None)(self._of_distribution)

    def transform(self, masses: Floats) -> Transform:
        return np.fft.rfft(masses * self._damping, 2 * len(masses))

    def masses(self, transform: Transform) -> Floats:
        """The chance at each of `times`. Each stands for the times around it, so that the mean is kept."""
        if not np.ndim(transform):
            return np.where(self.times == 0, float(np.real(transform)), 0.0)
        masses: Floats = np.fft.irfft(transform)[: len(self.times)] / self._damping
        return masses

    def within(self, masses: Floats, time: Any) -> Any:
        """The chance of this time or less."""
        return np.interp(time, self.times + self.spacing / 2, np.cumsum(masses))

    def share_before(self, time: float) -> Floats:
        """How much of each point's mass lies before `time`."""
        return np.clip((time - self.times) / self.spacing + 0.5, 0, 1)

    def of_fixed(self, time: float) -> Transform:
        return self.of_distribution(Distribution("fixed", time)) if time else 1.0

    def of_exponential(self, rate: float) -> Transform:
        return rate / (rate + self._frequencies)

    @cached_property
    def _frequencies(self) -> Transform:
        """Laplace's variable by second-order backward differences, which keep mean and variance (Lubich, 1988)."""
        shift = self.transform(1.0 * (np.arange(len(self.times)) == 1))
        return (1.5 - 2 * shift + 0.5 * shift**2) / self.spacing

    def _of_distribution(self, time: Distribution) -> Transform:
        if time.shape == "exponential":
            return self.of_exponential(1 / time.mean)
        if time.shape == "fixed":
            return self.transform(np.maximum(1 - abs(self.times - time.mean) / self.spacing, 0))
        beyond = -np.diff(time.mean_excess(np.append(self.times, self.times[-1] + self.spacing))) / self.spacing
        return self.transform(-np.diff(beyond, prepend=1.0))


@lru_cache(maxsize=512)
def grid(horizon: float, points: int) -> Grid:
    return Grid(horizon, points)
