"""The fault tree as a circuit over independent leaves, with a node for each way in which a router sees an element."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple, cast

from archrel.core.engines.structure.circuit import UP, Circuit
from archrel.core.failures.fault_tree import CommonCause, FaultTree, Node, Replicas, Routing, SwitchOver, Vote
from archrel.core.failures.replicas import Independent, ReplicaModel, Share
from archrel.core.model.kinds import Life, Part

_MOST_SEPARATE_REPLICAS = 24
Levels = dict[float, int]  # for each delay, the node that is up unless outages of that age take it down


class Event(NamedTuple):
    """One leaf for each of `delays`. It is down while fewer than `need` of so many `hosted` replicas are up."""

    leaves: tuple[int, ...]
    delays: tuple[float, ...]
    hosted: int = 1
    need: int = 1

    def shares(self, seen: Callable[[float], Share]) -> dict[int, Share]:
        """Each leaf's share, from how the event is `seen` after each delay. Only the youngest leaf has a frequency."""
        levels = [seen(delay) for delay in self.delays]
        found = {self.leaves[-1]: levels[-1]._replace(frequency=0.0) if len(levels) > 1 else levels[0]}
        for leaf, (young, old) in zip(self.leaves, pairwise(levels), strict=False):
            down, frequency = max(young.down - old.down, 0.0), young.frequency * (leaf == self.leaves[0])
            found[leaf] = (
                Share(young.up / old.up, down / old.up, frequency / old.up, 0) if old.up else Share(1, 0, 0, 0)
            )
        return found


class OutageCircuit:
    """`levels` holds the circuit's nodes for each node of the tree.

    `own` is a part's leaf for each number of replicas that have a host, and `working` the part's node on those leaves.
    `instant` pairs the node of each group or rescheduled part with what it would be if its routers had no delay.

    After an edit of parts of the model of `like`, only the gates that differ are added, to a copy of its circuit.
    If none does, the two share one circuit. `edited` names the parts whose leaves may have other chances, or is None.
    """

    def __init__(self, tree: FaultTree, like: OutageCircuit | None = None) -> None:
        self.tree, self._parts = tree, tree.parts
        # Large models repeat a few sorts of part many times.
        self._failing_counts: dict[object, dict[int, bool]] = {}
        self._known_shares: dict[object, list[Share]] = {}
        self._rebuild: dict[Node, Callable[[Mapping[Node, int]], int]] = {}
        self._free_leaves: list[tuple[int, ...]] = []
        self.edited = self._take_over(like) if like else None
        if self.edited is None:
            self.circuit: Circuit = Circuit()
            self.levels: dict[Node, Levels] = {}
            self.own: dict[str, dict[int, int]] = {}
            self.switches: dict[SwitchOver, Event] = {}
            self.working: dict[str, int] = {}
            self._events: dict[str, list[Event]] = {}
            self._common: dict[str, Event] = {}
            for name in tree.nodes_of:
                self._add_element(name)
            self._add_working(self._parts.replica)
            self.instant: dict[str, list[tuple[int, int]]] = {
                name: self._instant(name, [routing for routing in routings if routing.delay])
                for name, routings in tree.routings.items()
            }

    def _add_element(self, name: str) -> None:
        if name in self.tree.replicas:
            self.own[name], self._events[name] = {}, []
        for node in self.tree.nodes_of[name]:
            self.levels[node] = self._add(node, self.tree.delays[node])

    def _add_working(self, parts: Iterable[str]) -> None:
        self.working |= {name: self._working(name) for name in parts if self._parts.replica[name].speed is not None}

    def _take_over(self, like: OutageCircuit) -> list[str] | None:
        model, before, tree = self._parts.model, like._parts.model, self.tree
        if (changed := self._parts.changed) is None:
            return None
        # A failover is also set off by the loss of a host.
        edited = dict.fromkeys([*changed, *(name for name, part in model.parts.items() if part.failover)])
        self.circuit, self.instant, self.levels, self.switches = like.circuit, like.instant, {}, {}
        self.own, self.working = dict(like.own), dict(like.working)
        self._events, self._common = dict(like._events), dict(like._common)
        rewired = set[str]()
        for name, nodes in tree.nodes_of.items():
            is_kept = not rewired or rewired.isdisjoint(model.uses(name))
            if is_kept and (name not in edited or _wiring(model.parts[name]) == _wiring(before.parts[name])):
                self._take_nodes(nodes, like.tree.nodes_of[name], like)
                if name not in edited or self._outline(name) == like._outline(name):
                    continue
            if tree.routings or like.tree.routings:  # the delays at which others are seen may have changed
                return None
            self._add_anew(name, like)
            if self._places(name) != like._places(name):
                rewired.add(name)
            if name in model.parts:
                edited[name] = None
        self.circuit = self.circuit if rewired else like.circuit
        return list(edited)

    def _add_anew(self, name: str, like: OutageCircuit) -> None:
        """It takes the leaves that it had again, so its gates may well come out the same."""
        self.circuit = like.circuit.copy() if self.circuit is like.circuit else self.circuit
        switches = [like.switches[switch] for switch in like.tree.switch_overs.get(name, ())]
        self._free_leaves = [event.leaves for event in switches or like._own_events(name)][::-1]
        self._common.pop(name, None)
        self.working.pop(name, None)
        self._add_element(name)
        self._add_working([name] if name in self.tree.replicas else [])
        self._free_leaves = []

    def _places(self, name: str) -> object:
        """An element's nodes in the circuit."""
        return [self.levels[node] for node in self.tree.nodes_of[name]], self.working.get(name), self.leaves_of(name)

    def _new_leaves(self, delays: tuple[float, ...]) -> tuple[int, ...]:
        return self._free_leaves.pop() if self._free_leaves else self.circuit.event(len(delays))

    def _take_nodes(self, nodes: list[Node], twins: list[Node], like: OutageCircuit) -> None:
        for node, twin in zip(nodes, twins, strict=True):
            self.levels[node] = like.levels[twin]
            if isinstance(node, SwitchOver):
                self.switches[node] = like.switches[cast(SwitchOver, twin)]

    def _outline(self, name: str) -> object:
        """All that a part's numbers decide about its gates."""
        group = self.tree.replicas[name]
        replicas, has_speed = self._parts.replicas(name), self._parts.replica[name].speed is not None
        is_separate = _is_separate(group.part, replicas, self.tree.delays[group])
        return has_speed, is_separate or self._counts(group, replicas)

    def events_of(self, name: str, spared: str | None = None) -> list[tuple[Event, Callable[[float], Share]]]:
        """A part's own events, each with how it is seen after a delay, if the part `spared` never fails."""
        found: list[tuple[Event, Callable[[float], Share]]] = []
        replicas, common = self._parts.replicas(name, spared), self._parts.model.parts[name].common
        for event in self._events[name]:
            model = replicas._replace(need=event.need) if isinstance(replicas, Independent) else replicas
            found.append((event, partial(model.seen, event.hosted)))
        if common:
            found.append((self._common[name], partial(Independent(Life() if name == spared else common, 1).seen, 1)))
        return found

    def shares_of(self, name: str, spared: str | None = None) -> dict[int, Share]:
        leaves, common = self.leaves_of(name), self._parts.model.parts[name].common
        own = self._own_events(name)
        key = (self._parts.replicas(name, spared), common, name == spared, *[event[1:] for event in own])
        if (shares := self._known_shares.get(key)) is None:
            events = self.events_of(name, spared)
            found = {leaf: share for event, seen in events for leaf, share in event.shares(seen).items()}
            shares = self._known_shares[key] = [found[leaf] for leaf in leaves]
        return dict(zip(leaves, shares, strict=True))

    def leaves_of(self, name: str) -> list[int]:
        return [leaf for event in self._own_events(name) for leaf in event.leaves]

    def _own_events(self, name: str) -> list[Event]:
        return [*self._events[name], self._common[name]] if name in self._common else self._events.get(name, [])

    def route(self, seen: Sequence[int], up: Sequence[int], *, spread: bool = False) -> int:
        """When a router is up, given that a member that is seen down is down."""
        circuit = self.circuit
        if spread:
            fine = [
                circuit.choice(is_seen, is_up, UP) for is_seen, is_up in zip(seen, up, strict=True) if is_seen != is_up
            ]
            return circuit.vote(len(fine) + 1, [*fine, circuit.vote(1, up)])
        node = up[-1]
        for is_seen, is_up in zip(seen[-2::-1], up[-2::-1], strict=True):
            node = circuit.choice(is_seen, is_up, node)
        return node

    def _add(self, node: Node, delays: tuple[float, ...]) -> Levels:
        if isinstance(node, Replicas):
            return self._add_replicas(node, delays)
        if isinstance(node, Vote):
            return {delay: self.circuit.vote(node.need, self._at(node.members, delay)) for delay in delays}
        if isinstance(node, Routing):
            seen = self._at(node.members, node.delay)
            return {
                delay: self.route(seen, self._at(node.members, delay), spread=node.spread)
                if delay < node.delay
                else self.circuit.vote(1, self._at(node.members, delay))
                for delay in delays
            }
        event = Event(self._new_leaves(delays), delays)
        if isinstance(node, CommonCause):
            self._common[node.name] = event
        else:
            self.switches[node] = event
        return self._levels(event)

    def _at(self, nodes: Sequence[Node], delay: float) -> list[int]:
        return [self.levels[node][delay] for node in nodes]

    def _levels(self, event: Event) -> Levels:
        if len(event.leaves) == 1:
            return {event.delays[0]: event.leaves[0]}
        found, older = {}, UP
        for delay, leaf in zip(event.delays[::-1], event.leaves[::-1], strict=True):
            found[delay] = older = leaf if older == UP else self.circuit.vote(2, [leaf, older])
        return found

    def _event(self, group: Replicas, delays: tuple[float, ...], hosted: int, need: int) -> Levels:
        self._events[group.name].append(Event(self._new_leaves(delays), delays, hosted, need))
        return self._levels(self._events[group.name][-1])

    def _add_replicas(self, group: Replicas, delays: tuple[float, ...]) -> Levels:
        replicas = self._parts.replicas(group.name)
        if _is_separate(group.part, replicas, delays):
            build = self._separately(group, delays)
        else:
            build = self._by_count(group, replicas, delays)
        if group.name in self.tree.routings:
            self._rebuild[group] = partial(build, 0.0)
        return {delay: build(delay, {host: self.levels[host][delay] for host in group.placement}) for delay in delays}

    def _separately(self, group: Replicas, delays: tuple[float, ...]) -> Callable[[float, Mapping[Node, int]], int]:
        """An event for each replica. Where one replica is enough, those on one host are one event."""
        need, units = group.part.need, []
        placed: list[tuple[Node | None, int]] = [*group.placement.items()] or [(None, group.part.replicas)]
        for host, count in placed:
            units += [(host, self._event(group, delays, size, 1)) for size in ([count] if need == 1 else [1] * count)]

        def build(delay: float, hosts: Mapping[Node, int]) -> int:
            hosted = [self.circuit.vote(2, [hosts[host] if host else UP, own[delay]]) for host, own in units]
            return self.circuit.vote(need, hosted)

        return build

    def _counts(self, group: Replicas, replicas: ReplicaModel) -> dict[int, bool]:
        """Each number of replicas with a host that is possible and enough, and whether so many can fail."""
        part = group.part
        placed = [(count, self.levels[host][0.0] == UP) for host, count in group.placement.items()]
        if (found := self._failing_counts.get(key := (replicas, part.replicas, part.need, *placed))) is None:
            possible = {0 if placed else part.replicas}
            for count, never_fails in placed:
                possible = {total + count for total in possible} | (set() if never_fails else possible)
            enough = sorted(count for count in possible if count >= part.need)
            found = self._failing_counts[key] = {count: bool(replicas.share(count).down) for count in enough}
        return found

    def _by_count(
        self, group: Replicas, replicas: ReplicaModel, delays: tuple[float, ...]
    ) -> Callable[[float, Mapping[Node, int]], int]:
        """An event for each number of replicas that can have a host. Only one of them counts at a time."""
        name, part = group.name, group.part
        keeps_leaves, outcomes = len(delays) == 1 and self._parts.replica[name].speed is not None, {}
        for count, can_fail in self._counts(group, replicas).items():
            if keeps_leaves or can_fail:
                outcomes[count] = self._event(group, delays, count, part.need)
                if len(delays) == 1:
                    self.own[name][count] = outcomes[count][0.0]
            else:
                outcomes[count] = dict.fromkeys(delays, UP)

        def build(delay: float, hosts: Mapping[Node, int]) -> int:
            hosted = {} if group.hosts else {UP: part.replicas}
            for host, count in group.placement.items():
                hosted[hosts[host]] = hosted.get(hosts[host], 0) + count
            return self.circuit.tally(hosted, {count: levels[delay] for count, levels in outcomes.items()})

        return build

    def _working(self, name: str) -> int:
        group = self.tree.replicas[name]
        if len(self.levels[group]) == 1:
            return self.levels[self.tree.node[name]][0.0]
        build = self._by_count(group, self._parts.replicas(name), (0.0,))
        return self._part_with(name, build(0.0, {host: self.levels[host][0.0] for host in group.placement}))

    def _part_with(self, name: str, replicas: int) -> int:
        """A part's node, with another node in place of its replicas."""
        node = self.tree.node[name]
        others = self._at(node.members[1:], 0.0) if isinstance(node, Vote) else []
        return self.circuit.vote(1 + len(others), [replicas, *others])

    def _instant(self, name: str, routings: list[Routing]) -> list[tuple[int, int]]:
        any_up = {routing: self.circuit.vote(1, self._at(routing.members, 0.0)) for routing in routings}
        if name not in self.tree.replicas or not routings:
            return [(self.levels[routing][0.0], node) for routing, node in any_up.items()]
        group = self.tree.replicas[name]
        return [(self.levels[group][0.0], self._rebuild[group](dict(any_up.items())))]


def _wiring(part: Part) -> object:
    """All of a part that shapes the fault tree."""
    return part.on, part.replicas, part.need, part.reschedule, part.hits, part.fails < 1, part.common is None


def _is_separate(part: Part, replicas: ReplicaModel, delays: tuple[float, ...]) -> bool:
    """Whether each replica needs an event of its own."""
    if len(delays) == 1 or not isinstance(replicas, Independent) or not replicas.life.unavailability:
        return False
    return part.need == 1 or part.replicas <= _MOST_SEPARATE_REPLICAS
