"""One independent run. These are what workers are given."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, TypeVar

import numpy as np

from archrel.core.engines.unsolvable import Unsolvable
from archrel.core.runtime import kernels
from archrel.core.runtime.kernels import Floats
from archrel.core.simulation import play_kernels as loops
from archrel.core.simulation.play_kernels import Graphs
from archrel.core.simulation.program_kernels import (
    EVENTS,
    FAILED,
    FAILED_BY_FLOW,
    FOUND_DOWN,
    LONGEST_REQUEST,
    NOW,
    TOO_LONG,
    Program,
    play_requests,
)
from archrel.core.simulation.world import World

WARM_UP = 0.1  # of the horizon
_MOST_MONTHS = 12_000
Arrays = TypeVar("Arrays", bound=tuple[Any, ...])


class Run(NamedTuple):
    events: float
    time: float
    failed: float  # requests
    failed_by_flow: Floats
    found_down: float  # the share of the flows that each request found down, summed
    failures: Floats  # of each node
    downtime: Floats
    months: Floats  # the system's downtime in each


def run_requests(program: Program, count: int, seed: np.random.SeedSequence) -> tuple[float, float]:
    """With everything up. Returns the events and the failed requests."""
    tally = np.zeros(8)
    arguments = (_own(program, "frames"), np.zeros(1, np.int64), count, tally, np.random.default_rng(seed))
    kernels.run_kernel(play_requests, *arguments, steps=math.inf)
    _refuse_if_too_long(tally)
    return tally[EVENTS], tally[FAILED]


def run_world(
    world: World, program: Program, span: tuple[float, int, bool, float], seed: np.random.SeedSequence
) -> Run:
    """`span` is as for `play`. A switch-over is an independent event, whose rate comes from earlier stretches."""
    rng, graphs, events = np.random.default_rng(seed), _own(world.graphs, "rates", "exits"), 0.0
    for _ in range(world.switch_depth):
        pilot = _stretch(world, graphs, program, (span[0], 0, False, span[3]), rng)
        events += pilot.events
        for state, serving in world.switches:
            uptime = np.maximum(pilot.time - pilot.downtime[serving], 1e-300)
            graphs.exits[state] = graphs.rates[graphs.starts[state]] = (pilot.failures[serving] / uptime).sum()
    run = _stretch(world, graphs, program, span, rng)
    return run._replace(events=run.events + events)


def _stretch(
    world: World, graphs: Graphs, program: Program, span: tuple[float, int, bool, float], rng: np.random.Generator
) -> Run:
    nodes = _own(world.nodes, "margin", "failures", "downtime", "stack")
    every = _own(world.processes, "state", "failed", "replicas", "due", "heap", "struck")
    routers = world.routers and _own(world.routers, "table", "changed")
    clocks = world.clocks and _own(world.clocks, "move_due", "ages", "groups", "members")
    tally = np.zeros(FAILED_BY_FLOW + world.flows)
    months = np.zeros(int(min(span[0] / loops.MONTH + 1e-9, _MOST_MONTHS)))
    played = (nodes, routers, graphs, every, clocks, _own(program, "frames"))
    kernels.run_kernel(loops.start, *played[:-1], tally, rng, steps=math.inf)
    kernels.run_kernel(
        loops.play, *played, (span[0] * WARM_UP, 0, False, span[3] * WARM_UP), months[:0], tally, rng, steps=math.inf
    )
    for times in (every.due, *((clocks.move_due, clocks.ages["due"], clocks.groups["updated"]) if clocks else ())):
        times -= tally[NOW]
    if routers:
        routers.changed[:] = -math.inf
    nodes.failures[:] = nodes.downtime[:] = tally[NOW] = 0
    kernels.run_kernel(loops.play, *played, span, months, tally, rng, steps=math.inf)
    _refuse_if_too_long(tally)
    time, failed, found_down = tally[[NOW, FAILED, FOUND_DOWN]]
    return Run(
        tally[EVENTS],
        time,
        failed,
        tally[FAILED_BY_FLOW:],
        found_down,
        nodes.failures,
        nodes.downtime + time * (nodes.margin < 0),
        months,
    )


def _own(arrays: Arrays, *written: str) -> Arrays:
    copy: Arrays = arrays._replace(**{name: getattr(arrays, name).copy() for name in written})  # type: ignore[attr-defined]
    return copy


def _refuse_if_too_long(tally: Floats) -> None:
    if tally[TOO_LONG]:
        cause = f"one request takes more than the limit of {LONGEST_REQUEST:,} steps, so it cannot be simulated"
        raise Unsolvable(cause, "lower 'times' or the chance of looping; `archrel analyze` has no such limit")
