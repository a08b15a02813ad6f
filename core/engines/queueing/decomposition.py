"""Solves a network one station at a time, again and again until the arrival rates settle.

Each station is taken to see Poisson arrivals. The rates start from empty queues, so where both a calm state and a retry
storm can last, this finds the calm one.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from archrel.core.engines.queueing import responses, station
from archrel.core.engines.queueing.curve import TIMES, Curve
from archrel.core.engines.queueing.grid import grid
from archrel.core.engines.queueing.network import Network, State
from archrel.core.engines.queueing.responses import INSTANT, REFUSAL, Response
from archrel.core.runtime.kernels import Floats

_MOST_ROUNDS = 150
_MOST_HELD = 3_000_000  # points of transforms that are kept for use in other states
_SCALE = 4  # from one grid's horizon to the next


class Conditions(NamedTuple):
    """What the responses depend on beyond the state. `grants` is each bucket's chance of having a token.

    The stations in `long` have full queues. `stretch` draws out some stations' waits and own times.
    """

    arrivals: Floats
    grants: Floats
    long: Collection[int] | None = None  # with any collection, no queue refuses
    has_limits: bool = True
    stretch: Mapping[int, tuple[float, float]] = {}


class Steady(NamedTuple):
    """`visits` holds the executions of each station for one request."""

    state: State
    conditions: Conditions
    responses: list[Response]
    visits: Floats
    has_settled: bool


class Decomposition:
    """`points` is the size of its grids. Rates have settled when they move by less than `tolerance` of their room."""

    def __init__(self, network: Network, points: int, tolerance: float) -> None:
        self.network, self._points, self._tolerance = network, points, tolerance
        self._known: dict[tuple[Any, ...], Response] = {}
        self._curves: dict[Response, Curve] = {}
        self._speeds = np.array([one.speed or math.inf for one in network.stations])
        self._queues = np.array([one.queue for one in network.stations], float)
        self._parts = [at for at, step in enumerate(network.steps) if step.kind == "part"]
        self._of_budgets = [
            (at, step) for at, step in enumerate(network.steps) if step.kind in ("deposit", "withdrawal")
        ]
        self.work = 0  # the responses worked out so far

    def empty(self, *, has_limits: bool = True) -> Conditions:
        return Conditions(np.zeros(len(self._speeds)), np.ones(self.network.buckets), has_limits=has_limits)

    def capacities(self, state: State) -> Floats:
        return np.where(state.servers, self._speeds * np.maximum(state.servers, 1), math.inf)

    def solve(
        self, state: State, rate: float, *, long: Collection[int] | None = None, near: Steady | None = None
    ) -> Steady:
        """A station keeps the rate that it has in `near` if that is close enough, which saves working it out anew."""
        now, capacities = self.empty()._replace(long=long), self.capacities(state)
        is_queue = np.isfinite(capacities) & ~np.isin(np.arange(len(capacities)), list(long or ()))
        if near and all(state.servers) and state[1:] == near.state[1:]:  # only replicas are lost, so start from there
            now = near.conditions
        pace, last = np.ones(len(capacities)), np.zeros(len(capacities))
        finest = capacities / np.maximum((self._queues + 1) * state.servers, 1)
        for _ in range(_MOST_ROUNDS):
            found = self.respond(state, now)
            counts = self._counts(found)
            wanted = np.where(is_queue, rate * counts[self._parts], 0.0)
            grants = self._grants(counts, now.grants) if rate or long is not None else now.grants
            room = self._tolerance * np.minimum(wanted, np.maximum(abs(capacities - wanted), finest))
            change = np.where(abs(wanted - now.arrivals) * pace > room, wanted - now.arrivals, 0.0)
            if not change.any() and np.allclose(grants, now.grants, rtol=self._tolerance, atol=0):
                return Steady(state, now, found, counts[self._parts], has_settled=True)
            pace = np.where(change * last < 0, pace / 2, np.minimum(pace * (1 + 0.2 * (change != 0)), 1))
            arrivals, last = now.arrivals + pace * change, np.where(change != 0, change, last)
            if near:
                usual = near.conditions.arrivals
                arrivals = np.where((abs(usual - wanted) <= room) & (change != 0), usual, arrivals)
            now = now._replace(arrivals=arrivals, grants=grants)
        return Steady(state, now, found, counts[self._parts], has_settled=False)

    def respond(self, state: State, now: Conditions) -> list[Response]:
        """The response of every step. One whose inputs have been seen before is not worked out again."""
        if len(self._known) * self._points * 4 > _MOST_HELD + 8 * self._points * len(self.network.steps):
            self._known, self._curves = {}, {}
        found: list[Response] = []
        arrivals, routes = now.arrivals.tolist(), dict(state.routes)
        for at, step in enumerate(self.network.steps):
            own: Any = None
            if step.kind == "part":
                is_long = None if now.long is None else step.index in now.long
                own = (
                    state.servers[step.index],
                    state.faults[step.index],
                    arrivals[step.index],
                    is_long,
                    now.stretch.get(step.index),
                )
            elif step.kind == "group" or (step.kind == "limit" and not now.has_limits):
                found.append(REFUSAL if at in state.closed else found[step.inner[0]])
                continue
            elif step.kind == "withdrawal":
                own = float(now.grants[step.index])
            key = (at, routes.get(at, own), *[found[inner] for inner in step.inner])
            if key not in self._known:
                self._known[key] = self._response(at, key[1], found)
                self.work += 1
            found.append(self._known[key])
        return found

    def curve(self, response: Response) -> Curve:
        if response not in self._curves:
            if len(self._curves) > 200:
                self._curves = {}
            self._curves[response] = self._curve(response)
        return self._curves[response]

    def _forget(self) -> None:
        """Frees the memory that transforms take."""
        for response in self._known.values():
            response.known.clear()

    def _response(self, at: int, own: Any, found: list[Response]) -> Response:
        kind, inner, amount, index, stages = self.network.steps[at]
        if kind == "part":
            (servers, fault, arrivals, is_long, stretch), one = own, self.network.stations[index]
            if not servers:
                return REFUSAL
            waiting, places = station.Waiting(), one.queue * servers
            if one.speed:
                waiting = (
                    station.full(one.speed, servers, places)
                    if is_long
                    else station.waiting(arrivals, one.speed, servers, places)
                )
            if is_long is False:
                waiting = waiting._replace(
                    at_once=waiting.at_once + waiting.refused * (not places),
                    waits=waiting.waits + waiting.refused * bool(places),
                    refused=0.0,
                )
            return responses.Execution(one, waiting, fault, stretch or (1.0, 1.0))
        if kind == "view":
            return responses.Walk((stages[0]._replace(then=dict(own)), *stages[1:]) if own else stages, found)
        if kind == "repeat":
            return responses.Repeated(inner[0], found[inner[0]], amount)
        if kind == "limit":
            return responses.Limited(inner[0], found[inner[0]], amount, self._points)
        if kind == "withdrawal":
            return Response(own, 1 - own)
        return (
            responses.Pause(amount)
            if kind == "pause"
            else Response(runs=dict.fromkeys(inner, 1.0))
            if inner
            else INSTANT
        )

    def _counts(self, found: list[Response]) -> Floats:
        """The executions of each step for one request."""
        counts = [0.0] * len(found)
        for flow, weight in zip(self.network.flows, self.network.weights, strict=True):
            counts[flow] += weight
        for at in range(len(found) - 1, -1, -1):
            if count := counts[at]:
                step = self.network.steps[at]
                if step.inner and found[at] is found[step.inner[0]]:  # it only hands on
                    counts[step.inner[0]] += count
                else:
                    for inner, runs in found[at].runs.items():
                        counts[inner] += count * runs
        return np.array(counts)

    def _grants(self, counts: Floats, before: Floats) -> Floats:
        """In the long run no more tokens are taken than are added."""
        added, asked = np.zeros((2, self.network.buckets))
        for at, step in self._of_budgets:
            (added if step.kind == "deposit" else asked)[step.index] += counts[at] * (
                step.amount or step.kind != "deposit"
            )
        grants = np.where(asked > added, added / np.maximum(asked, 1e-300), 1.0)
        # Fewer grants mean fewer later retries that ask, so a full step would overshoot.
        return np.where(
            abs(grants - before) > self._tolerance * grants, np.sqrt(grants * np.maximum(before, 1e-12)), before
        )

    def _curve(self, response: Response) -> Curve:
        """Joins grids of ever shorter horizons, each of which gives the upper part of its range."""
        mass = response.success
        if response.fixed is not None or mass < 1e-9:
            time = response.typical if response.fixed is None else response.fixed
            return Curve(mass, np.where(time <= TIMES, mass, 0.0), mass * time, time, time)

        def masses(horizon: float) -> Floats:
            on = grid(horizon, self._points)
            return on.masses(response.times(on)[0])

        horizon = float(_SCALE ** math.ceil(math.log(8 * max(response.typical, TIMES[0]), _SCALE)))
        while mass - masses(horizon).sum() > 1e-7 * mass + 1e-9 and horizon < TIMES[-1]:
            horizon *= _SCALE
        within, total = np.full(len(TIMES), mass), 0.0
        for number in range(20):
            on, found, lower = grid(horizon, self._points), masses(horizon), horizon / _SCALE
            is_last = number == 19 or on.within(found, lower) < 0.4 * mass or lower < 1e-4 * response.typical
            reach = int(np.searchsorted(TIMES, horizon))
            within[:reach] = on.within(found, TIMES[:reach])
            for end, sign in ((horizon, 1), (0.0 if is_last else lower, -1)):
                total += sign * float(mass * end - found @ np.maximum(end - on.times, 0))
            if self._points * len(self.network.steps) > _MOST_HELD / 3:
                self._forget()
            if is_last:
                break
            horizon = lower
        return Curve(mass, np.maximum.accumulate(within.clip(0, mass)), total)
