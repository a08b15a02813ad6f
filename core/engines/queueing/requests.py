"""Plays requests through a network one by one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from archrel.core.engines.queueing import request_kernels as loops
from archrel.core.engines.queueing import request_tables
from archrel.core.engines.queueing.curve import Curve
from archrel.core.engines.queueing.network import Network, State
from archrel.core.engines.unsolvable import BeyondLimit
from archrel.core.runtime.kernels import Floats, run_kernel

_SLICE = 2_000_000  # steps between two chances to interrupt
_STEPS_PER_EVENT = 3
_MOST_PER_REQUEST, _SPARE_STEPS = 100_000, 300_000_000
_ENLARGE = {
    loops.NEEDS_FRAMES: request_tables.with_more_frames,
    loops.NEEDS_EVENTS: request_tables.with_more_events,
    loops.NEEDS_PLACES: request_tables.with_more_places,
}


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
    """From empty queues and full buckets, lets `warm_up` requests arrive, and counts the next `count` to their end.

    With a `rate` of 0 nothing waits and no bucket runs out.
    """
    tables, rng = request_tables.lay_out(network, state, rate), np.random.Generator(np.random.SFC64(seed))
    run = tables.run[0]
    run["first"], run["end"] = warm_up, warm_up + count
    tables = _play_to(tables, rng, warm_up)
    before = _busy_time(tables)
    tables = _play_to(tables, rng, warm_up + count)
    busy, available = _busy_time(tables) - before, tables.stations["servers"] * run["seconds"]
    tables = _play_to(tables, rng, loops.NONE)
    flows = tables.flows
    curves = [
        Curve(float(within[-1]), within, float(flow["total"]), float(flow["least"]), float(flow["most"]))
        for flow, within in zip(flows, np.cumsum(tables.counts, axis=1), strict=True)
    ]
    utilization = np.clip(np.divide(busy, available, out=np.zeros(len(busy)), where=available > 0), 0, 1)
    events = float(run["work"]) / _STEPS_PER_EVENT
    return Played(flows["arrived"].copy(), flows["failed"].copy(), curves, utilization, events)


def _play_to(tables: loops.Tables, rng: np.random.Generator, mark: int) -> loops.Tables:
    """Until just before the arrival of that number or, with no mark, until every counted request has ended."""
    run = tables.run[0]
    run["mark"], most = mark, _SPARE_STEPS + 10 * int(run["work"])
    while True:
        reason = run_kernel(loops.advance, tables, rng, int(run["work"]) + _SLICE, steps=math.inf)
        if reason in (loops.AT_MARK, loops.FINISHED):
            return tables
        if reason == loops.ENDLESS or run["work"] > _SPARE_STEPS + _MOST_PER_REQUEST * int(run["arrivals"]):
            raise BeyondLimit(
                "a request takes too many steps to simulate, or never ends",
                "give each loop a likelier way out, or lower `times` and `retries`",
            )
        if mark == loops.NONE and run["work"] > most:
            raise BeyondLimit(
                "too many requests arrive while one is under way to simulate them all",
                "lower the load's `rate`, shorten the longest `queue`, or give the flow a `timeout`",
            )
        if reason in _ENLARGE:
            tables = _ENLARGE[reason](tables)


def _busy_time(tables: loops.Tables) -> Floats:
    """Of each station up to the next arrival: all the work that it has taken on, less what is still to do."""
    stations, ahead = tables.stations, np.maximum(tables.servers - tables.run["next_arrival"], 0)
    owners = np.repeat(np.arange(len(stations)), stations["servers"])
    busy: Floats = stations["busy"] - np.bincount(owners, ahead, len(stations))
    return busy
