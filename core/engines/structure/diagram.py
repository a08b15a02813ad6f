"""A circuit compiled to a binary decision diagram (Bryant, 1986), in which each module is one variable."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from archrel.core.engines.structure.circuit import DOWN, UP, Circuit
from archrel.core.engines.structure.construction import Construction
from archrel.core.engines.structure.decisions import Chance, Chances, Decisions
from archrel.core.engines.structure.diagram_kernels import compact
from archrel.core.engines.structure.instructions import Excerpt
from archrel.core.runtime.kernels import Flags, Floats, Ints, run_kernel

_FEW_ROWS = 200  # numpy takes so many in about the time that it takes to start a kernel


def diagram_of(
    circuit: Circuit,
    roots: Iterable[int],
    given: Iterable[int] = (),
    allowance: float = math.inf,
    budget: float = math.inf,
    inputs: Collection[int] = (),
) -> Diagram:
    """With the variables in the order of their first use. See `Excerpt` and `Construction` for the arguments."""
    built = Construction(Excerpt(circuit, roots, given, inputs), None, allowance, budget)
    built.finish()
    return Diagram(built)


class Diagram:
    """Holds all of an excerpt but the gates in `overflowed`. `node_of` says where each is among the `decisions`.

    `work` is a measure of what it took to build.
    """

    def __init__(self, built: Construction) -> None:
        excerpt, instructions, nodes = built.excerpt, built.instructions, built.nodes
        self.leaves: list[int] = excerpt.leaves.tolist()
        first, results = 2 + len(self.leaves), built.results[instructions.result_of]
        self.overflowed = _above(excerpt, excerpt.gates[results[excerpt.gates] < 0])
        gates = excerpt.gates[~np.isin(excerpt.gates, list(self.overflowed))] if self.overflowed else excerpt.gates
        conditions, place = np.maximum(results, DOWN), np.zeros(len(nodes) // 4, np.int32)
        conditions[excerpt.leaves], place[results[gates]] = -np.arange(2, first), 1
        rows = np.empty(3 * len(place), np.int32)
        arguments = (nodes, conditions[instructions.variables], first, place, rows)
        self.size: int = run_kernel(compact, *arguments, steps=5 * len(place))
        self.decisions = Decisions(rows[: 3 * self.size].reshape(-1, 3), first)
        self._held = [DOWN, UP, *self.leaves, *gates.tolist()]
        self._places = np.concatenate([np.arange(first), place[results[gates]]])
        self.node_of: dict[int, int] = dict(zip(self._held, self._places.tolist(), strict=True))
        self.work = len(place) + len(self.leaves)
        # Only late routing asks for the levels, and its diagrams are small.
        self._levels: Ints | None = nodes[8::4][place[2:] > 0] if excerpt.circuit.event_of else None

    def ordered_decisions(self) -> list[tuple[int, int, int, int, int]]:
        """Each node after those below it: its number, level, condition, and the nodes for up and for down."""
        assert self._levels is not None
        rows = enumerate(zip(self._levels.tolist(), self.decisions.listed, strict=True), self.decisions.first)
        return [(node, level, condition, high, low) for node, (level, (condition, high, low)) in rows]

    def chances(self, leaves: Mapping[int, Chances]) -> dict[int, Chances]:
        """Of the circuit's nodes. They are numbers, real or complex."""
        return dict(zip(self._held, self.decisions.chances(self._inputs(leaves), self._places), strict=True))

    def importances(self, leaves: Mapping[int, Chances], weights: Mapping[int, Chance]) -> dict[int, Chance]:
        """Each leaf's Birnbaum importance for a weighted sum of the circuit's nodes, in one backward pass."""
        found = self.decisions.importances(self._inputs(leaves), self._seeds(weights))
        return dict(zip(self.leaves, found, strict=True))

    def evaluate(self, leaves: Mapping[int, Chances]) -> tuple[list[Chance], list[Chance]]:
        """The chances up and down of all the decisions. They may be arrays."""
        return self.decisions.evaluate(self._inputs(leaves))

    def birnbaum(self, up: list[Chance], down: list[Chance], weights: Mapping[int, Chance]) -> dict[int, Chance]:
        """As `importances`, from the result of `evaluate`, and only for the leaves that matter."""
        found = zip(self.leaves, self.decisions.birnbaum(up, down, self._seeds(weights)), strict=True)
        return {leaf: importance for leaf, importance in found if importance is not None}

    def in_states(self, leaves: Mapping[int, Chances], given: Sequence[int], dead: Flags, nodes: list[int]) -> Floats:
        """The real chances of some nodes, by side, node and state. `dead` has a row of states for each given leaf."""
        wanted = [self.node_of[node] for node in nodes]
        if self.size > _FEW_ROWS:
            varied, states = np.array([self.node_of[leaf] for leaf in given], np.int64), np.array([~dead, dead], float)
            return self.decisions.in_columns(np.array(self._inputs(leaves), float), varied, states, np.array(wanted))
        certain = {leaf: (1.0 - row, 1.0 * row) for leaf, row in zip(given, dead, strict=True)}
        found = np.empty((2, len(nodes), dead.shape[1]))
        for rows, side in zip(found, self.evaluate({**leaves, **certain}), strict=True):
            for row, node in enumerate(wanted):
                rows[row] = side[node]
        return found

    def _inputs(self, leaves: Mapping[int, Chances]) -> list[Chances]:
        return list(map(leaves.__getitem__, self.leaves))

    def _seeds(self, weights: Mapping[int, Chance]) -> list[tuple[int, Chance]]:
        return [(self.node_of[node], weight) for node, weight in weights.items()]


def _above(excerpt: Excerpt, gates: Ints) -> set[int]:
    """These gates and all that use them."""
    found = set(gates.tolist())
    for gate in excerpt.gates.tolist() if found else ():
        if not found.isdisjoint(excerpt.circuit.children[gate]):
            found.add(gate)
    return found
