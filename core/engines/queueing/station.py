"""A station with Poisson arrivals, exponential servers and a limited queue (M/M/k/N)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from archrel.core.engines.queueing.grid import Grid, Transform


class Waiting(NamedTuple):
    """An arrival is `refused`, `waits`, or is served `at_once`.

    One that waits finds n others waiting, up to `places` − 1, with a chance in proportion to `intensity` to the n.
    """

    at_once: float = 1.0
    waits: float = 0.0
    refused: float = 0.0
    capacity: float = math.inf
    intensity: float = 0.0
    places: int = 0

    @property
    def mean(self) -> float:
        """The mean wait of all arrivals."""
        if not self.waits:
            return 0.0
        ratio, places = min(self.intensity, 1 / self.intensity), self.places
        if (1 - ratio) * places < 1e-4:
            ahead = (places - 1) / 2
        else:
            ahead = ratio / (1 - ratio) - places * ratio**places / (1 - ratio**places)
        return self.waits * (1 + (ahead if self.intensity <= 1 else places - 1 - ahead)) / self.capacity

    def transform(self, grid: Grid, stretch: float = 1.0) -> Transform:
        """That of the wait of those who are not refused, with time drawn out by `stretch`."""
        if not self.waits:
            return self.at_once
        one, ratio = grid.of_exponential(self.capacity / stretch), min(self.intensity, 1 / self.intensity)
        with np.errstate(under="ignore"):
            every = np.exp(self.places * np.log(one)) if min(self.intensity, 1) ** self.places > 1e-17 else 0.0
        if self.intensity <= 1:
            series = (1 - ratio**self.places * every) / (1 - ratio * one)
        else:
            series = (every - ratio**self.places) / (one - ratio)
        return self.at_once + self.waits * one * series / _geometric_sum(ratio, self.places)


def waiting(arrivals: float, speed: float, servers: int, places: int) -> Waiting:
    if not arrivals:
        return Waiting()
    offered, busy, free = arrivals / speed, 1.0, 0.0
    for count in range(1, servers + 1):  # Erlang's loss formula
        busy, free = offered * busy / (count + offered * busy), count / (count + offered * busy)
    intensity = offered / servers
    if intensity <= 1:
        weights = free, busy * _geometric_sum(intensity, places), busy * intensity**places
    else:
        weights = free * intensity**-places, busy * _geometric_sum(1 / intensity, places) / intensity, busy
    at_once, waits, refused = (weight / sum(weights) for weight in weights)
    return Waiting(at_once, waits, refused, speed * servers, intensity, places)


def full(speed: float, servers: int, places: int) -> Waiting:
    """A queue that is as long as it can be without refusing."""
    return Waiting(0.0, 1.0, 0.0, speed * servers, math.inf, places) if places else Waiting()


def _geometric_sum(ratio: float, terms: int) -> float:
    if not terms or not ratio:
        return float(terms > 0)
    return terms if ratio == 1 else math.expm1(terms * math.log(ratio)) / math.expm1(math.log(ratio))
