"""A model's hosts, replicas, nets, hazards, routers and switch-overs as the arrays that the kernels play."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np

from archrel.core.engines.distributions import exponential
from archrel.core.engines.flat_times import FlatTimes
from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.petri.exploration import explore
from archrel.core.engines.petri.net import Net, constant
from archrel.core.failures.fault_tree import CommonCause, FaultTree, Node, Replicas, Routing, SwitchOver, Vote
from archrel.core.model.kinds import Life
from archrel.core.model.views import Route
from archrel.core.runtime.kernels import Flags, Floats
from archrel.core.simulation.play_kernels import AGE, GROUP, MEMBER, ROUTER, Clocks, Graphs, Nodes, Processes, Routers


class Switch(NamedTuple):
    """`state` is the up state of its graph. Its rate is found by watching the `serving` nodes."""

    state: int
    serving: list[int]


@dataclass(frozen=True)
class World:
    nodes: Nodes
    graphs: Graphs
    processes: Processes
    switches: list[Switch]
    switch_depth: int
    routers: Routers | None
    clocks: Clocks | None
    flows: int


class Sharing(NamedTuple):
    """How replicas with times of any shape depend on each other. The last two are rates."""

    need: int = 1
    crews: int = 1
    standby: float = 1.0
    take_over: float = 0.0
    host_loss: float = 0.0


def sharing_of(pool: Net, need: int, replicas: int) -> Sharing | None:
    """Read from the net that `crews`, `standby` and `failover` generate. None for any other net."""
    moves = {move.name: move for move in pool.transitions}
    if not {"call-up", "fail", "repair"} <= moves.keys():
        return None
    markings = explore(pool).markings
    fail, standby, take_over, host_loss = (
        float(markings.values(moves[name].rate)[0]) if name in moves else 0.0
        for name in ("fail", "standby-fails", "take-over", "lose-host")
    )
    return Sharing(need, int(min(moves["repair"].servers, replicas)), standby / fail, take_over, host_loss)


class WorldBuilder:
    """`node` is each used element's; `gate` is what an execution needs up; `units` are a part's own failing nodes.

    A node of the tree is built once for each delay with which it is seen. `approximated` names the parts for which the
    analysis takes a time as exponential that is not, `by_mean` those for which the simulation does too, and `periodic`
    has an entry for each replica whose times are both fixed.
    """

    def __init__(self, tree: FaultTree) -> None:
        self._parts, model = tree.parts, tree.parts.model
        self._tree = tree
        self._at: dict[tuple[Node, float], int] = {}
        self._owner: dict[int, int] = {}  # the process that drives a node
        self._ages: list[tuple[int, int, int, float]] = []
        self._groups: dict[int, tuple[float, ...]] = {}
        self._times = FlatTimes()
        self._routers: list[tuple[int, bool, list[tuple[int, int]]]] = []
        self.approximated: list[str] = []
        self.by_mean: list[str] = []
        self.periodic: list[str] = []
        self._inputs: list[list[int]] = []
        self._need: list[int] = []
        self._depth: list[int] = []
        self.can_fail: list[bool] = []
        self._graphs: list[tuple[Chain, Flags, Flags, Floats]] = []
        self._first_state: dict[object, int] = {}
        self._states = 0
        self._processes: list[tuple[int, int, list[int]]] = []
        self._drawn: dict[int, float] = {}
        self._switches: list[Switch] = []
        self.gate: dict[str, int] = {}
        self.units: dict[str, list[int]] = {}
        self.common: dict[str, int] = {}
        self.untimed: list[str] = []
        self._idle = self._two_states(0.0, 1.0)
        self._process(self._idle)  # so that there is always one to wait for
        for node in tree.beneath(model.system):
            delays = tree.delays[node]
            self._at.update(zip(((node, delay) for delay in delays), self._add(node, delays), strict=True))
        self.node = {name: self._at[node, 0.0] for name, node in tree.node.items() if (node, 0.0) in self._at}
        for name in model.beneath(model.system):
            if name in model.parts:
                self.gate[name] = self.node[name]
            elif switches := [self._at[switch, 0.0] for switch in tree.switch_overs.get(name, ())]:
                self.gate[name] = self._vote(len(switches), switches)

    def seen_by(self, route: Route) -> list[int]:
        return [self._at[member, route.failover] for member in self._tree.routing_of(route).members]

    def world(self) -> World:
        count, weight = len(self._need), np.zeros(len(self._need))
        for name, share in self._parts.model.system.items():
            weight[self.node[name]] += share
        sizes = np.array(list(map(len, self._inputs)))
        inputs = np.array([node for nodes in self._inputs for node in nodes], np.int64)
        starts = np.concatenate([[0], np.cumsum(np.bincount(inputs, minlength=count))])
        parents = np.repeat(np.arange(count), sizes)[np.argsort(inputs, kind="stable")]
        nodes = Nodes(
            sizes - self._need, starts, parents, weight, np.zeros(count), np.zeros(count), np.zeros(count, np.int64)
        )
        chains, vanishing, up, failed = zip(*self._graphs, strict=True)
        firsts = np.cumsum([0, *(chain.size for chain in chains)])
        graphs = Graphs(
            np.concatenate([[0], np.cumsum(np.concatenate([np.diff(chain.starts) for chain in chains]))]),
            np.concatenate([chain.targets + first for chain, first in zip(chains, firsts, strict=False)]),
            np.concatenate([chain.rates for chain in chains]),
            np.concatenate([chain.per_state(chain.rates) for chain in chains]),
            np.concatenate(vanishing),
            np.concatenate(up),
            np.concatenate(failed).astype(np.int64),
        )
        states, driven, pools = zip(*self._processes, strict=True)
        processes = Processes(
            np.array(states),
            np.array(driven),
            np.zeros(len(states), np.int64),
            np.cumsum([0, *map(len, pools)]),
            np.array([node for pool in pools for node in pool], np.int64),
            np.zeros(len(states)),
            np.arange(len(states)),
            np.array(list(self._drawn), np.int64),
            np.cumsum(np.array(list(self._drawn.values()), float)),
            np.zeros(len(self._drawn), np.int64),
        )
        routers = self._router_arrays() if self._routers else None
        clocks = self._clock_arrays(len(processes.replicas)) if self._ages or self._groups else None
        flows = len(self._parts.model.system)
        return World(nodes, graphs, processes, self._switches, max(self._depth), routers, clocks, flows)

    def _router_arrays(self) -> Routers:
        members, rows, watched = list[tuple[int, int]](), [], []
        for at, (node, spread, pairs) in enumerate(self._routers):
            rows.append((node, len(members), len(members) + len(pairs), spread, 0, 0))
            members += pairs
            watched += [(member, at) for pair in pairs for member in pair]
        sources, watchers = np.array(sorted(set(watched))).T.copy()
        starts = np.searchsorted(sources, np.arange(len(self._need) + 1))
        return Routers(np.array(rows, ROUTER), np.array(members), starts, watchers, np.full(len(self._need), -math.inf))

    def _clock_arrays(self, replicas: int) -> Clocks:
        count, ages = len(self._processes), sorted(self._ages)
        groups = np.zeros(count, GROUP)
        for process, row in self._groups.items():
            groups[process] = row
        return Clocks(
            np.zeros(count),
            np.searchsorted([process for process, *_ in ages], np.arange(count + 1)),
            np.array([(*row[1:], math.inf) for row in ages], AGE),
            groups,
            np.zeros(replicas, MEMBER),
            self._times.array(),
        )

    def _vote(self, need: int, inputs: list[int], *, unit: bool = False) -> int:
        self._need.append(need)
        self._inputs.append(inputs)
        self._depth.append(max((self._depth[node] for node in inputs), default=0))
        self.can_fail.append(unit or sum(not self.can_fail[node] for node in inputs) < need)
        return len(self._need) - 1

    def _process(self, state: int, replicas: list[int] | None = None, *, can_fail: bool = True) -> int:
        self._processes.append((state, self._vote(0, [], unit=can_fail), replicas or []))
        self._owner |= dict.fromkeys([self._processes[-1][1], *(replicas or [])], len(self._processes) - 1)
        return self._processes[-1][1]

    def _seen(self, source: int, delay: float) -> int:
        """A node that is down once an event's outage has lasted `delay`."""
        if not delay or source not in self._owner or not self.can_fail[source]:
            return source
        seen = self._vote(0, [], unit=True)
        self._depth[seen] = self._depth[source]
        self._ages.append((self._owner[source], source, seen, delay))
        return seen

    def _group(self, name: str, life: Life, units: list[int], sharing: Sharing) -> int:
        """Replicas with times of any shape. The node returned is down during a switch-over."""
        up_time, repair_time = (
            life.up_time or exponential(life.mttf or 0),
            life.repair_time or exponential(life.mttr or 0),
        )
        places = self._times.add(up_time), self._times.add(repair_time)
        self._groups[len(self._processes)] = (*sharing[:2], *places, 0, *sharing[2:], 0.0)
        self.periodic += [name] * len(units) * (up_time.shape == repair_time.shape == "fixed")
        return self._process(self._idle, units, can_fail=sharing.take_over > 0)

    def _independent(self, name: str, life: Life, count: int) -> list[int]:
        if life.frequency and not _is_shaped(life):
            state = self._two_states(life.failure_rate, 1 / (life.mttr or 1))
            return [self._process(state) for _ in range(count)]
        units = [self._vote(0, [], unit=life.unavailability > 0) for _ in range(count)]
        if life.frequency is None:
            self._drawn |= dict.fromkeys(
                units, -math.log1p(-life.unavailability) if life.availability > 1e-15 else 50.0
            )
        for unit in units if _is_shaped(life) else ():
            self._group(name, life, [unit], Sharing())
        return units

    def _graph(self, chain: Chain, vanishing: Flags, up: Flags, failed: Floats) -> int:
        self._graphs.append((chain, vanishing, up, failed))
        self._states += chain.size
        return self._states - chain.size

    def _two_states(self, failure_rate: float, repair_rate: float) -> int:
        chain = Chain(np.arange(3), np.array([1, 0]), np.array([failure_rate, repair_rate]))
        return self._graph(chain, np.zeros(2, bool), np.array([True, False]), np.zeros(2))

    def _net(self, net: Net, *, is_pool: bool, pace: float = 1.0, spares: float = math.inf) -> int:
        """With more than `spares` failed, the replicas' own nodes say that it is down, and the net's node does not."""
        if (key := (net, pace, spares)) not in self._first_state:
            graph = explore(net)
            failed = graph.markings.values(net.measures[0][1] if is_pool else constant(0))
            up = (graph.markings.values(net.up or constant(1)) != 0) | (failed > spares)
            moves = graph.moves._replace(rates=graph.moves.rates * pace)
            self._first_state[key] = self._graph(moves, graph.vanishing, up, failed)
        return self._first_state[key]

    def _pool(self, name: str, pool: Net, units: list[int], is_seen_late: bool) -> int:
        part, life = self._parts.model.parts[name], self._parts.replica[name].life
        if _is_shaped(life):
            if sharing := sharing_of(pool, part.need, part.replicas):
                return self._group(name, life, units, sharing)
            self.by_mean.append(name)
        # Dependent replicas with no times can only be played; any pace gives the same shares.
        pace = 1.0 if life.frequency is not None else 1e-7 / life.unavailability
        state = self._net(pool, is_pool=True, pace=pace, spares=part.replicas - part.need if is_seen_late else math.inf)
        can_fail = life.unavailability > 0 or bool(part.failover and self._parts.host_loss_rate(name))
        return self._process(state, units, can_fail=can_fail)

    def _replicas(self, group: Replicas, delays: tuple[float, ...]) -> list[int]:
        name, part = group.name, group.part
        life, pool, ready = self._parts.replica[name].life, self._parts.net_of(name), []
        if pool:
            units = [self._vote(0, [], unit=life.unavailability > 0) for _ in range(part.replicas)]
            ready = [self._pool(name, pool, units, len(delays) > 1)]
        elif isinstance(part.life, Net) and life.unavailability:
            units = [self._process(self._net(part.life, is_pool=False)) for _ in range(part.replicas)]
        else:
            units = self._independent(name, life, part.replicas)
        if (pool and _is_shaped(life)) or (len(delays) > 1 and (pool or isinstance(part.life, Net))):
            self.approximated.append(name)
        if life.frequency is None:
            self.untimed.append(name)
        elif life.frequency:
            self.units[name] = units
        found = []
        for delay in delays:
            hosts, seen = [self._at[host, delay] for host in group.hosts], [self._seen(unit, delay) for unit in units]
            replicas = [self._vote(2, [unit, host]) for unit, host in zip(seen, cycle(hosts))] if hosts else seen
            enough = self._vote(part.need, replicas) if len(replicas) > 1 else replicas[0]
            found.append(self._vote(2, [enough, self._seen(ready[0], delay)]) if ready else enough)
        return found

    def _router(self, routing: Routing, delay: float) -> int:
        members = [self._at[member, delay] for member in routing.members]
        if delay >= routing.delay:  # it sees every outage that counts here
            return self._vote(1, members)
        seen = [self._at[member, routing.delay] for member in routing.members]
        node = self._vote(0, [], unit=any(self.can_fail[one] for one in members[: None if routing.spread else 1]))
        self._depth[node] = max(self._depth[member] for member in members)
        self._routers.append((node, routing.spread, list(zip(members, seen, strict=True))))
        return node

    def _switch_over(self, event: SwitchOver) -> int:
        serving = [self._at[member, 0.0] for member in event.serving]
        if not any(self.can_fail[member] for member in serving):
            return self._vote(0, [])
        self._switches.append(Switch(self._two_states(0.0, 1 / event.duration), serving))
        switch = self._process(self._switches[-1].state)
        self._depth[switch] = 1 + max(self._depth[member] for member in serving)
        return switch

    def _add(self, node: Node, delays: tuple[float, ...]) -> list[int]:
        if isinstance(node, Replicas):
            return self._replicas(node, delays)
        if isinstance(node, Vote):
            return [self._vote(node.need, [self._at[member, delay] for member in node.members]) for delay in delays]
        if isinstance(node, Routing):
            return [self._router(node, delay) for delay in delays]
        if isinstance(node, CommonCause):
            (event,) = self._independent(node.name, node.life, 1)
            if node.life.frequency:
                self.common[node.name] = event
            elif node.name not in self.untimed:
                self.untimed.append(node.name)
        else:
            event = self._switch_over(node)
        return [self._seen(event, delay) for delay in delays]


def _is_shaped(life: Life) -> bool:
    return bool(life.frequency and (life.up_time or life.repair_time))
