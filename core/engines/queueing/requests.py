"""Plays requests through a network one by one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from archrel.core.engines.queueing.curve import Curve
from archrel.core.engines.queueing.network import Network, State
from archrel.core.runtime.kernels import Floats


class Played(NamedTuple):
    """One run. `arrived`, `failed` and `curves` have an entry for each flow; a curve's mass is a count of requests.

    `utilization` is the mean share of each station's servers that was busy. `events` stands for the time that it took.
    """

    arrived: Floats
    failed: Floats
    curves: list[Curve]
    utilization: Floats
    events: float


def play(network: Network, state: State, rate: float, warm_up: int, count: int, seed: np.random.SeedSequence) -> Played:
    """From empty queues and full buckets, lets `warm_up` requests arrive, and then counts the next `count` to their end.

    With a `rate` of 0 nothing waits and no bucket runs out.
    """
    raise NotImplementedError
