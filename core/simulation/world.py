"""A model's hosts, replicas, nets and switch-overs as the arrays that the kernels play."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np

from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.petri.exploration import explore
from archrel.core.engines.petri.net import Net, constant
from archrel.core.failures.fault_tree import FaultTree, Node, Replicas, Vote
from archrel.core.runtime.kernels import Flags, Floats
from archrel.core.simulation.play_kernels import Graphs, Nodes, Processes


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


class WorldBuilder:
    """`node` is each used element's; `gate` is what an execution needs up; `units` are a part's own failing nodes."""

    def __init__(self, tree: FaultTree) -> None:
        self._parts, model = tree.parts, tree.parts.model
        self._at: dict[Node, int] = {}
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
        self.node: dict[str, int] = {}
        self.gate: dict[str, int] = {}
        self.units: dict[str, list[int]] = {}
        self.untimed: list[str] = []
        self._process(self._two_states(0.0, 1.0))  # so that there is always one to wait for
        for node in tree.beneath(model.system):
            self._at[node] = self._add(node)
        for name in model.beneath(model.system):
            self.node[name] = self._at[tree.node[name]]
            if name in model.parts:
                self.gate[name] = self.node[name]
            elif switches := [self._at[switch] for switch in tree.switch_overs.get(name, ())]:
                self.gate[name] = self._vote(len(switches), switches)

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
        return World(nodes, graphs, processes, self._switches, max(self._depth))

    def _vote(self, need: int, inputs: list[int], *, unit: bool = False) -> int:
        self._need.append(need)
        self._inputs.append(inputs)
        self._depth.append(max((self._depth[node] for node in inputs), default=0))
        self.can_fail.append(unit or sum(not self.can_fail[node] for node in inputs) < need)
        return len(self._need) - 1

    def _process(self, state: int, replicas: list[int] | None = None, *, can_fail: bool = True) -> int:
        self._processes.append((state, self._vote(0, [], unit=can_fail), replicas or []))
        return self._processes[-1][1]

    def _graph(self, chain: Chain, vanishing: Flags, up: Flags, failed: Floats) -> int:
        self._graphs.append((chain, vanishing, up, failed))
        self._states += chain.size
        return self._states - chain.size

    def _two_states(self, failure_rate: float, repair_rate: float) -> int:
        chain = Chain(np.arange(3), np.array([1, 0]), np.array([failure_rate, repair_rate]))
        return self._graph(chain, np.zeros(2, bool), np.array([True, False]), np.zeros(2))

    def _net(self, net: Net, *, is_pool: bool, pace: float = 1.0) -> int:
        if (net, pace) not in self._first_state:
            graph = explore(net)
            failed = graph.markings.values(net.measures[0][1] if is_pool else constant(0))
            up = graph.markings.values(net.up or constant(1)) != 0
            moves = graph.moves._replace(rates=graph.moves.rates * pace)
            self._first_state[net, pace] = self._graph(moves, graph.vanishing, up, failed)
        return self._first_state[net, pace]

    def _replicas(self, group: Replicas) -> int:
        name, part = group.name, group.part
        life, pool, ready = self._parts.replica[name].life, self._parts.net_of(name), []
        if life.frequency is None:
            self.untimed.append(name)
        if pool or life.frequency is None or not life.unavailability:
            units = [self._vote(0, [], unit=life.unavailability > 0) for _ in range(part.replicas)]
        else:
            is_net = isinstance(part.life, Net)
            state = self._net(part.life, is_pool=False) if isinstance(part.life, Net) else 0
            state = state if is_net else self._two_states(life.failure_rate, 1 / (life.mttr or 1))
            units = [self._process(state) for _ in range(part.replicas)]
        if pool:
            # Dependent replicas with no times can only be played; any pace gives the same shares.
            state = self._net(
                pool, is_pool=True, pace=1.0 if life.frequency is not None else 1e-7 / life.unavailability
            )
            can_fail = life.unavailability > 0 or bool(part.failover and self._parts.host_loss_rate(name))
            ready = [self._process(state, units, can_fail=can_fail)]
        elif life.frequency is None:
            self._drawn |= dict.fromkeys(
                units, -math.log1p(-life.unavailability) if life.availability > 1e-15 else 50.0
            )
        if life.frequency:
            self.units[name] = units
        hosts = [self._at[host] for host in group.hosts]
        replicas = [self._vote(2, [unit, host]) for unit, host in zip(units, cycle(hosts))] if hosts else units
        enough = self._vote(part.need, replicas) if len(replicas) > 1 else replicas[0]
        return self._vote(2, [enough, *ready]) if ready else enough

    def _add(self, node: Node) -> int:
        if isinstance(node, Replicas):
            return self._replicas(node)
        if isinstance(node, Vote):
            return self._vote(node.need, [self._at[member] for member in node.members])
        serving = [self._at[member] for member in node.serving]
        if not any(self.can_fail[member] for member in serving):
            return self._vote(0, [])
        self._switches.append(Switch(self._two_states(0.0, 1 / node.duration), serving))
        switch = self._process(self._switches[-1].state)
        self._depth[switch] = 1 + max(self._depth[member] for member in serving)
        return switch
