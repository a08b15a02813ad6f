"""A fluid line played event by event. See core/runtime/kernels.py."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from archrel.core.runtime.kernels import Buffer

TIME, OPERATION, LOAD = range(3)
STARVED, BLOCKED, DOWN, LEVEL, EMPTY, FULL, FAILURES, WORK = range(8)


class Stages(NamedTuple):
    """The state of a line as arrays. Entry i is for server i and the buffer after it."""

    speed: Buffer
    failure_rate: Buffer
    repair_rate: Buffer
    size: Buffer
    up: Buffer
    level: Buffer
    fed: Buffer  # the most that it can get from upstream
    actual: Buffer
    rate: Buffer


def play(line: Stages, failures: int, horizon: float, rng: np.random.Generator, sums: Buffer, stop: Buffer) -> int:
    """Simulates the time `horizon`, adding to each server's row of `sums`. Returns the number of events."""
    count, events, left = len(line.speed), 0, horizon
    while left > 0 and not stop[0]:
        limit = math.inf
        for at in range(count):
            line.fed[at] = limit
            limit = math.inf if line.level[at] > 0 else min(limit, line.speed[at] * line.up[at])
        total, step, reached, limit = 0.0, left, -1, math.inf
        for at in range(count - 1, -1, -1):
            line.actual[at] = actual = min(line.speed[at] * line.up[at], line.fed[at], limit)
            factor = 1.0 if failures == TIME else actual / line.speed[at] if failures == LOAD else 1.0 * (actual > 0)
            line.rate[at] = line.failure_rate[at] * factor if line.up[at] else line.repair_rate[at]
            total += line.rate[at]
            if line.fed[at] < limit:
                line.fed[at] = -1.0  # marks that it is starved and not blocked
            drift = actual - line.actual[at + 1] if at + 1 < count else 0.0
            if drift:
                time = (line.size[at] - line.level[at] if drift > 0 else -line.level[at]) / drift
                if time < step:
                    step, reached = time, at
            limit = (
                math.inf
                if not at or line.level[at - 1] < line.size[at - 1]
                else min(limit, line.speed[at] * line.up[at])
            )
        wait = rng.standard_exponential() / total if total else math.inf
        if wait < step:
            step, reached = wait, -1
        for at in range(count):
            row, actual, old = 8 * at, line.actual[at], line.level[at]
            sums[row + WORK] += step * actual
            if line.up[at]:
                sums[row + (STARVED if line.fed[at] < 0 else BLOCKED)] += step * (1 - actual / line.speed[at])
            else:
                sums[row + DOWN] += step
            drift = actual - line.actual[at + 1] if at + 1 < count else 0.0
            new = min(max(old + drift * step, 0.0), line.size[at])
            line.level[at] = new if at != reached else line.size[at] if drift > 0 else 0.0
            sums[row + LEVEL] += step * (old + new) / 2
            if not drift:
                sums[row + EMPTY] += step * (old == 0)
                sums[row + FULL] += step * (old == line.size[at])
        if wait == step:
            pick, at = rng.random() * total, 0
            while at + 1 < count and pick >= line.rate[at]:
                pick -= line.rate[at]
                at += 1
            sums[8 * at + FAILURES] += line.up[at]
            line.up[at] = 1 - line.up[at]
        left -= step
        events += 1
    return events
