"""Lays a network out as the flat tables of the request kernels, and enlarges those that fill up."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from archrel.core.engines.flat_times import FlatTimes
from archrel.core.engines.markov.absorbing import FAILURE
from archrel.core.engines.queueing import request_kernels as loops
from archrel.core.engines.queueing.curve import POINTS
from archrel.core.engines.queueing.network import BUCKET, Network, State
from archrel.core.engines.queueing.request_kernels import NONE, Tables
from archrel.core.engines.unsolvable import TooLarge
from archrel.core.runtime.kernels import Buffer

MOST_IN_FLIGHT = 2**22  # frames, and waiting threads: 200 MB and 130 MB
MOST_PLACES = 2**24  # servers, and executions in queues: 130 MB each
_FIRST_SIZE = 256
_KINDS = {"repeat": loops.REPEAT, "limit": loops.LIMIT, "background": loops.BACKGROUND}


def lay_out(network: Network, state: State, rate: float) -> Tables:
    """Empty queues and full buckets."""
    times, stations = FlatTimes(), np.zeros(len(network.stations), loops.STATION)
    stations["mean"] = [1 / one.speed if one.speed else 0.0 for one in network.stations]
    stations["latency"] = [NONE if one.latency is None else times.add(one.latency) for one in network.stations]
    stations["fault"] = state.faults
    servers = [count if one.speed and rate else 0 for one, count in zip(network.stations, state.servers, strict=True)]
    if sum(servers) > MOST_PLACES:
        raise TooLarge(f"more than {MOST_PLACES:,} replicas serve queues", "give fewer replicas a higher `speed`")
    stations["servers"] = servers
    stations["places"] = [min(one.queue * count, 2**62) for one, count in zip(network.stations, servers, strict=True)]
    stations["length"] = np.minimum(stations["places"], _FIRST_SIZE)
    stations["first"], stations["ring"] = _starts(stations["servers"]), _starts(stations["length"])
    steps, stages, runs, edges = _steps(network, state, rate)

    flows = np.zeros(len(network.flows), loops.FLOW)
    flows["up_to"], flows["step"], flows["least"] = _cumulative(network.weights), network.flows, math.inf
    gates = [_gate(steps, stages, runs, edges, step) for step in network.flows]
    flows["gate"] = gates
    run = np.zeros(1, loops.RUN)
    run["gap"], run["free"] = 1 / rate if rate else 0.0, NONE
    run["gated"] = all(gate != NONE for gate, weight in zip(gates, network.weights, strict=True) if weight)
    return Tables(
        steps=steps,
        stages=stages,
        runs=runs,
        edges=edges,
        times=times.array(),
        stations=stations,
        servers=np.zeros(sum(servers)),
        rings=np.zeros(stations["length"].sum()),
        buckets=np.full(network.buckets, float(BUCKET)),
        flows=flows,
        counts=np.zeros((len(flows), POINTS)),
        frames=np.zeros(0, loops.FRAME),
        events=np.zeros(len(steps) + _FIRST_SIZE, loops.THREAD),
        ready=np.zeros(len(steps) + len(runs) + 2, loops.THREAD),
        run=run,
    )


def with_more_frames(tables: Tables) -> Tables:
    """Free frames are chained by their `parent`."""
    frames, used = _doubled(tables.frames), len(tables.frames)
    frames["parent"][used:] = np.arange(used + 1, len(frames) + 1)
    frames["parent"][-1], tables.run["free"] = NONE, used
    return tables._replace(frames=frames)


def with_more_events(tables: Tables) -> Tables:
    return tables._replace(events=_doubled(tables.events))


def with_more_places(tables: Tables) -> Tables:
    """Lengthens the ring of the station that asked for it."""
    stations = tables.stations
    station = stations[tables.run["station"][0]]
    start, length = int(station["ring"]), int(station["length"])
    more = min(length, int(station["places"]) - length)
    if len(tables.rings) + more > MOST_PLACES:
        raise TooLarge(f"more than {MOST_PLACES:,} executions wait in queues", "shorten the longest `queue`")
    at = start + int(station["oldest"])
    rings = np.concatenate([tables.rings[:at], np.zeros(more), tables.rings[at:]])
    station["length"], station["opens"] = length + more, 0.0
    stations["ring"] = _starts(stations["length"])
    return tables._replace(rings=rings)


def _doubled(pool: Buffer) -> Buffer:
    if len(pool) >= MOST_IN_FLIGHT:
        raise TooLarge(
            f"more than {MOST_IN_FLIGHT:,} steps of requests are under way at once",
            "lower the load's `rate`, or shorten the longest `queue` or `latency`",
        )
    larger = np.zeros(min(max(2 * len(pool), _FIRST_SIZE), MOST_IN_FLIGHT), pool.dtype)
    larger[: len(pool)] = pool
    return larger


def _steps(network: Network, state: State, rate: float) -> tuple[Buffer, Buffer, Buffer, Buffer]:
    steps, stages = list[tuple[float, int, int]](), list[tuple[int, int, int, int]]()
    runs, edges, routes = list[int](), list[tuple[float, int]](), dict(state.routes)

    def add_edges(chances: Iterable[tuple[int, float]], first_stage: int) -> int:
        taken = {target + first_stage * (target >= 0): chance for target, chance in chances if chance} or {FAILURE: 1}
        edges.extend(zip(_cumulative(taken.values()), taken, strict=True))
        return len(edges) - len(taken)

    for at, step in enumerate(network.steps):
        if at in state.closed or (step.kind == "part" and not state.servers[step.index]):
            steps.append((0.0, loops.REFUSAL, 0))
        elif step.kind == "part":
            steps.append((0.0, loops.QUEUE if rate and network.stations[step.index].speed else loops.DELAY, step.index))
        elif step.kind == "group":
            steps.append(steps[step.inner[0]])
        elif step.kind == "view":
            first = len(stages)
            steps.append((0.0, loops.VIEW, first))
            for position, stage in enumerate(step.stages):
                then = add_edges(routes[at] if at in routes and not position else stage.then.items(), first)
                stages.append((len(runs), len(runs) + len(stage.runs), then, add_edges(stage.otherwise.items(), first)))
                runs += stage.runs
        elif step.kind == "pause":
            steps.append((step.amount, loops.PAUSE, 0))
        elif step.kind in _KINDS:
            steps.append((step.amount, _KINDS[step.kind], step.inner[0]))
        elif rate:
            steps.append((step.amount, loops.DEPOSIT if step.kind == "deposit" else loops.WITHDRAWAL, step.index))
        else:
            steps.append((0.0, loops.PAUSE, 0))
    return (
        np.array(steps, loops.STEP),
        np.array(stages, loops.STAGE),
        np.array(runs, np.int32),
        np.array(edges, loops.EDGE),
    )


def _gate(steps: Buffer, stages: Buffer, runs: Buffer, edges: Buffer, step: int) -> int:
    """The station that a step goes to first of all, if a refusal there is the end of it."""
    while True:
        amount, kind, target = steps[step].item()
        if kind == loops.LIMIT or (kind == loops.REPEAT and amount >= 1):
            step = target
        elif kind == loops.VIEW:
            first, end, _, otherwise = stages[target].item()
            if end != first + 1 or edges[otherwise].item() != (1.0, FAILURE):
                return NONE
            step = runs[first]
        else:
            return int(target) if kind == loops.QUEUE else NONE


def _cumulative(weights: Iterable[float]) -> list[float]:
    sums = np.cumsum(list(weights))
    return list(sums / sums[-1])


def _starts(lengths: Buffer) -> Buffer:
    return np.cumsum(lengths) - lengths
