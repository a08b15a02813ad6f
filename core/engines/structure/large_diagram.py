"""A decision diagram of up to millions of nodes, built by kernels, for a circuit in which much is shared."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archrel.core.engines.structure import diagram_kernels as kernels
from archrel.core.engines.structure.circuit import DOWN, UP, Circuit
from archrel.core.engines.structure.diagram import Chance, Chances
from archrel.core.engines.structure.diagram_kernels import DONE, FRAME, NO_LEVEL, USED
from archrel.core.engines.structure.instructions import Instructions
from archrel.core.engines.structure.orders import ORDERS, Orders
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import run_kernel

# The steps that an order may have taken by the end of each round, and how many orders stay in it.
ROUNDS = ((32_000, 1), (500_000, 4), (1_500_000, 4), (5_000_000, 3), (24_000_000, 1))
_LARGEST_CACHE = 1 << 20


class _Attempt:
    """The diagram under one order, built as far as it has been allowed to."""

    def __init__(self, circuit: Circuit, nodes: Sequence[int], orders: Orders, order: str) -> None:
        self.order, self.levels = order, orders.levels(order)
        self.instructions = Instructions(circuit, nodes, self.levels)
        self._program = np.array(self.instructions.program, np.int32)
        self.results = np.zeros(len(self._program) // 3, np.int32)
        self.results[UP], self.state = UP, np.array([2, 2, 0], np.int64)
        self.nodes = np.array([NO_LEVEL, DOWN, DOWN, 0, NO_LEVEL, UP, UP, 0], np.int32)
        self._stack = np.zeros(FRAME * (len(self.levels) + 1), np.int32)
        self._buckets = self._cache = np.zeros(0, np.int32)

    @property
    def share_done(self) -> float:
        return int(self.state[DONE]) / len(self.results)

    def go_on(self, most: int) -> bool:
        """Whether it is done. A step makes at most one node, so there is always room."""
        room, used = 1 << (most + len(self.results)).bit_length(), int(self.state[USED])
        nodes, self.nodes = self.nodes, np.zeros(4 * room, np.int32)
        self.nodes[: 4 * used] = nodes[: 4 * used]
        self._buckets, self._cache = (
            np.zeros(room // 2, np.int32),
            np.zeros(4 * min(room // 2, _LARGEST_CACHE), np.int32),
        )
        steps = 12 * (most + len(self.results) / 100) if most > ROUNDS[0][0] else 12 * min(most, 10 * len(self.results))
        run_kernel(kernels.rehash, used, self.nodes, self._buckets, steps=steps)
        arrays = self.nodes, self._buckets, self._cache, self._stack, self.state
        run_kernel(kernels.build, self._program, self.results, most, *arrays, steps=steps)
        return self.share_done == 1


def large_diagram(circuit: Circuit, roots: Iterable[int], favourite: str | None = None) -> LargeDiagram | None:
    """Races several orders, the `favourite` first. None if the diagram is too large under all of them."""
    nodes = [node for node in circuit.beneath(roots) if node > UP]
    orders, names = Orders(circuit, nodes), sorted(ORDERS, key=lambda order: order != favourite)
    attempts: dict[str, _Attempt] = {}
    for most, kept in ROUNDS[bool(favourite) :]:
        if kept < len(attempts):
            names = sorted(attempts, key=lambda order: -attempts[order].share_done)[:kept]
            attempts = {order: attempts[order] for order in names}
        for order in names[:kept]:
            progress.report_progress(f"availability: a decision diagram of up to {most:,} nodes")
            attempts[order] = attempts.get(order) or _Attempt(circuit, nodes, orders, order)
            if attempts[order].go_on(most):
                return LargeDiagram(circuit, attempts[order])
    return None


class LargeDiagram:
    """It is read as a `Diagram` is, but takes no arrays as chances.

    `work` is what solving it costs, in the nodes of one of those.
    """

    def __init__(self, circuit: Circuit, built: _Attempt) -> None:
        self.order, self.overflowed = built.order, set[int]()
        self.leaves = [node for node in built.levels if node not in circuit.gates]
        self._first, used = 2 + len(self.leaves), int(built.state[USED])
        root_of = {node: int(built.results[at]) for node, at in built.instructions.result_of.items()}
        numbers = {leaf: -number for number, leaf in enumerate(self.leaves, 2)}
        conditions = np.array([numbers.get(node, root_of[node]) for node in built.levels], np.int32)
        place, rows = np.zeros(used, np.int32), np.zeros(3 * used, np.int32)
        place[list(root_of.values())] = 1
        count = run_kernel(kernels.compact, built.nodes, conditions, self._first, place, rows, steps=4 * used)
        self._rows, self._kept = rows[: 3 * count].copy(), place[list(root_of.values())]
        self.node_of = {node: at for at, node in enumerate(root_of)}
        self.work = len(root_of) + math.ceil(count / 30)

    def evaluate(self, leaves: Mapping[int, Chances]) -> tuple[list[Chance], list[Chance]]:
        """The chances up and down of the circuit's nodes, in the places that `node_of` gives."""
        given = np.array([side for leaf in self.leaves for side in leaves[leaf]])
        up, down = self._chances(given).reshape(-1, 2)[self._kept].T.tolist()
        return up, down

    def birnbaum(self, up: list[Chance], down: list[Chance], weights: Mapping[int, Chance]) -> dict[int, Chance]:
        given = np.array([side[self.node_of[leaf]] for leaf in self.leaves for side in (up, down)])
        seeds = np.array([0.0, *weights.values()])[1:]
        chances = self._chances(given.astype(np.result_type(given, seeds)))
        importance = np.zeros(len(chances) // 2, chances.dtype)
        np.add.at(importance, self._kept[[self.node_of[root] for root in weights]], seeds)
        run_kernel(kernels.spread_importance, self._rows, self._first, chances, importance, steps=self._steps(chances))
        return dict(zip(self.leaves, importance[2 : self._first].tolist(), strict=True))

    def _chances(self, given: NDArray[Any]) -> NDArray[Any]:
        chances = np.empty(2 * (self._first + len(self._rows) // 3), np.result_type(given, float))
        chances[: 2 * self._first] = np.concatenate([[0, 1, 1, 0], given])
        run_kernel(kernels.evaluate, self._rows, self._first, chances, steps=self._steps(chances))
        return chances

    def _steps(self, chances: NDArray[Any]) -> float:
        return math.inf if np.iscomplexobj(chances) else 3 * len(self._rows)  # plain Python cannot read complex buffers
