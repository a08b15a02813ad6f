"""A line's figures from independent simulated runs. It shares nothing with the solvers."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from archrel.core.engines.estimates import RUNS, estimate, play_all, seeds
from archrel.core.engines.fluid import flow_kernels as loops
from archrel.core.engines.fluid.line import NO_BUFFER, BufferTimes, FluidLine, LineSolution, StageTimes
from archrel.core.runtime import kernels
from archrel.core.runtime.kernels import Floats

_PIECES = 6  # of each round. The first sixth of all the time played is warm-up.
_FIRST_STEPS = 6e6  # events times servers
_ENOUGH_FAILURES = 100
TOO_WIDE = "its interval is wider than wanted"


class Simulated(NamedTuple):
    solution: LineSolution
    events: int


class _Run(NamedTuple):
    stages: loops.Stages
    rng: np.random.Generator


def simulate_line(line: FluidLine, seed: int, width: float, most_events: float, key: tuple[int, ...] = ()) -> Simulated:
    """Lengthen the runs until the interval is narrower than the share `width` of the throughput or events run out."""
    pace = sum(3 * s.failure_rate / (1 + s.odds) for s in line.servers) * RUNS
    more = min(_FIRST_STEPS / len(line.servers), most_events / 2) / pace if pace else _filling_time(line)
    runs, stop, spent = [_start(line, one) for one in seeds(seed, *key)], np.zeros(1), 0
    pieces: list[tuple[float, Floats]] = []
    for number in itertools.count(1):
        tasks = [(run, line.failures, more, stop) for run in runs]
        played = play_all(_continue_run, tasks, f"simulating a pipe-line, round {number}", stop)
        runs, events = [run for run, _, _ in played], sum(count for _, count, _ in played)
        spent += events
        pieces += [(more / _PIECES, piece) for piece in np.stack([sums for _, _, sums in played], axis=1)]
        total, horizon, sums = _after_warm_up(pieces)
        solution = _solution(line, sums, horizon)
        growth, doubt = _shortfall(line, solution, sums, horizon, width) if pace else (0.0, "")
        affordable = (most_events - spent) / events * more
        if not doubt or affordable < total / 4:
            break
        if _fill_rising_buffers(line, runs, sums):
            pieces, growth = [], 2.2
        more = min((growth - 1) * total, affordable)
    return Simulated(replace(solution, doubt=doubt), spent)


def _start(line: FluidLine, seed: np.random.SeedSequence) -> _Run:
    count, size = len(line.servers), np.array([*line.buffers, 0.0], float)
    columns = zip(*((s.speed, s.failure_rate, s.repair_rate) for s in line.servers), strict=True)
    speed, failure_rate, repair_rate = (np.array(column, float) for column in columns)
    stages = loops.Stages(speed, failure_rate, repair_rate, size, np.ones(count), *(np.zeros(count) for _ in range(4)))
    return _Run(stages, np.random.default_rng(seed))


def _continue_run(run: _Run, failures: str, time: float, stop: Floats) -> tuple[_Run, int, Floats]:
    sums, kind = np.zeros((_PIECES, 8 * len(run.stages.speed))), ("time", "operation", "load").index(failures)
    events = sum(
        kernels.run_kernel(loops.play, run.stages, kind, time / _PIECES, run.rng, piece, stop, steps=math.inf)
        for piece in sums
    )
    return run, events, sums.reshape(_PIECES, -1, 8)


def _after_warm_up(pieces: list[tuple[float, Floats]]) -> tuple[float, float, Floats]:
    """The time played, the time that counts, and the sums over that."""
    ends = np.cumsum([time for time, _ in pieces])
    first = 1 + int(np.searchsorted(ends, 0.99 * ends[-1] / _PIECES))
    kept = pieces[first:]
    return float(ends[-1]), sum(time for time, _ in kept), np.sum([sums for _, sums in kept], axis=0)


def _fill_rising_buffers(line: FluidLine, runs: list[_Run], sums: Floats) -> bool:
    """Fill each buffer that rose in every run. It would get there by itself, but a vast one takes too long."""
    work = sums[:, :, loops.WORK]
    rising = np.flatnonzero((work[:, :-1] > work[:, 1:] * (1 + 1e-9)).all(axis=0))
    for run in runs:
        run.stages.level[rising] = np.array(line.buffers)[rising]
    return bool(len(rising))


def _solution(line: FluidLine, sums: Floats, horizon: float) -> LineSolution:
    # What leaves the line is right even while a vast buffer is still filling.
    interval, means = estimate(sums[:, -1, loops.WORK] / horizon), (sums.mean(axis=0) / horizon).tolist()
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
    wanted = width * solution.throughput
    # The runs go on from where they are, so falling short costs little and a wide margin is not needed.
    growth = min(1.15 * (solution.interval.width / wanted) ** 2, 20) if wanted else 20
    for at, (server, failures) in enumerate(zip(line.servers, sums[:, :, loops.FAILURES].sum(axis=0), strict=True)):
        exposed = solution.stages[at].working if line.failures == "load" else 1.0
        if server.odds * exposed > width / 50 and (failures < _ENOUGH_FAILURES or horizon * server.repair_rate < 25):
            return max(growth, 3), f"stage {at + 1} failed only {failures:.0f} times in it"
    work = sums[:, :, loops.WORK].mean(axis=0)
    if np.ptp(work) > width / 8 * work.mean():
        return max(growth, 3), "its buffers were still filling"
    return (max(growth, 1.25), TOO_WIDE) if solution.interval.width > wanted else (0, "")


def _filling_time(line: FluidLine) -> float:
    """For a line that never fails: long enough that the warm-up sees every buffer settle."""
    gaps = np.diff(np.unique([float(server.speed) for server in line.servers]))
    return 1 + 2 * _PIECES * sum(line.buffers) / float(gaps.min(initial=math.inf))
