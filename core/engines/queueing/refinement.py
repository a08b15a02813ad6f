"""Checks a decomposition by simulation, where its executions are not independent as it takes them to be."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from archrel.core.engines.queueing.curve import Curve, mixture
from archrel.core.engines.queueing.decomposition import Steady
from archrel.core.engines.queueing.network import Network
from archrel.core.engines.queueing.requests import Played, play
from archrel.core.runtime import workers
from archrel.core.runtime.kernels import Floats

_RUNS, _FIRST_REQUESTS = 8, 20_000
_PERCENTILES = (0.5, 0.9, 0.99)
# The standard errors that are aimed at: of the mean, of those percentiles, and of the share that fails.
_WANTED = np.array([0.005, 0.01, 0.01, 0.015, 0.03])
_BEYOND_CHANCE = 2.5
_ENOUGH_FAILURES = 200


class Figures(NamedTuple):
    """Of one state under one load. `failures` and `curves` have an entry for each flow.

    `doubt` is how many times the error is above what is aimed at.
    """

    failures: Floats
    curves: list[Curve]
    utilization: Floats
    method: str
    doubt: float = 0.0


def refined(
    network: Network, steady: Steady, rate: float, solved: Figures, weight: float, budget: float
) -> tuple[Figures, float]:
    """Simulated figures, and the events spent. A figure that the simulation bears out is kept, since it has no noise.

    A state of less `weight` than 1 may have as much more error.
    """
    warm_up = _warm_up(network, steady, rate, solved)
    count, cost = max(_FIRST_REQUESTS, 3 * warm_up), 2 + 2 * float(steady.visits.sum())
    count = min(count, int(budget / _RUNS / cost / 2) - warm_up)
    if count < max(warm_up, 1000):
        return solved._replace(doubt=math.inf), 0.0
    runs, spent, flows = list[Played](), 0.0, np.flatnonzero(network.weights).tolist()
    for number in range(4):
        seeds = [np.random.SeedSequence(0, spawn_key=(number, run)) for run in range(_RUNS)]
        fresh = workers.run_all(
            play, [(network, steady.state, rate, warm_up, count, seed) for seed in seeds], "latency"
        )
        cost = sum(run.events for run in fresh)
        runs, spent = runs + _without_tip_overs(fresh, solved, network), spent + cost
        errors = {flow: _errors(runs, flow) for flow in flows}
        doubt = weight * max(float((errors[flow] / _WANTED)[: 4 + _has_failures(runs, flow)].max()) for flow in flows)
        so_far = sum(float(run.arrived.sum()) for run in runs) / _RUNS
        wanted = min(so_far * (1.2 * doubt**2 - 1), (budget - spent) / cost * (count + warm_up) - warm_up)
        if doubt <= 1 or wanted < 0.3 * so_far:
            break
        count = int(wanted)
    failures, curves, method = solved.failures.copy(), list(solved.curves), solved.method + ", checked by simulation"
    for flow in flows:
        arrived, failed = (sum(float(getattr(run, key)[flow]) for run in runs) for key in ("arrived", "failed"))
        if not arrived:
            continue
        noise = max(errors[flow][-1] * failed, math.sqrt(max(failed, failures[flow] * arrived)), 1) / arrived
        if abs(failed / arrived - failures[flow]) > _BEYOND_CHANCE * noise:
            failures[flow], method = failed / arrived, "simulation"
        pooled = mixture((1.0, run.curves[flow]) for run in runs)
        if pooled.mass >= 100 and (abs(_summary(curves[flow]) / _summary(pooled) - 1) > errors[flow][:4]).any():
            curves[flow], method = pooled, "simulation"
        curves[flow] = mixture([((1 - failures[flow]) / (curves[flow].mass or 1), curves[flow])])
    played = np.average([run.utilization for run in runs], axis=0, weights=[run.arrived.sum() for run in runs])
    utilization = np.where(abs(played - solved.utilization) > 0.01 * played + 1e-3, played, solved.utilization)
    return Figures(failures, curves, utilization, method, doubt), spent


def _warm_up(network: Network, steady: Steady, rate: float, solved: Figures) -> int:
    """The requests that arrive while the queues, and the work in flight, settle."""
    longest = 3 * rate * max(curve.percentile(0.99) or 0.0 for curve in solved.curves)
    for station, servers, visits in zip(network.stations, steady.state.servers, steady.visits.tolist(), strict=True):
        if station.speed and servers and visits > 1e-3:
            intensity, places = rate * visits / station.speed / servers, station.queue * servers
            gap = abs(1 - intensity) or 1e-9
            arrivals = min(places**2, 4 / gap**2 + (intensity > 1) * places * intensity / gap) + 10 * servers
            longest = max(longest, 2 * arrivals / visits)
    return int(min(longest, 1e12)) + 1000


def _without_tip_overs(runs: list[Played], solved: Figures, network: Network) -> list[Played]:
    """A run that chance has tipped from calm into a storm does not count, unless most do."""
    most = float(solved.failures @ network.weights) + 0.02
    shares = [float(run.failed.sum() / max(run.arrived.sum(), 1)) for run in runs]
    calm = [run for run, share in zip(runs, shares, strict=True) if share <= most]
    return calm if most < 0.07 and max(shares) > 2 * most + 0.05 and len(calm) >= len(runs) / 2 else runs


def _summary(curve: Curve) -> Floats:
    return np.array([time or 1e-12 for time in (curve.mean, *map(curve.percentile, _PERCENTILES))])


def _has_failures(runs: list[Played], flow: int) -> bool:
    return bool(sum(run.failed[flow] for run in runs) >= _ENOUGH_FAILURES)


def _errors(runs: list[Played], flow: int) -> Floats:
    """Relative standard errors, as in `_WANTED`. Longer runs count for more."""
    sizes = np.array([run.arrived[flow] for run in runs]) + 1e-9
    values = np.array(
        [[*_summary(run.curves[flow]), run.failed[flow] / size] for run, size in zip(runs, sizes, strict=True)]
    )
    mean = sizes @ values / sizes.sum()
    errors: Floats = np.sqrt(sizes @ (values - mean) ** 2 / (len(runs) - 1) / sizes.sum()) / np.maximum(mean, 1e-300)
    if sum(run.curves[flow].mass for run in runs) < 0.01 * sizes.sum():  # hardly a request succeeds
        errors[:4] = 0
    return errors
