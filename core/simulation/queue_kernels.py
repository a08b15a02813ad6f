"""A request queue played event by event. See core/runtime/kernels.py."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from archrel.core.runtime.kernels import Buffer

TIME, OPERATION, LOAD = range(3)
PRESENT, DOWN, SERVED, WAITED, OUTAGES, EVENTS, WAITED_EARLY = range(7)


class Desk(NamedTuple):
    """Requests come at `rate` while any client is free, and at `rate_each` for each free one."""

    clients: int
    rate: float
    rate_each: float
    workers: int
    speed: float
    failure_rate: float
    repair_rate: float
    failures: int


def play(desk: Desk, horizon: float, tally: Buffer, rng: np.random.Generator, stop: Buffer) -> None:
    """`tally` holds the state and the sums. WAITED is the time that requests spent waiting or in service."""
    left = horizon
    while not stop[0]:
        present = tally[PRESENT]
        arriving = desk.rate * (present < desk.clients) + desk.rate_each * (desk.clients - present)
        load = 0.0 if tally[DOWN] else min(present, desk.workers) / desk.workers
        wear = 1.0 if desk.failures == TIME else load if desk.failures == LOAD else 1.0 * (load > 0)
        switching = desk.repair_rate if tally[DOWN] else desk.failure_rate * wear
        total = arriving + load * desk.speed + switching
        step = rng.standard_exponential() / total if total else math.inf
        tally[WAITED] += present * min(step, left)
        if step >= left:
            break
        left -= step
        tally[EVENTS] += 1
        pick = rng.random() * total
        if pick < switching:
            tally[DOWN] = 1 - tally[DOWN]
            tally[OUTAGES] += tally[DOWN]
        elif pick < switching + arriving:
            tally[PRESENT] += 1
        elif load:
            tally[PRESENT] -= 1
            tally[SERVED] += 1
