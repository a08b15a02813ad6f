"""Draws the outages of one event, in stretches of time that each begin at a random moment."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from archrel.core.engines.distributions import Distribution, exponential
from archrel.core.model.kinds import Life

if TYPE_CHECKING:
    from numpy.random import Generator


class Outages(NamedTuple):
    """Each with the number of its stretch, and its times from the start of that. It may reach beyond either end."""

    stretch: Any
    starts: Any
    ends: Any


def draw_outages(rng: Generator, life: Life, lengths: Any, count: int, overlapping: int = 1) -> Outages:
    """`lengths` is one time for all `count` stretches, or an array.

    An outage of several `overlapping` repairs ends with the first of them. `life.repair_time` is then that of one.
    """
    up, repair = life.up_time or exponential(life.mttf or 0.0), life.repair_time or exponential(life.mttr or 0.0)
    others = overlapping - 1 if life.repair_time else 0
    stretch, is_down, starts = _first_outages(rng, life, up, lengths, count)
    if not len(stretch):
        return Outages(stretch, starts, starts)

    def repairs(size: Any) -> Any:
        times = repair.sample(rng, size)
        for _ in range(others):
            times = np.minimum(times, rng.random(size) * length_biased(repair, rng, size))
        return times

    ends, held = starts + repairs(len(starts)), int(is_down.sum())
    if held:
        whole = length_biased(repair, rng, (others + 1, held))
        ages = rng.random(whole.shape) * whole
        starts[is_down], ends[is_down] = -ages.min(axis=0), (whole - ages).min(axis=0)
    found = [(stretch, starts, ends)]
    limits = np.broadcast_to(lengths, count)[stretch]
    while (going := ends < limits).any():
        stretch, ends, limits = stretch[going], ends[going], limits[going]
        size = (len(ends), max(1, int((limits - ends).mean() * (life.frequency or 0.0))))
        downs = repairs(size)
        later = ends[:, None] + np.cumsum(up.sample(rng, size) + downs, axis=1)
        inside = later - downs < limits[:, None]
        found.append((stretch[np.nonzero(inside)[0]], (later - downs)[inside], later[inside]))
        ends = later[:, -1]
    return Outages(*map(np.concatenate, zip(*found, strict=True)))


def draw_shortages(rng: Generator, chain: Any, spares: int, length: float, count: int, mean: float) -> Outages:
    """The times at which more than `spares` replicas have failed, with every failure and repair played.

    `chain` is as `Pool.birth_and_death` gives it. A shortage that holds at the start gets an age of this `mean`.
    """
    chances, births, deaths = chain
    stretch, failed = np.arange(count), rng.choice(len(chances), count, p=chances / chances.sum())
    now, since, found = np.zeros(count), -rng.exponential(mean, count), []
    while len(stretch):
        rate = births[failed] + deaths[failed]
        with np.errstate(divide="ignore"):
            now = now + rng.standard_exponential(len(rate)) / rate
        later, is_over = np.where(rng.random(len(rate)) * rate < births[failed], failed + 1, failed - 1), now >= length
        ends = (failed > spares) & (is_over | (later == spares))
        found.append((stretch[ends], since[ends], np.minimum(now[ends], length)))
        since = np.where(failed == spares, now, since)
        stretch, failed, now, since = (one[~is_over] for one in (stretch, later, now, since))
    return Outages(*map(np.concatenate, zip(*found, strict=True)))


def _first_outages(rng: Generator, life: Life, up: Distribution, lengths: Any, count: int) -> tuple[Any, Any, Any]:
    """The stretches that hold an outage, whether it holds at their start, and if not when it begins."""
    if life.up_time or life.unavailability + mean_length(lengths) / up.mean > 0.5:
        is_down = rng.random(count) < life.unavailability
        starts = rng.random(count) * length_biased(up, rng, count) if life.up_time else up.sample(rng, count)
        stretch = np.flatnonzero(is_down | (starts < lengths))
        return stretch, is_down[stretch], starts[stretch]
    # Lay the stretches' cumulative hazards end to end. The first Poisson point in each gives its first outage, so
    # stretches that have none cost nothing.
    at_start = -math.log1p(-life.unavailability)
    hazards = at_start + lengths / up.mean
    bounds = np.append(0.0, np.cumsum(hazards)) if np.ndim(hazards) else None
    total = hazards * count if bounds is None else bounds[-1]
    if not (size := rng.poisson(total)):
        return np.zeros(0, np.int64), np.zeros(0, bool), np.zeros(0)
    points = np.sort(rng.random(size)) * total
    stretch = (points / hazards).astype(np.int64) if bounds is None else np.searchsorted(bounds, points, "right") - 1
    stretch, is_first = np.minimum(stretch, count - 1), np.ones(size, bool)
    is_first[1:] = stretch[1:] != stretch[:-1]
    stretch = stretch[is_first]
    beyond = points[is_first] - (stretch * hazards if bounds is None else bounds[stretch]) - at_start
    return stretch, beyond < 0, beyond * up.mean


def mean_length(lengths: Any) -> float:
    return float(lengths.sum() / len(lengths) if isinstance(lengths, np.ndarray) else lengths)


def length_biased(time: Distribution, rng: Generator, size: Any) -> Any:
    """The whole length of the time that runs at a random moment, which favours the long ones."""
    if time.shape == "fixed":
        return np.full(size, time.mean)
    if time.points:
        logarithms, shares = _biased_table(time)
        return np.exp(np.interp(rng.random(size), np.cumsum(shares) - shares / 2, logarithms))
    return time.scale * rng.standard_gamma(1 + 1 / time.exponent, size) ** (1 / time.exponent)


def length_biased_mean(time: Distribution) -> float:
    if time.shape == "fixed":
        return time.mean
    if time.points:
        logarithms, shares = _biased_table(time)
        return float(shares @ np.exp(logarithms))
    return time.scale * math.gamma(1 + 2 / time.exponent) / math.gamma(1 + 1 / time.exponent)


@functools.lru_cache(maxsize=256)
def _biased_table(time: Distribution) -> tuple[Any, Any]:
    """Logarithms of the time on a fine grid, and the length-biased chance of each."""
    lows, _, intercepts, slopes = np.array(time.pieces).T
    z = np.linspace(-7, 8 + 2 * slopes[-1], 3000)
    piece = np.searchsorted(lows, z) - 1
    logarithms = intercepts[piece] + slopes[piece] * z
    weights = np.exp(logarithms - z**2 / 2 - math.log(time.mean))
    return logarithms, weights / weights.sum()
