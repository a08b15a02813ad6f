"""A circuit compiled to a binary decision diagram (Bryant, 1986), in which each module is one variable.

Every node carries its chance of being up and its chance of being down, so that neither is found by subtraction.
A chance is a float, a complex number or an array of them.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from archrel.core.engines.structure.circuit import DOWN, UP, Circuit
from archrel.core.engines.structure.tallies import tally
from archrel.core.runtime.kernels import Ints

Chance = Any
Chances = tuple[Chance, Chance]  # up, down
_NO_LEVEL = sys.maxsize
_GAP = 1 << 28  # between the levels of free variables, to leave room for given ones


class _Overflow(Exception):
    pass


class Diagram:
    """Holds `roots` and all under them, except the gates in `overflowed`.

    `given` leaves will be surely up or surely down, so sharing them ties nothing together. One gate may take
    `allowance` steps beyond what its size explains, and all together `budget`. `inputs` are nodes that
    count as given leaves, whatever is under them. One that `gives_up` builds no gate after the first that overflows.
    """

    def __init__(
        self,
        circuit: Circuit,
        roots: Iterable[int],
        given: Iterable[int] = (),
        allowance: float = math.inf,
        budget: float = math.inf,
        inputs: Iterable[int] = (),
        gives_up: bool = False,
    ) -> None:
        self._level, self._high, self._low = [_NO_LEVEL] * 2, [DOWN, UP], [DOWN, UP]
        self._conditions: dict[int, int] = {}  # by level
        self._unique: dict[tuple[int, int, int], int] = {}
        self._cache: dict[tuple[int, int, int], int] = {}
        self._steps_left, self._gives_up = 0.0, gives_up
        self.node_of: dict[int, int] = {DOWN: DOWN, UP: UP}
        self.leaves: list[int] = []
        self.overflowed: set[int] = set()
        if inputs := set(inputs):
            circuit = circuit.cut_at(inputs)
        nodes = [node for node in circuit.beneath(roots) if node > UP]
        self._compile(circuit, nodes, {*given, *inputs}, allowance, budget)
        self._program, self.work = self._live_nodes(), len(self._level)
        self._unique, self._cache = {}, {}

    @property
    def size(self) -> int:
        return len(self._program)

    @cached_property
    def program(self) -> Ints:
        """A row for each node, after those below it: its number, condition, and the nodes for up and for down."""
        return np.array(self._program, np.int64).reshape(-1, 4)

    def decisions(self) -> list[tuple[int, int, int, int, int]]:
        """Each node after those below it: its number, level, condition, and the nodes for up and for down."""
        return [(node, self._level[node], condition, high, low) for node, condition, high, low in self._program]

    def evaluate(self, leaves: Mapping[int, Chances]) -> tuple[list[Chance], list[Chance]]:
        """The chances up and down of every node; `node_of` says where a circuit's node is."""
        up: list[Chance] = [0.0] * len(self._level)
        down = up.copy()
        up[UP] = down[DOWN] = 1.0
        for leaf in self.leaves:
            up[self.node_of[leaf]], down[self.node_of[leaf]] = leaves[leaf]
        for node, condition, high, low in self._program:
            yes, no = up[condition], down[condition]
            if low == DOWN:
                up[node], down[node] = yes * up[high], yes * down[high] + no
            else:
                up[node], down[node] = yes * up[high] + no * up[low], yes * down[high] + no * down[low]
        return up, down

    def birnbaum(self, up: list[Chance], down: list[Chance], weights: Mapping[int, Chance]) -> dict[int, Chance]:
        """Each leaf's Birnbaum importance for a weighted sum of circuit nodes, in one backward pass."""
        importance: list[Chance] = [None] * len(self._level)
        for root, weight in weights.items():
            known = importance[self.node_of[root]]
            importance[self.node_of[root]] = weight if known is None else known + weight
        for node, condition, high, low in reversed(self._program):
            if (own := importance[node]) is not None:
                importance[node] = None
                for child, share in (
                    (high, up[condition]),
                    (low, down[condition]),
                    (condition, down[low] - down[high]),
                ):
                    if child > UP:
                        importance[child] = (
                            own * share if importance[child] is None else importance[child] + own * share
                        )
        return {leaf: found for leaf in self.leaves if (found := importance[self.node_of[leaf]]) is not None}

    def _compile(self, circuit: Circuit, nodes: list[int], fixed: set[int], allowance: float, budget: float) -> None:
        if fixed:
            for node in nodes:
                if circuit.children[node] and fixed.issuperset(circuit.children[node]):
                    fixed.add(node)
        modules, variables = circuit.modules(nodes, fixed), {}

        def form(node: int) -> int:
            if node in fixed or (node in modules and node not in variables):
                # An event's leaves stand together, the oldest class on top.
                for other in [node] if node in fixed else circuit.event_of.get(node, (node,))[::-1]:
                    if other in self.node_of:
                        variables[other] = self._variable(other, (len(self._conditions) + 1) * _GAP)
            return variables.get(node, self.node_of[node])

        def forms(node: int, children: tuple[int, ...]) -> list[int]:
            """Among events, each use of a given node is a variable of its own, just above what it is used with."""
            if not circuit.event_of or node in fixed or fixed.isdisjoint(children):
                return list(map(form, children))
            top = min(self._level[form(child)] for child in children if child not in fixed)
            top = -(-top // _GAP) * _GAP if top != _NO_LEVEL else 0
            return [
                self._variable(child, top - len(self._conditions) - 1) if child in fixed else form(child)
                for child in children
            ]

        for node in nodes:
            gate = circuit.gates.get(node)
            if gate is None:
                self.leaves.append(node)
                self.node_of[node] = self._append(_NO_LEVEL, DOWN, DOWN)
            elif self.overflowed and (self._gives_up or not self.overflowed.isdisjoint(circuit.children[node])):
                self.overflowed.add(node)
            else:
                self._cache = {}
                self._steps_left = granted = min(allowance, budget) + 100 * len(gate.inputs)
                try:
                    formed, count = forms(node, gate.inputs + gate.outcomes), len(gate.inputs)
                    self.node_of[node] = tally(
                        gate, formed[:count], formed[count:], self._level.__getitem__, self._choose
                    )
                except _Overflow:
                    self.overflowed.add(node)
                if budget < math.inf:
                    budget = max(0, budget - max(0, granted - self._steps_left - 100 * len(gate.inputs)))

    def _variable(self, node: int, level: int) -> int:
        self._conditions[level] = self.node_of[node]
        return self._node(level, UP, DOWN)

    def _choose(self, condition: int, then: int, otherwise: int) -> int:
        level, high, low, cache = self._level, self._high, self._low, self._cache
        self._steps_left += 2
        is_on_top = level[then] > level[condition] < level[otherwise]
        if is_on_top and high[condition] == UP and low[condition] == DOWN and self._steps_left >= 1:
            self._steps_left -= 1
            return self._node(level[condition], then, otherwise)
        pending: list[Any] = [(condition, then, otherwise)]
        done: list[int] = []
        while pending:
            task = pending.pop()
            if len(task) == 2:
                second = done.pop()
                done[-1] = cache[task[0]] = self._node(task[1], done[-1], second)
                continue
            f, g, h = task
            if f == UP or g == h:
                done.append(g)
            elif f == DOWN:
                done.append(h)
            elif (g == UP or g == f) and (h == DOWN or h == f):  # noqa: SIM109 (the inner loop)
                done.append(f)
            elif task in cache:
                done.append(cache[task])
            else:
                self._steps_left -= 1
                if self._steps_left < 0:
                    raise _Overflow
                top = min(level[f], level[g], level[h])
                f1, f0 = (high[f], low[f]) if level[f] == top else (f, f)
                g1, g0 = (high[g], low[g]) if level[g] == top else (g, g)
                h1, h0 = (high[h], low[h]) if level[h] == top else (h, h)
                pending += ((task, top), (f0, g0, h0), (f1, g1, h1))
        return done[0]

    def _node(self, level: int, high: int, low: int) -> int:
        if high == low:
            return high
        key = (level, high, low)
        node = self._unique.get(key)
        if node is None:
            node = self._unique[key] = self._append(level, high, low)
        return node

    def _append(self, level: int, high: int, low: int) -> int:
        self._level.append(level)
        self._high.append(high)
        self._low.append(low)
        return len(self._level) - 1

    def _live_nodes(self) -> list[tuple[int, int, int, int]]:
        live, program = bytearray(len(self._level)), []
        for node in self.node_of.values():
            live[node] = True
        for node in range(len(live) - 1, UP, -1):
            if live[node] and self._level[node] != _NO_LEVEL:
                condition, high, low = self._conditions[self._level[node]], self._high[node], self._low[node]
                live[condition] = live[high] = live[low] = True
                program.append((node, condition, high, low))
        return program[::-1]
