"""The likeliest failure states, as the network of queues meets them.

A part's failed replicas are taken to be spread evenly over its hosts, and to have failed for equally long.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.load.layout import Layout
from archrel.core.engines.queueing.network import State
from archrel.core.failures.fault_tree import CommonCause, Node, Replicas, Routing, SwitchOver, Vote, spares_of
from archrel.core.failures.replicas import Pool, binomial
from archrel.core.model.views import route_shares

_MOST_SCENARIOS, _MOST_WORK = 20_000, 4e7  # the latter in scenarios times nodes
_UNLIKELY = 1e-14


class Value(NamedTuple):
    """So many replicas have `failed`, for at least `age`."""

    failed: int = 0
    age: float = 0.0


class States(NamedTuple):
    """Each state with its chance, likeliest first. The others have the chance `left_out`.

    That includes the chance `mild` of those in which nothing has failed but replicas that their parts can spare.
    """

    chances: dict[State, float]
    left_out: float
    mild: float


def likeliest_states(
    availability: Availability, layout: Layout, enough: float, can_spare: Collection[str] = ()
) -> States:
    """Lists states until no more than `enough` is left out, or there are too many. Some parts `can_spare` a replica."""
    nodes = availability.tree.beneath(layout.flows)
    variables = {node: own for node in nodes if (own := _values(availability, node))}
    most = int(max(min(_MOST_SCENARIOS, _MOST_WORK / len(nodes)), 2))
    chances, picks, left = [], [], 1.0
    for chance, pick in _by_chance([[chance for chance, _ in values] for values in variables.values()]):
        chances.append(chance)
        picks.append(pick)
        left -= chance
        if left <= enough or len(picks) >= most:
            break
    else:
        left = 0.0
    values = [np.tile(np.array(options[0][1], float)[:, None], len(picks)) for options in variables.values()]
    options = list(variables.values())
    for column, pick in enumerate(picks):
        for variable, rank in pick:
            values[variable][:, column] = options[variable][rank][1]
    found: dict[State, float] = {}
    states, which = _Evaluation(availability, layout, dict(zip(variables, values, strict=True)), len(picks)).states()
    for state, chance in zip(states, np.bincount(which, chances).tolist(), strict=True):
        found[state] = found.get(state, 0.0) + chance
    spared = [int(isinstance(node, Replicas) and node.name in can_spare and spares_of(node) > 0) for node in variables]
    mild = math.prod(
        sum(chance for chance, value in own if value.failed <= most) for own, most in zip(options, spared, strict=True)
    )
    is_mild = np.all([np.ones(len(picks)), *(own[0] <= most for own, most in zip(values, spared, strict=True))], axis=0)
    left, mild = max(left, 0.0), max(mild - float(np.dot(chances, is_mild)), 0.0)
    return States(dict(sorted(found.items(), key=lambda entry: -entry[1])), left, min(mild, left))


def state_after_loss(availability: Availability, layout: Layout, name: str) -> State:
    """While one replica of this part is down, once every router has seen that."""
    lost = {availability.tree.replicas[name]: np.array([[1], [math.inf]])}
    return _Evaluation(availability, layout, dict(lost.items()), 1).states()[0][0]


def _values(availability: Availability, node: Node) -> list[tuple[float, Value]]:
    """An event's values with their chances, likeliest first. None if it has only the one with nothing failed."""
    delays = availability.tree.delays[node]
    if isinstance(node, Replicas):
        life, replicas = availability.parts.replica[node.name].life, availability.parts.replicas(node.name)
        if isinstance(replicas, Pool):
            counts = [*replicas.ready[:-1].tolist(), float(replicas.ready[-1] + replicas.unready.sum())]
        else:
            counts = binomial(node.part.replicas, life.unavailability, life.availability)
    elif isinstance(node, CommonCause | SwitchOver):
        life = node.life if isinstance(node, CommonCause) else availability.switch_life(node)
        counts = [life.availability, life.unavailability]
    else:
        return []
    seen = [*(life.seen_after(delay).unavailability / (life.unavailability or 1) for delay in delays[1:]), 0.0]
    found = [(counts[0], Value())]
    for failed, chance in enumerate(counts[1:], 1):
        for delay, young, old in zip(delays, [1.0, *seen], seen, strict=False) if chance > _UNLIKELY else ():
            found.append((chance * (young**failed - old**failed), Value(failed, delay)))
    found = sorted((entry for entry in found if entry[0] > _UNLIKELY), reverse=True)
    return found if len(found) > 1 or found[0][1].failed else []


def _by_chance(variables: list[list[float]]) -> Iterator[tuple[float, tuple[tuple[int, int], ...]]]:
    """Joint values from the likeliest down. Each lists the variables that are not at their first value, with ranks."""
    order = sorted(
        (at for at, one in enumerate(variables) if one[1:]), key=lambda at: -variables[at][1] / variables[at][0]
    )
    odds = [[chance / variables[at][0] for chance in variables[at]] for at in order]
    heap: list[tuple[float, tuple[tuple[int, int], ...]]] = [(-math.prod(one[0] for one in variables), ())]
    while heap:
        chance, pick = heapq.heappop(heap)
        yield -chance, tuple((order[at], rank) for at, rank in pick)
        last, rank = pick[-1] if pick else (-1, 0)
        if pick and rank + 1 < len(odds[last]):
            heapq.heappush(heap, (chance * odds[last][rank + 1] / odds[last][rank], (*pick[:-1], (last, rank + 1))))
        if last + 1 < len(odds):
            heapq.heappush(heap, (chance * odds[last + 1][1], (*pick, (last + 1, 1))))
            if rank == 1:
                heapq.heappush(heap, (chance * odds[last + 1][1] / odds[last][1], (*pick[:-1], (last + 1, 1))))


class _Evaluation:
    """The fault tree in `count` scenarios at once. `values` has rows of failed replicas and of ages."""

    def __init__(self, availability: Availability, layout: Layout, values: Mapping[Node, Any], count: int) -> None:
        self._tree, self._layout, self._values, self._count = availability.tree, layout, values, count
        self._up: dict[tuple[Node, float], Any] = {}
        self._alive: dict[Node, Any] = {}
        for node in self._tree.beneath(layout.flows):
            for delay in self._tree.delays[node][::-1]:
                self._up[node, delay] = self._is_up(node, delay)

    def states(self) -> tuple[list[State], Any]:
        """The distinct states, and which of them each scenario is in."""
        tree, layout, model = self._tree, self._layout, self._layout.model
        groups = [name for name in tree.switch_overs if name in layout.number]
        hazards = sorted({hazard for name in layout.stations for hazard in model.brown_outs.get(name, ())})
        rows = [self._alive[tree.replicas[name]] * self._up[tree.node[name], 0.0] for name in layout.stations]
        rows += [sum(1 - self._up[switch, 0.0] for switch in tree.switch_overs[name]) for name in groups]
        rows += [1 - self._up[tree.node[name], 0.0] for name in hazards]
        rows += [
            self._up[member, route.failover] for route in layout.routes for member in tree.routing_of(route).members
        ]
        table = np.ascontiguousarray(np.array([np.broadcast_to(row, self._count) for row in rows], np.int32).T)
        _, first, which = np.unique(table.view(f"V{4 * len(rows)}").ravel(), return_index=True, return_inverse=True)
        found = []
        for column in map(iter, table[first].tolist()):
            replicas = [next(column) for _ in layout.stations]
            closed, holding = ([name for name in names if next(column)] for names in (groups, hazards))
            shares = {route: route_shares(route, [next(column) for _ in route.members]) for route in layout.routes}
            found.append(layout.state(replicas, closed, shares, holding))
        return found, which

    def _is_up(self, node: Node, delay: float) -> Any:
        """1 or 0, or an array of them."""
        if isinstance(node, Vote):
            return 1 * (sum(self._up[member, delay] for member in node.members) >= node.need)
        if isinstance(node, Routing):
            up, seen = ([self._up[member, age] for member in node.members] for age in (delay, max(delay, node.delay)))
            if node.spread:
                return 1 * ((sum(up) > 0) & (sum(up) == sum(seen)))
            found = up[-1]
            for is_up, is_seen in zip(up[-2::-1], seen[-2::-1], strict=True):
                found = np.where(is_seen, is_up, found)
            return found
        failed = (self._values[node][0] * (self._values[node][1] >= delay)).astype(int) if node in self._values else 0
        if not isinstance(node, Replicas):
            return 1 - failed
        total = node.part.replicas
        hosted = sum(count * self._up[host, delay] for host, count in node.placement.items()) if node.hosts else total
        self._alive[node] = hosted - (2 * failed * hosted + total) // (2 * total)
        return 1 * (self._alive[node] >= node.part.need)
