"""A client-server's queue, played from the two-state form of its server and not from its net."""

from __future__ import annotations

import itertools
import math

import numpy as np

from archrel.core.analysis.run import Analysis
from archrel.core.engines.estimates import RUNS, estimate, growth_for, play_all, seeds
from archrel.core.engines.interval import Estimate
from archrel.core.results.records import QueueResult
from archrel.core.runtime import kernels
from archrel.core.runtime.kernels import Floats
from archrel.core.simulation import figures
from archrel.core.simulation import queue_kernels as loops
from archrel.core.simulation.results import Figure, SimulatedQueue

_WIDTHS = (0.005, 0.05)  # of the throughput and of the response time
_WARM_UP = 0.5  # of the horizon
_FIRST_ROUND = 4e6  # events
_ENOUGH_OUTAGES = 200  # the waits in one are so skewed that fewer give too narrow an interval


def desk_of(analysis: Analysis, name: str) -> loops.Desk:
    queue = analysis.model.composites[name].queue
    assert queue
    server = analysis.throughput.server(queue.server)
    workers = analysis.availability.most_working(queue.server)
    arrivals = float(queue.rate or 0), 1 / (queue.think or math.inf)
    rates = float(server.speed), float(server.failure_rate), float(server.repair_rate)
    failures = ("time", "operation", "load").index(queue.failures)
    return loops.Desk(int(queue.clients), *arrivals, int(workers), *rates, failures)


def simulate_queue(
    desk: loops.Desk, analytic: QueueResult, seed: int, number: int, budget: float
) -> tuple[SimulatedQueue, float]:
    """The figures, and the events spent on ever longer rounds. Only the last round counts."""
    inflow = desk.rate + desk.rate_each * desk.clients
    pace = 2 * min(inflow, desk.speed) + 2 * min(desk.failure_rate, desk.repair_rate)
    horizon, spent, stop = min(_FIRST_ROUND, budget) / (RUNS * pace * (1 + _WARM_UP)), 0.0, np.zeros(1)
    for turn in itertools.count(1):
        tasks = [(desk, horizon, one, stop) for one in seeds(seed, 5, number, turn)]
        tallies = np.array(play_all(_run, tasks, f"a queue, round {turn}", stop))
        spent += (events := max(tallies[:, loops.EVENTS].sum(), 1))
        served, waited, outages = (tallies[:, column] for column in (loops.SERVED, loops.WAITED, loops.OUTAGES))
        response = waited.sum() / max(served.sum(), 1)
        found = estimate(served / horizon), estimate(response + (waited - response * served) / max(served.mean(), 1))
        growths = [
            growth_for(one.width, width * one.mean) if one.width >= width * one.mean else 0
            for one, width in zip(found, _WIDTHS, strict=True)
        ]
        lacking = _ENOUGH_OUTAGES / max(outages.sum(), 1) if desk.failure_rate else 0
        # Each run starts empty, so it must outlast the filling of the queue.
        is_short = served.mean() * _WARM_UP < 3 * tallies[:, loops.PRESENT].mean() + 3
        rise = estimate(waited - 2 * tallies[:, loops.WAITED_EARLY])  # from the first half of a run to the second
        is_short = is_short or rise.low > 0
        is_rough = lacking > 1 or is_short
        growth = min(max(*growths, min(2 * lacking, 30) * (lacking > 1), 4 * is_short), (budget - spent) / events)
        if growth < 1.5:
            break
        horizon *= growth
    throughput, response_time = (
        _figure(one, exact, is_rough, not more, int(outages.sum()) if desk.failure_rate else None)
        for one, exact, more in zip(found, (analytic.throughput, analytic.response), growths, strict=True)
    )
    return SimulatedQueue(throughput=throughput, response=response_time), spent


def _figure(found: Estimate, analytic: float, is_rough: bool, is_narrow: bool, outages: int | None) -> Figure:
    return Figure(
        mean=found.mean,
        low=max(found.low, 0.0),
        high=found.high,
        analytic=analytic,
        # A wide interval may mean that the queue was still growing.
        agrees=None if is_rough else figures.agree(found, analytic, 0) or (False if is_narrow else None),
        settled=is_narrow and not is_rough,
        failures=outages,
    )


def _run(desk: loops.Desk, horizon: float, seed: np.random.SeedSequence, stop: Floats) -> Floats:
    tally, rng = np.zeros(7), np.random.default_rng(seed)
    kernels.run_kernel(loops.play, desk, _WARM_UP * horizon, tally, rng, stop, steps=math.inf)
    tally[[loops.SERVED, loops.WAITED, loops.OUTAGES]] = 0
    for _ in range(2):
        tally[loops.WAITED_EARLY] = tally[loops.WAITED]
        kernels.run_kernel(loops.play, desk, horizon / 2, tally, rng, stop, steps=math.inf)
    return tally
