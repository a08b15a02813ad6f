"""The mean chance that a walk fails, over many independent events that it may meet: to first order, and by sampling.

The first order takes each event alone. It is exact unless two happen, and the walk meets one of them. That remainder
is bounded, and is sampled where the bound is too wide.
"""

from __future__ import annotations

import math

import numpy as np

from archrel.core.engines.structure.scenarios import Scenarios
from archrel.core.runtime.kernels import Floats

_LOG_CONFIDENCE = math.log(4 / 1e-6)  # the error bound of a sample fails once in a million
RANGE_ERROR = 14 / 3 * _LOG_CONFIDENCE  # the least error of a sample, in units of the most that one term can be


class Expansion:
    """An event happens if it is in its less likely state. `reach` bounds the chance to meet each, if none happens.

    `singles` has the scenario with no event, and then those with one, at most `most` in all. The others may change the
    mean by `unlisted`, and the scenarios with several events by `remainder`.
    """

    def __init__(self, up: Floats, down: Floats, reach: Floats, most: int) -> None:
        self._rare, self._reach = np.minimum(up, down), np.append(np.minimum(reach, 1), 0.0)
        self._risks, self._hazards = self._rare * self._reach[:-1], -np.log1p(-self._rare)
        order = np.argsort(-self._risks, kind="stable")[: np.count_nonzero(self._risks)]
        self.singles = Scenarios(down > up, np.append(len(up), order[: most - 1])[:, None], 0.0)
        self.unlisted = float(self._risks[order[most - 1 :]].sum())
        self.mean_met = float(self._risks.sum())
        self.remainder = self.mean_met * -math.expm1(-self._hazards.sum())

    def first_order(self, values: Floats) -> float:
        """From the value in each of the `singles`."""
        return float(values[0] + self._rare[self.singles.flips[1:, 0]] @ (values[1:] - values[0]))

    def sample(self, count: int, chance: np.random.Generator) -> Scenarios:
        """Each scenario has one event drawn by its risk, and at least one more that happens by its own chance."""
        size, total = len(self._rare), float(self._hazards.sum())
        # The others are the arrivals of a Poisson process, given that there is one.
        first = -np.log1p(chance.random(count) * math.expm1(-total))
        more = 1 + chance.poisson(np.maximum(total - first, 0))
        flips = np.full((count, 1 + int(more.max())), size)
        flips[:, 0] = chance.choice(size, count, p=self._risks / self._risks.sum())
        drawn = chance.choice(size, int(more.sum()), p=self._hazards / total)
        flips[:, 1:][np.arange(flips.shape[1] - 1) < more[:, None]] = drawn
        flips.sort(axis=1)
        flips[:, 1:][flips[:, 1:] == flips[:, :-1]] = size
        return Scenarios(self.singles.usually_down, flips, 0.0)

    def terms(self, of_singles: Floats, sample: Scenarios, values: Floats) -> Floats:
        """Their sum estimates what the first order misses. None is larger than `remainder` over their number."""
        effects = np.zeros(len(self._reach))
        effects[self.singles.flips[:, 0]] = of_singles - of_singles[0]
        missed = values - of_singles[0] - effects[sample.flips].sum(axis=1)
        has_several = (sample.flips < len(self._rare)).sum(axis=1) > 1
        shares: Floats = np.clip(has_several * missed / self._reach[sample.flips].sum(axis=1), -1, 1)
        return shares * (self.remainder / len(values))


def draws_for(error: float, variance: float) -> float:
    """About how many values between 0 and 1 give their mean with this `sampling_error`."""
    return (2 * _LOG_CONFIDENCE * variance / error + RANGE_ERROR) / error if error else math.inf


def sampling_error(terms: Floats, largest: float) -> float:
    """Of the sum of independent terms: the empirical Bernstein bound (Maurer and Pontil, 2009, theorem 11)."""
    if (count := len(terms)) < 2:
        return math.inf
    spread = math.sqrt(2 * _LOG_CONFIDENCE * count * float(terms.var(ddof=1)))
    return spread + RANGE_ERROR * largest * count / (count - 1)
