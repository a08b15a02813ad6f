"""The one statement of which events take which elements down. Analysis, cut sets, advice and simulation read it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from archrel.core.failures.parts import Parts
from archrel.core.model.kinds import Part, Structure, dealt_out
from archrel.core.model.model import post_order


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


Node = Replicas | Vote | SwitchOver


def inputs_of(node: Node) -> Iterable[Node]:
    """The nodes whose state decides this one's."""
    if isinstance(node, Replicas):
        return node.placement
    return node.members if isinstance(node, Vote) else ()


def spares_of(node: Node) -> int:
    """How many members or replicas it can lose and stay up."""
    if isinstance(node, Replicas):
        return node.part.replicas - node.part.need
    return len(node.members) - node.need if isinstance(node, Vote) else 0


class FaultTree:
    """`node` is each element's place in the tree. In `nodes`, each comes after its inputs."""

    def __init__(self, parts: Parts) -> None:
        self.parts, model = parts, parts.model
        self.nodes: list[Node] = []
        self.node: dict[str, Node] = {}
        self.replicas: dict[str, Replicas] = {}
        self.switch_overs: dict[str, list[SwitchOver]] = {}
        for name in model.beneath([*model.system, *model.elements]):
            if name in model.parts:
                self.node[name] = self._part(name, model.parts[name])
            else:
                self.node[name] = self._group(name, model.composites[name].structure)

    def beneath(self, names: Iterable[str]) -> list[Node]:
        """The nodes of these elements and of all that they use, each after its inputs."""
        found = set(post_order([self.node[name] for name in self.parts.model.beneath(names)], inputs_of))
        return [node for node in self.nodes if node in found]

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

    def _add(self, node: Node) -> Node:
        self.nodes.append(node)
        return node

    def _part(self, name: str, part: Part) -> Node:
        self.replicas[name] = Replicas(name, part, tuple(self.node[host] for host in part.on[: part.replicas]))
        return self._add(self.replicas[name])

    def _group(self, name: str, structure: Structure) -> Node:
        nodes: dict[Structure, Node] = {}
        for inner in structure.nested():
            members = tuple(self.node[member] if isinstance(member, str) else nodes[member] for member in inner.members)
            nodes[inner] = self._add(Vote(inner.need, members))
            if inner.failover:
                self.parts.check_failover(name, inner)
                switch = SwitchOver(name, members[: inner.need], inner.failover)
                self.switch_overs.setdefault(name, []).append(switch)
                nodes[inner] = self._add(Vote(2, (nodes[inner], self._add(switch))))
        return nodes[structure]
