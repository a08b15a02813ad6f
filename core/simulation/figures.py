"""From the tallies of the runs to estimates, set beside the analytic figures."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from archrel.core.engines.estimates import estimate, growth_for
from archrel.core.engines.interval import Estimate
from archrel.core.runtime.kernels import Floats
from archrel.core.simulation.results import Downtime, Figure

WIDTH = 0.2  # of the distance from 1
FEW_FAILURES = 30
_FEW_PERIODS = 100
_BEYOND_CHANCE = 1.78  # times the 95% interval: 99.9%


class Loss(NamedTuple):
    """One minus a figure, and how many failures it rests on."""

    interval: Estimate
    failures: int | None = None

    @property
    def growth(self) -> float:
        """How many times as long the runs should be; 0 once they are long enough."""
        if self.failures is None:
            return 0
        if self.failures < FEW_FAILURES:
            return 30
        wanted = WIDTH * self.interval.mean
        return growth_for(self.interval.width, wanted) if self.interval.width > wanted else 0


NEVER = Loss(Estimate(mean=0.0, low=0.0, high=0.0))


def loss(per_run: ArrayLike, failures: float, one_failure: float, one_outage: float = 0.0) -> Loss:
    """A few failures say little of their own spread, so then a Poisson bound widens the interval.

    Many short outages say nothing of a rare long one, so it also allows for three of the size `one_outage`.
    """
    found, count = estimate(per_run), math.ceil(failures)
    low, high = min(found.low, 1 - 3 * one_failure), found.mean + math.hypot(found.width / 2, 3 * one_outage)
    if count < FEW_FAILURES:
        size = found.mean / count if count > 2 else max(found.mean, one_failure)
        low, high = (
            min(low, (count + 0.9 - 2 * count**0.5) * size * (count > 1)),
            max(high, (count + 1.7 + 2 * (count + 1) ** 0.5) * size),
        )
    return Loss(Estimate(mean=min(found.mean, 1.0), low=min(max(low, 0.0), 1.0), high=min(high, 1.0)), count)


def total(first: Loss, second: Loss) -> Loss:
    """Of two losses that were estimated apart."""
    if NEVER in (first, second):
        return second if first == NEVER else first
    one, other = first.interval, second.interval
    mean = min(one.mean + other.mean, 1.0)
    low = mean - math.hypot(one.mean - one.low, other.mean - other.low)
    high = mean + math.hypot(one.high - one.mean, other.high - other.mean)
    failures = (first.failures or 0) + (second.failures or 0)
    return Loss(Estimate(mean=mean, low=max(low, 0.0), high=min(high, 1.0)), failures)


def probability(found: Loss, analytic_loss: float, error: float = 0.0, *, is_short: bool = False) -> Figure:
    """Runs start with everything up, so one that `is_short` proves nothing by losing too little."""
    interval, is_few = found.interval, found.failures is not None and found.failures < FEW_FAILURES
    agrees = agree(interval, analytic_loss, error)
    return Figure(
        mean=1 - interval.mean,
        low=1 - interval.high,
        high=1 - interval.low,
        analytic=1 - analytic_loss,
        agrees=None if (is_few if agrees else is_short and analytic_loss > interval.mean) else agrees,
        settled=not found.growth,
        failures=found.failures,
    )


def agree(interval: Estimate, analytic: float, error: float) -> bool:
    """One sound figure in twenty lies outside its 95% interval, so a disagreement takes more than that."""
    reach = interval.high - interval.mean if analytic > interval.mean else interval.mean - interval.low
    return abs(analytic - interval.mean) <= _BEYOND_CHANCE * reach + error + 1e-9 * analytic


def downtime(months: Floats, length: int) -> Downtime | None:
    """`months` has a row for each run. `length` months make one period."""
    periods = months[:, : months.shape[1] // length * length].reshape(-1, length).sum(axis=1)
    if len(periods) < _FEW_PERIODS:
        return None
    p50, p90, p99 = np.quantile(periods, [0.5, 0.9, 0.99]).tolist()
    return Downtime(
        periods=len(periods), none=float(np.mean(periods == 0)), mean=float(periods.mean()), p50=p50, p90=p90, p99=p99
    )
