"""A line's figures from independent simulated runs. It shares nothing with the solvers."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from archrel.core import kernels, workers
from archrel.core.estimates import RUNS, estimate, growth_for, seeds
from archrel.core.fluid import flow_kernels as loops
from archrel.core.fluid.line import NO_BUFFER, BufferTimes, FluidLine, LineSolution, StageTimes
from archrel.core.kernels import Floats

_WARM_UP = 0.2  # of the horizon
_FIRST_STEPS = 1e7  # events times servers
_ENOUGH_FAILURES = 100


class Simulated(NamedTuple):
    solution: LineSolution
    events: int


def simulate_line(line: FluidLine, seed: int, width: float, most_events: float, key: tuple[int, ...] = ()) -> Simulated:
    """Ever longer runs, until the interval is narrower than the share `width` of the throughput or events run out."""
    pace = sum(3 * s.failure_rate / (1 + s.odds) for s in line.servers) * RUNS * (1 + _WARM_UP)
    horizon, spent, number = (
        min(_FIRST_STEPS / len(line.servers), most_events) / pace if pace else _filling_time(line),
        0,
        0,
    )
    while True:
        runs = workers.run_all(
            run, [(line, horizon, s) for s in seeds(seed, *key, number)], f"simulating a pipe-line, round {number + 1}"
        )
        events, sums = sum(count for count, _ in runs), np.array([sums for _, sums in runs])
        spent, number = spent + events, number + 1
        solution = _solution(line, sums, horizon)
        growth, doubt = _shortfall(line, solution, sums, horizon, width) if pace else (0.0, "")
        growth = min(growth, (most_events - spent) / events)
        if growth < 1.5:
            return Simulated(replace(solution, doubt=doubt), spent)
        horizon *= growth


def run(line: FluidLine, horizon: float, seed: np.random.SeedSequence) -> tuple[int, Floats]:
    count, rng = len(line.servers), np.random.default_rng(seed)
    columns = zip(*((s.speed, s.failure_rate, s.repair_rate) for s in line.servers), strict=True)
    speed, failure_rate, repair_rate = (np.array(column, float) for column in columns)
    size = np.array([*line.buffers, 0.0], float)
    stages = loops.Stages(speed, failure_rate, repair_rate, size, np.ones(count), *(np.zeros(count) for _ in range(4)))
    failures, events = ("time", "operation", "load").index(line.failures), 0
    for stretch in (_WARM_UP * horizon, horizon):
        sums = np.zeros(8 * count)
        events += kernels.run(loops.play, stages, failures, stretch, rng, sums, steps=math.inf)
    return events, sums.reshape(count, 8)


def _solution(line: FluidLine, sums: Floats, horizon: float) -> LineSolution:
    # The slowest server's work is the one least disturbed by buffers that are still filling.
    neck = min(range(len(line.servers)), key=lambda at: line.servers[at].speed / (1 + line.servers[at].odds))
    interval, means = estimate(sums[:, neck, loops.WORK] / horizon), (sums.mean(axis=0) / horizon).tolist()
    stages = [
        StageTimes(row[loops.WORK] / server.speed, row[loops.STARVED], row[loops.BLOCKED], row[loops.DOWN])
        for row, server in zip(means, line.servers, strict=True)
    ]
    buffers = [
        BufferTimes(min(row[loops.LEVEL], size), row[loops.EMPTY], row[loops.FULL]) if size else NO_BUFFER
        for row, size in zip(means, line.buffers, strict=False)
    ]
    return LineSolution(interval.mean, tuple(stages), tuple(buffers), "simulation", interval)


def _shortfall(
    line: FluidLine, solution: LineSolution, sums: Floats, horizon: float, width: float
) -> tuple[float, str]:
    """How many times longer the runs should be, and why; or 0."""
    assert solution.interval
    if solution.interval.width > width * solution.throughput:
        return growth_for(solution.interval.width, width * solution.throughput), "its interval is wider than wanted"
    for at, (server, failures) in enumerate(zip(line.servers, sums[:, :, loops.FAILURES].sum(axis=0), strict=True)):
        exposed = solution.stages[at].working if line.failures == "load" else 1.0
        if server.odds * exposed > width / 50 and (failures < _ENOUGH_FAILURES or horizon * server.repair_rate < 25):
            return 10, f"stage {at + 1} failed only {failures:.0f} times in it"
    work = sums[:, :, loops.WORK].mean(axis=0)
    if np.abs(np.diff(work)).max(initial=0) > width / 20 * work.mean():
        return 10, "its buffers were still filling"
    return 0, ""


def _filling_time(line: FluidLine) -> float:
    """For a line that never fails: long enough that the warm-up sees every buffer settle."""
    gaps = np.diff(np.unique([server.speed for server in line.servers]))
    return 1 + 2 * sum(line.buffers) / float(gaps.min(initial=math.inf)) / _WARM_UP
