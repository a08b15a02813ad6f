"""Distributions of a time: exponential, fixed, Weibull, or given by percentiles.

A function of a time `t` takes a float or an array of them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from numpy.random import Generator

SHAPES = ("exponential", "fixed", "weibull", "percentiles")


class Piece(NamedTuple):
    """Where a standard normal z lies from `low` to `high`, the time is exp(intercept + slope × z)."""

    low: float
    high: float
    intercept: float
    slope: float

    def partial_mean(self, low: Any, high: Any) -> Any:
        """The mean of the time, counting it as 0 unless z lies between these."""
        return math.exp(self.intercept + self.slope**2 / 2) * _normal_between(low - self.slope, high - self.slope)


class Distribution(NamedTuple):
    """`exponent` is a Weibull's shape. `points` are the percentiles, as shares and times, and `pieces` join them."""

    shape: str
    mean: float
    exponent: float = 1.0
    points: tuple[tuple[float, float], ...] = ()
    pieces: tuple[Piece, ...] = ()

    @property
    def scale(self) -> float:
        """That of a Weibull. For the other shapes it is the mean."""
        return self.mean / math.gamma(1 + 1 / self.exponent)

    def with_mean(self, mean: float) -> Distribution:
        if self.points:
            return from_percentiles({share: time * mean / self.mean for share, time in self.points})
        return self._replace(mean=mean)

    def survival(self, t: Any) -> Any:
        """The chance that the time is longer than `t`."""
        import numpy as np

        if self.shape == "fixed":
            return 1.0 * (t < self.mean)
        if self.points:
            return _normal_between(self._z(t), math.inf)
        with np.errstate(over="ignore"):
            return np.exp(-np.power(t / self.scale, self.exponent))

    def mean_excess(self, t: Any) -> Any:
        """The mean of how far the time goes beyond `t`, which is the integral of `survival` from there on."""
        import numpy as np

        if self.shape == "fixed":
            return np.maximum(self.mean - t, 0.0)
        if self.shape == "exponential":
            return self.mean * self.survival(t)
        if self.shape == "weibull":
            from scipy.special import gammaincc

            with np.errstate(over="ignore"):
                return self.mean * gammaincc(1 / self.exponent, np.power(t / self.scale, self.exponent))
        z = self._z(t)
        beyond = sum(piece.partial_mean(np.clip(z, piece.low, piece.high), piece.high) for piece in self.pieces)
        return np.maximum(beyond - t * _normal_between(z, math.inf), 0.0)

    def sample(self, rng: Generator, size: Any) -> Any:
        import numpy as np

        if self.shape == "fixed":
            return np.full(size, self.mean)
        if not self.points:
            return self.scale * rng.standard_exponential(size) ** (1 / self.exponent)
        z, (lows, _, intercepts, slopes) = rng.standard_normal(size), np.array(self.pieces).T
        piece = np.searchsorted(lows, z) - 1
        return np.exp(intercepts[piece] + slopes[piece] * z)

    def _z(self, t: Any) -> Any:
        """The standard normal value that gives this time."""
        import numpy as np

        logarithm, (_, _, intercepts, slopes) = np.log(np.maximum(t, 1e-300)), np.array(self.pieces).T
        piece = np.searchsorted([math.log(time) for _, time in self.points[1:-1]], logarithm)
        return (logarithm - intercepts[piece]) / slopes[piece]


def exponential(mean: float) -> Distribution:
    return Distribution("exponential", mean)


def from_percentiles(times: Mapping[float, float]) -> Distribution:
    """Between and beyond the points, the logarithm of the time is linear in the normal quantile.

    `times` maps two or more shares to rising times. It raises OverflowError if the mean is beyond a float.
    """
    from statistics import NormalDist

    points, pieces = tuple(sorted(times.items())), []
    knots = [(NormalDist().inv_cdf(share), math.log(time)) for share, time in points]
    for at, ((z, logarithm), (next_z, next_logarithm)) in enumerate(pairwise(knots)):
        slope = (next_logarithm - logarithm) / (next_z - z)
        low, high = z if at else -math.inf, next_z if at + 2 < len(knots) else math.inf
        pieces.append(Piece(low, high, logarithm - slope * z, slope))
    mean = math.fsum(piece.partial_mean(piece.low, piece.high) for piece in pieces)
    return Distribution("percentiles", mean, points=points, pieces=tuple(pieces))


def _normal_between(low: Any, high: float) -> Any:
    """The chance that a standard normal value lies between these, from whichever tail keeps its digits."""
    erfc: Any = math.erfc
    if getattr(low, "ndim", 0):
        from scipy.special import erfc
    sign = math.sqrt(0.5) * (1 if high > 0 else -1)
    return abs(erfc(sign * low) - erfc(sign * high)) / 2
