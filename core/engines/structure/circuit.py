"""When things are up, as a circuit of gates over independent leaves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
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
    """Nodes are numbered so that each comes after its `children`. One that is in no `gates` is a leaf."""

    def __init__(self) -> None:
        self.gates: dict[int, Gate] = {}
        self.children: list[tuple[int, ...]] = [(), ()]
        self.event_of: dict[int, tuple[int, ...]] = {}  # for a leaf of `event`, all that event's leaves
        self._known: dict[Gate, int] = {}

    def leaf(self) -> int:
        self.children.append(())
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
            self._known[gate] = len(self.children)
            self.gates[len(self.children)] = gate
            self.children.append((*gate.inputs, *(node for node in gate.outcomes if node > UP)))
        return self._known[gate]

    def beneath(self, roots: Iterable[int]) -> list[int]:
        """`roots` and all under them, in rising order."""
        found = list(dict.fromkeys(roots))
        seen = set(found)
        for node in found:
            for child in self.children[node]:
                if child not in seen:
                    seen.add(child)
                    found.append(child)
        return sorted(found)

    def cut_at(self, nodes: set[int]) -> Circuit:
        """A copy to read, in which these nodes are leaves."""
        cut = Circuit()
        cut.gates = {node: gate for node, gate in self.gates.items() if node not in nodes}
        cut.children = [() if node in nodes else children for node, children in enumerate(self.children)]
        cut.event_of = self.event_of
        return cut

    def shared(self, nodes: list[int], roots: Iterable[int] = ()) -> set[int]:
        """Those of `nodes`, a result of `beneath`, that more than one path leads to. Each of `roots` starts a path."""
        parents = Counter([*roots, *(child for node in nodes for child in self.children[node])])
        found = {node for node, count in parents.items() if count > 1}
        for node in reversed(nodes):
            if node in found:
                found.update(self.children[node])
        return found

    def modules(self, nodes: list[int], fixed: set[int]) -> set[int]:
        """The nodes with nothing under them that is also reached another way, `fixed` ones aside.

        After Dutuit and Rauzy (1996): one walk dates every visit, and a module's dates enclose all those under it.
        """

        def free(node: int) -> list[int]:
            """An event's leaves count as one, so that a module holds all of them or none."""
            children = [child for child in self.children[node] if child not in fixed]
            return [self.event_of.get(child, (child,))[0] for child in children] if self.event_of else children

        first: dict[int, int] = {}
        last: dict[int, int] = {}
        left: dict[int, int] = {}
        clock = 0
        for root in reversed(nodes):
            stack = [] if root in first or root in fixed or root in self.event_of else [root]
            while stack:
                node, clock = stack.pop(), clock + 1
                if node < 0:
                    left[~node] = last[~node] = clock
                    continue
                last[node] = clock
                if node not in first:
                    first[node] = clock
                    stack += [~node, *free(node)]
        found = self.event_of.keys() - fixed
        for node in nodes:
            if node not in fixed and node not in self.event_of:
                children = free(node)
                earliest = min((first[child] for child in children), default=clock + 1)
                latest = max((last[child] for child in children), default=0)
                if first[node] < earliest and latest < left[node]:
                    found.add(node)
                first[node], last[node] = min(first[node], earliest), max(last[node], latest)
        return found
