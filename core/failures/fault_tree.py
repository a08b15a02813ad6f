"""The one statement of which events take which elements down. Analysis, cut sets, advice and simulation read it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from archrel.core.failures.parts import Parts
from archrel.core.model.kinds import Life, Part, Routed, Structure, dealt_out
from archrel.core.model.model import post_order
from archrel.core.model.views import Route


@dataclass(frozen=True, eq=False)
class Replicas:
    """Up while `part.need` replicas are up, each with its host. Replicas are dealt out to `hosts` in turn."""

    name: str
    part: Part
    hosts: tuple[Node, ...]

    def host_of(self, replica: int) -> Node | None:
        return self.hosts[replica % len(self.hosts)] if self.hosts else None

    @cached_property
    def placement(self) -> dict[Node, int]:
        """How many replicas each host has."""
        return dealt_out(self.part.replicas, self.hosts)


@dataclass(frozen=True, eq=False)
class Vote:
    """Up while `need` of the `members` are."""

    need: int
    members: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class SwitchOver:
    """An event that starts at the rate at which the `serving` nodes fail, and lasts `duration` on average."""

    name: str
    serving: tuple[Node, ...]
    duration: float


@dataclass(frozen=True, eq=False)
class CommonCause:
    """An event that downs all replicas of the part `name`."""

    name: str
    life: Life


@dataclass(frozen=True, eq=False)
class Routing:
    """Up while every member in use is up. It uses the first that it sees up, or with `spread` all that it sees up.

    It sees a member as that would be if only the outages that have lasted `delay` existed.
    """

    members: tuple[Node, ...]
    delay: float
    spread: bool = False


Node = Replicas | Vote | SwitchOver | CommonCause | Routing


def inputs_of(node: Node) -> Iterable[Node]:
    """The nodes whose state decides this one's."""
    if isinstance(node, Replicas):
        return node.placement
    return node.members if isinstance(node, Vote | Routing) else ()


def spares_of(node: Node) -> int:
    """How many members or replicas it can lose and stay up."""
    if isinstance(node, Replicas):
        return node.part.replicas - node.part.need
    if isinstance(node, Routing):
        return len(node.members) - 1
    return len(node.members) - node.need if isinstance(node, Vote) else 0


class FaultTree:
    """`node` is each element's place in the tree. In `nodes`, each comes after its inputs.

    `nodes_of` has them by the element that added them.
    `routings` holds the routers of each group, and the hosts of each part whose replicas are rescheduled.
    """

    def __init__(self, parts: Parts, like: FaultTree | None = None) -> None:
        """It shares with `like` the nodes that an edit of that one's parts has not touched."""
        self.parts, model = parts, parts.model
        self.nodes: list[Node] = []
        self.node: dict[str, Node] = {}
        self.replicas: dict[str, Replicas] = {}
        self.switch_overs: dict[str, list[SwitchOver]] = {}
        self.routings: dict[str, list[Routing]] = {}
        self._known_routings: dict[tuple[tuple[Node, ...], float, bool], Routing] = {}
        self.nodes_of: dict[str, list[Node]] = {}
        self._added: list[Node] = []
        used = model.beneath(model.system)
        # A router's node may belong to several elements, so a tree that has any is built anew.
        like = like if like and parts.changed is not None and not like.routings else None
        touched = set(parts.changed or ())
        for name in used if len(used) == len(model.elements) else model.beneath([*model.system, *model.elements]):
            if like and name not in touched and touched.isdisjoint(model.uses(name)):
                self._take_over(name, like)
                continue
            touched.add(name)
            self._added = self.nodes_of[name] = []
            if name in model.parts:
                self.node[name] = self._part(name, model.parts[name])
            else:
                self.node[name] = self._group(name, model.composites[name].structure)

    def beneath(self, names: Iterable[str]) -> list[Node]:
        """The nodes of these elements and of all that they use or are hit by, each after its inputs."""
        model = self.parts.model
        used = model.beneath(names)
        used += [hazard for name in used for hazard in model.brown_outs.get(name, ())]
        found = set(post_order([self.node[name] for name in used], inputs_of))
        return [node for node in self.nodes if node in found]

    def routing_of(self, route: Route) -> Routing:
        return self._known_routings[tuple(self.node[member] for member in route.members), route.failover, route.spread]

    @cached_property
    def delays(self) -> dict[Node, tuple[float, ...]]:
        """For each node, 0 and the delays of the routers above it, rising: the ages at which its outages are seen."""
        found: dict[Node, tuple[float, ...]] = dict.fromkeys(self.nodes, (0.0,))
        for node in reversed(self.nodes) if self.routings else ():
            above = {*found[node], node.delay} if isinstance(node, Routing) else set(found[node])
            for inner in inputs_of(node) if len(above) > 1 else ():
                found[inner] = tuple(sorted(above.union(found[inner])))
        return found

    def after_losing(self, name: str) -> tuple[set[Node], Counter[Node]]:
        """While one replica of a part is down: the nodes that are down, and how many inputs each node has lost."""
        first = self.replicas[name]
        lost, down = Counter[Node]({first: 1}), list[Node]([] if spares_of(first) else [first])
        for node in down:
            for user, count in self._users.get(node, ()):
                lost[user] += count
                if lost[user] - count <= spares_of(user) < lost[user]:
                    down.append(user)
        return set(down), lost

    @cached_property
    def elements_at(self) -> dict[Node, list[str]]:
        found: dict[Node, list[str]] = {}
        for name, node in self.node.items():
            found.setdefault(node, []).append(name)
        return found

    @cached_property
    def _users(self) -> dict[Node, list[tuple[Node, int]]]:
        users: dict[Node, list[tuple[Node, int]]] = {}
        for node in self.beneath(self.parts.model.system):
            for used, count in (node.placement if isinstance(node, Replicas) else Counter(inputs_of(node))).items():
                users.setdefault(used, []).append((node, count))
        return users

    def _take_over(self, name: str, like: FaultTree) -> None:
        self.nodes += self.nodes_of.setdefault(name, like.nodes_of[name])
        self.node[name] = like.node[name]
        if name in like.replicas:
            self.replicas[name] = like.replicas[name]
        elif name in like.switch_overs:
            self.switch_overs[name] = like.switch_overs[name]

    def _add(self, node: Node) -> Node:
        self.nodes.append(node)
        self._added.append(node)
        return node

    def _routing(self, name: str, members: tuple[Node, ...], delay: float, spread: bool = False) -> Routing:
        """Routers that see and choose alike are one node."""
        if (key := (members, delay, spread)) not in self._known_routings:
            self._known_routings[key] = Routing(*key)
            self._add(self._known_routings[key])
        self.routings.setdefault(name, []).append(self._known_routings[key])
        return self._known_routings[key]

    def _part(self, name: str, part: Part) -> Node:
        hosts = tuple([self.node[host] for host in part.on[: part.replicas if part.reschedule is None else None]])
        if part.reschedule is not None and len(part.hosts) > 1:
            self.parts.check_reschedule(name)
            rounds = (tuple(dict.fromkeys(hosts[at:] + hosts[:at])) for at in range(min(part.replicas, len(hosts))))
            hosts = tuple(self._routing(name, members, part.reschedule) for members in rounds)
        self.replicas[name] = Replicas(name, part, hosts[: part.replicas])
        needed = [self._add(self.replicas[name])]
        needed += map(self.node.__getitem__, self.parts.model.hazards.get(name, ()))
        if part.common:
            needed.append(self._add(CommonCause(name, part.common)))
        return self._add(Vote(len(needed), tuple(needed))) if len(needed) > 1 else needed[0]

    def _group(self, name: str, structure: Structure) -> Node:
        nodes: dict[Structure, Node] = {}
        for inner in structure.nested():
            members = tuple(self.node[member] if isinstance(member, str) else nodes[member] for member in inner.members)
            self.parts.check_failover(name, inner)
            if isinstance(inner, Routed):
                nodes[inner] = self._routing(name, members, inner.delay, inner.spread)
            else:
                nodes[inner] = self._add(Vote(inner.need, members))
            if inner.failover:
                switch = SwitchOver(name, members[: inner.need], inner.failover)
                self.switch_overs.setdefault(name, []).append(switch)
                nodes[inner] = self._add(Vote(2, (nodes[inner], self._add(switch))))
        return nodes[structure]
