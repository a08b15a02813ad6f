"""Runs of requests through the queues of one failure state. These are what workers are given."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from archrel.core.engines.queueing.curve import Curve, mixture
from archrel.core.engines.queueing.network import Network, State
from archrel.core.engines.queueing.requests import play
from archrel.core.runtime.kernels import Floats

_PILOT = 2000  # requests
_SATURATED = 0.95  # a utilization beyond which a short run cannot tell whether the queue is filling


class LoadRun(NamedTuple):
    """`requests` and `plain` have a row of the requests that arrived in each flow, and one of those that failed.

    `plain` is of as many again, with no waiting and no time limits.
    """

    requests: Floats
    plain: Floats
    curve: Curve
    utilization: Floats
    events: float


class WarmUp(NamedTuple):
    """The `requests` that arrive before the queues settle. If they `is_short`, the events ran out first."""

    requests: int
    is_short: bool
    events: float


def run_load(
    network: Network, state: State, rate: float, warm_up: int, count: int, seed: np.random.SeedSequence
) -> LoadRun:
    played = play(network, state, rate, warm_up, count, seed)
    requests = plain = np.array([played.arrived, played.failed], float)
    events = played.events
    if played.failed.any() and can_lose(network, rate):
        steps = [step._replace(kind="repeat", amount=1.0) if step.kind == "limit" else step for step in network.steps]
        again = play(network._replace(steps=tuple(steps)), state, 0.0, 0, count, seed)
        plain, events = np.array([again.arrived, again.failed], float), events + again.events
    return LoadRun(requests, plain, mixture((1.0, curve) for curve in played.curves), played.utilization, events)


def can_lose(network: Network, rate: float) -> bool:
    """Whether a request can be refused, time out, or find a retry budget spent."""
    is_shared = network.buckets or any(station.speed for station in network.stations)
    return bool(rate and is_shared) or any(step.kind == "limit" for step in network.steps)


def find_warm_up(network: Network, state: State, rate: float, most: int, seed: np.random.SeedSequence) -> WarmUp:
    """Found by trial runs. Where a part is saturated, they double until latency and failures stop growing."""
    if not rate or not (network.buckets or any(station.speed for station in network.stations)):
        return WarmUp(0, False, 0.0)
    events = 0.0

    def trial(warm_up: float) -> tuple[Curve, float, Floats]:
        nonlocal events
        length = int(min(warm_up, most))
        played = play(network, state, rate, length, max(length, min(_PILOT, most)), seed)
        events += played.events
        curve = mixture((1.0, one) for one in played.curves)
        return curve, float(played.failed.sum() / played.arrived.sum()), played.utilization

    pauses = sum(step.amount for step in network.steps if step.kind == "pause")
    longest = max(trial(0)[0].percentile(0.99) or 0.0, pauses)
    needed = 3 * rate * longest + _PILOT / 2
    utilization = trial(needed)[2]
    for station, servers, busy in zip(network.stations, state.servers, utilization.tolist(), strict=True):
        if station.speed and busy > 0.1:
            places = (station.queue + 1) * servers
            executions = 2 * places if busy > _SATURATED else min(10 / (1 - busy) ** 2, places**2) + 10 * servers
            needed = max(needed, executions * rate / (busy * servers * station.speed))
    if utilization.max(initial=0) > _SATURATED:
        slowest, worst, steady = 0.0, 0.0, 0
        while needed <= most:
            curve, failure, _ = trial(needed)
            is_growing = (curve.mean or 0.0) > 1.05 * slowest or failure > 1.1 * worst + 1e-3
            slowest, worst = max(slowest, curve.mean or 0.0), max(worst, failure)
            steady = 0 if is_growing else steady + 1
            if steady == 2:
                needed /= 2
                break
            needed *= 2
    return WarmUp(int(min(needed, most)), needed > most, events)


def without_tip_overs(runs: list[LoadRun]) -> list[LoadRun]:
    """A run that chance has tipped from calm into a storm gives way to a calm one, unless most have tipped.

    A storm shows as far more failures, together with more work for a part that is otherwise not saturated.
    """
    failures = np.array([run.requests[1].sum() / run.requests[0].sum() for run in runs])
    busy = np.array([run.utilization for run in runs])
    usual, usually_busy = np.median(failures), np.median(busy, axis=0)
    spread = np.median(abs(busy - usually_busy), axis=0)
    is_busier = ((busy > usually_busy + 6 * spread) & (usually_busy < _SATURATED)).any(axis=1)
    if not (is_busier & (failures > 2 * usual + 0.05)).any():
        return runs
    is_calm = (failures <= 2 * usual + 0.005).tolist()  # so as to catch those that tipped near their end
    calm = [run for run, keeps in zip(runs, is_calm, strict=True) if keeps]
    return [run if is_calm[at] else calm[at % len(calm)] for at, run in enumerate(runs)]
