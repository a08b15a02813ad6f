"""When things are up, as a circuit of gates over independent leaves."""

from __future__ import annotations

import copy
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import chain
from typing import NamedTuple

DOWN, UP = 0, 1  # the two constant nodes


class Gate(NamedTuple):
    """Adds the weights of the inputs that are up, and is then the outcome of the highest threshold reached.

    A vote has the outcomes DOWN and UP. Replicas on hosts have one leaf for each number that can keep their host.
    """

    inputs: tuple[int, ...]
    weights: tuple[int, ...]
    thresholds: tuple[int, ...]  # rising, from 0
    outcomes: tuple[int, ...]


class Circuit:
    """Nodes are numbered so that each comes after its `children`. One that is in no `gates` is a leaf.

    The gates are also kept for kernels. From a node's place in `starts`, `wires` has its inputs and then its outcomes,
    and `numbers` their weights and thresholds. `widths` counts its inputs.
    """

    def __init__(self) -> None:
        self.gates: dict[int, Gate] = {}
        self.children: list[tuple[int, ...]] = [(), ()]
        self.event_of: dict[int, tuple[int, ...]] = {}  # for a leaf of `event`, all that event's leaves
        self._known: dict[Gate, int] = {}
        self.starts, self.widths = array("q", [0, 0, 0]), array("q", [0, 0])
        self.wires, self.numbers = array("q"), array("q")

    def copy(self) -> Circuit:
        """Nodes that either gains afterwards are its own."""
        other = Circuit()
        vars(other).update({name: copy.copy(value) for name, value in vars(self).items()})
        return other

    def leaf(self) -> int:
        return self._add((), 0)

    def _add(self, children: tuple[int, ...], width: int) -> int:
        self.children.append(children)
        self.starts.append(len(self.wires))
        self.widths.append(width)
        return len(self.children) - 1

    def event(self, classes: int) -> tuple[int, ...]:
        """Leaves for an event whose outages fall into so many classes by age, the youngest first.

        An outage is of the oldest class whose leaf is down. So the leaves can be independent.
        """
        leaves = tuple(self.leaf() for _ in range(classes))
        self.event_of |= dict.fromkeys(leaves if classes > 1 else (), leaves)
        return leaves

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        """`then` while `condition` is up, and else `otherwise`."""
        if then == condition:
            return self.vote(1, [condition, otherwise])
        return self.tally({condition: 1}, {0: otherwise, 1: then})

    def conjuncts(self, node: int) -> set[int]:
        """The nodes that must all be up for this one to be, taking apart every gate that needs all its inputs."""
        found, seen, stack = set(), {node, UP}, [node] * (node != UP)
        while stack:
            gate = self.gates.get(node := stack.pop())
            if gate and gate.outcomes[0] == DOWN and gate.thresholds == (0, sum(gate.weights)):
                stack += (fresh := set(self.children[node]) - seen)
                seen |= fresh
            else:
                found.add(node)
        return found

    def vote(self, need: int, inputs: Iterable[int]) -> int:
        return self.tally(Counter(inputs), {need: UP})

    def tally(self, weights: Mapping[int, int], outcomes: Mapping[int, int]) -> int:
        """`outcomes` maps thresholds to nodes. Below the lowest the gate is down."""
        inputs = {node: weight for node, weight in weights.items() if node > UP}
        certain, total = weights.get(UP, 0), sum(inputs.values())
        steps = {0: DOWN}
        for threshold, node in sorted(outcomes.items()):
            if threshold - certain <= total and node != steps[next(reversed(steps))]:
                steps[max(threshold - certain, 0)] = node
        gate = Gate(tuple(inputs), tuple(inputs.values()), tuple(steps), tuple(steps.values()))
        if len(steps) == 1:
            return steps[0]
        if len(inputs) == 1 and gate.outcomes == (DOWN, UP):
            return gate.inputs[0]
        if gate not in self._known:
            self.wires.extend(gate.inputs + gate.outcomes)
            self.numbers.extend(gate.weights + gate.thresholds)
            node = self._add((*gate.inputs, *[node for node in gate.outcomes if node > UP]), len(inputs))
            self._known[gate], self.gates[node] = node, gate
        return self._known[gate]

    def beneath(self, roots: Iterable[int], ends: Collection[int] = ()) -> list[int]:
        """`roots` and all under them, in rising order. What lies under `ends` does not count."""
        seen, children = set(roots), self.children
        layer = seen
        while layer:
            layer = set().union(*map(children.__getitem__, layer.difference(ends) if ends else layer)) - seen
            seen |= layer
        return sorted(seen)

    def shared(self, nodes: list[int], roots: Iterable[int] = ()) -> set[int]:
        """Those of `nodes`, a result of `beneath`, that more than one path leads to. Each of `roots` starts a path."""
        parents = Counter(chain(roots, *map(self.children.__getitem__, nodes)))
        found = {node for node, count in parents.items() if count > 1}
        for node in reversed(nodes):
            if node in found:
                found.update(self.children[node])
        return found
