"""If-then-else decisions on independent conditions, and the chances that follow from them.

Every node carries its chance of being up and its chance of being down, so that neither is found by subtraction.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archrel.core.engines.structure import decision_kernels as kernels
from archrel.core.engines.structure.circuit import DOWN
from archrel.core.runtime.kernels import Floats, Ints, is_compiled, run_kernel

Chance = Any  # a float, a complex number or an array of them
Chances = tuple[Chance, Chance]  # up, down


class Decisions:
    """The nodes are DOWN, UP, the inputs, and from `first` on one for each of the `rows`.

    A row has three earlier nodes: a condition, and what holds if that is up and if it is down.
    """

    def __init__(self, rows: Ints, first: int) -> None:
        self.rows, self.first, self._flat = rows, first, rows.ravel()

    @cached_property
    def listed(self) -> list[list[int]]:
        rows: list[list[int]] = self.rows.tolist()
        return rows

    def evaluate(self, inputs: Sequence[Chances]) -> tuple[list[Chance], list[Chance]]:
        """The chances up and down of every node. This alone takes arrays as chances."""
        up, down = [0.0, 1.0, *[pair[0] for pair in inputs]], [1.0, 0.0, *[pair[1] for pair in inputs]]
        for condition, high, low in self.listed:
            yes, no = up[condition], down[condition]
            if low == DOWN:
                up.append(yes * up[high])
                down.append(yes * down[high] + no)
            else:
                up.append(yes * up[high] + no * up[low])
                down.append(yes * down[high] + no * down[low])
        return up, down

    def birnbaum(self, up: list[Chance], down: list[Chance], seeds: Sequence[tuple[int, Chance]]) -> list[Chance]:
        """Each input's Birnbaum importance for a weighted sum of nodes, or None, from the result of `evaluate`."""
        importance: list[Chance] = [None] * len(up)
        for node, weight in seeds:
            importance[node] = weight if importance[node] is None else importance[node] + weight
        for condition, high, low in reversed(self.listed):
            if (own := importance.pop()) is not None:
                shares = (high, up[condition]), (low, down[condition]), (condition, down[low] - down[high])
                for child, share in shares:
                    if child > 1:
                        known = importance[child]
                        importance[child] = own * share if known is None else known + own * share
        return importance[2:]

    def chances(self, inputs: Sequence[Chances], wanted: Ints) -> list[Chances]:
        if not is_compiled(kernels.evaluate, 2 * len(self.rows)):
            up, down = self.evaluate(inputs)
            return [(up[node], down[node]) for node in wanted.tolist()]
        return list(zip(*self._evaluated(inputs, float).reshape(-1, 2)[wanted].T.tolist(), strict=True))

    def importances(self, inputs: Sequence[Chances], seeds: Sequence[tuple[int, Chance]]) -> list[Chance]:
        """As `birnbaum`, with 0 for None."""
        if not is_compiled(kernels.spread_importance, 2 * len(self.rows)):
            return [one or 0.0 for one in self.birnbaum(*self.evaluate(inputs), seeds)]
        weights = np.array([0.0, *(weight for _, weight in seeds)])
        chances = self._evaluated(inputs, weights.dtype)
        importance = np.zeros(len(chances) // 2, chances.dtype)
        np.add.at(importance, [DOWN, *(node for node, _ in seeds)], weights)
        run_kernel(kernels.spread_importance, self._flat, self.first, chances, importance, steps=math.inf)
        found: list[Chance] = importance[2 : self.first].tolist()
        return found

    def in_columns(self, inputs: Floats, varied: Ints, states: Floats, wanted: Ints) -> Floats:
        """The real chances of the `wanted` nodes, by side, node and column. `states` gives those of `varied` inputs."""
        found = np.empty((2, len(wanted), states.shape[2]))
        arguments = (self._flat, self.first, self._begun(inputs), varied, states.ravel(), wanted, found.ravel())
        run_kernel(kernels.decide_columns, *arguments, steps=states.shape[2] * len(self.rows))
        return found

    def visits(self, inputs: Floats, varied: Ints, states: Floats, root: int) -> Floats:
        """How often a walk from the `root` asks for each varied input on average, by input and column."""
        found, visits = np.empty(states.shape[1:]), np.empty(self.first + len(self.rows))
        arguments = (self._flat, self.first, self._begun(inputs), varied, states.ravel(), root, visits, found.ravel())
        run_kernel(kernels.count_visits, *arguments, steps=2 * states.shape[2] * len(self.rows))
        return found

    def flipped(self, inputs: Floats, flips: Ints, root: int) -> Floats:
        """The root's chances by side and scenario. Each swaps those of the inputs in its row of `flips`, or DOWN."""
        usual, found = self._begun(inputs), np.empty((2, len(flips)))
        is_stale, changed = np.zeros(len(self.rows) // kernels.BLOCK + 1, bool), np.empty(len(usual), np.int64)
        given = (self._flat, self.first, usual, *self._users, flips.ravel(), root)
        steps = len(self.rows) * (2 + len(flips) / 4)
        run_kernel(kernels.decide_flipped, *given, np.empty_like(usual), is_stale, changed, found.ravel(), steps=steps)
        return found

    @cached_property
    def _users(self) -> tuple[Ints, Ints]:
        blocks = len(self.rows) // kernels.BLOCK + 1
        pairs = np.sort(self._flat.astype(np.int64) * blocks + np.arange(len(self._flat)) // (3 * kernels.BLOCK))
        nodes, users = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], blocks)
        return np.searchsorted(nodes, np.arange(self.first + len(self.rows) + 1)), users

    def _begun(self, inputs: NDArray[Any]) -> NDArray[Any]:
        chances = np.empty(2 * (self.first + len(self.rows)), inputs.dtype)
        chances[:4], chances[4 : 2 * self.first] = (0, 1, 1, 0), inputs.ravel()
        return chances

    def _evaluated(self, inputs: Sequence[Chances], least: Any) -> NDArray[Any]:
        given = np.array([side for pair in inputs for side in pair])
        chances = self._begun(given.astype(np.result_type(given, least)))
        run_kernel(kernels.evaluate, self._flat, self.first, chances, steps=math.inf)
        return chances
