"""An order of elimination that fills in little: nested dissection by level sets (George and Liu, 1978).

A small set of states splits the chain in two. It is eliminated last, and each half is split in the same way.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse

from archrel.core.engines.markov import dissection_kernels as loops
from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.markov.elimination import TooDense
from archrel.core.engines.markov.sweeps import compiled
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Ints

_LEAF = 128
_MOST_MOVES, _MOST_ENTRIES, _WIDEST_FRONT = 20_000_000, 200_000_000, 10_000
MOST_PRODUCTS = 6e11  # of which a core does some 2e10 a second in a product of matrices


class Front(NamedTuple):
    """The states `first` to `end` of the order, the later ones that they touch, and how many fronts pass into it."""

    first: int
    end: int
    border: Ints
    children: int

    @property
    def products(self) -> float:
        return ((self.end - self.first + len(self.border)) ** 3 - len(self.border) ** 3) / 3


class Dissection:
    """`order` lists the states, and each of `fronts` follows its children. Raises TooDense if they are too large."""

    def __init__(self, chain: Chain) -> None:
        if len(chain.rates) > _MOST_MOVES:
            raise TooDense
        size = chain.size
        moves = scipy.sparse.csr_array((np.ones(len(chain.rates), bool), chain.targets, chain.starts), (size, size))
        graph = moves + moves.T
        self._starts, self._neighbours = graph.indptr.astype(np.int64), graph.indices.astype(np.int32)
        # A state that very many lead to, as after a reset, would put them all on one level.
        is_hub = np.diff(self._starts) > max(100, math.isqrt(size))
        self.order = np.argsort(is_hub, kind="stable").astype(np.int32)
        self._position = np.full(size, -1, np.int32)
        self._depth, self._queue = np.zeros(size, np.int32), np.empty(size, np.int32)
        self.fronts: list[Front] = []
        self.products, self._entries = 0.0, 0
        others = size - int(is_hub.sum())
        self._add_front(others, size, [(0, others)])

    def _split(self, first: int, end: int) -> Ints:
        """Order a stretch of states and add its fronts. Returns the later states that it touches."""
        states = self.order[first:end]
        if len(states) <= _LEAF:
            return self._add_front(first, end, [])
        for _ in range(2):  # the first search ends at a far state, whose levels are narrow
            compiled(loops.number_levels, self._starts, self._neighbours, states, self._depth, self._queue)
        widths = np.bincount(self._depth[states])
        ends = np.cumsum(widths)
        balance = np.minimum(ends, len(states) - ends + widths)
        level = int(np.argmin(np.where(balance > len(states) // 4, widths / balance, np.inf)))
        before, after = int(ends[level] - widths[level]), int(ends[level])
        states[before:] = np.concatenate([states[after:], states[before:after]])
        separator = end - (after - before)
        return self._add_front(separator, end, [(first, first + before), (first + before, separator)])

    def _add_front(self, first: int, end: int, halves: list[tuple[int, int]]) -> Ints:
        if end - first > _WIDEST_FRONT:
            raise TooDense
        states = self.order[first:end]
        self._position[states] = np.arange(first, end)
        borders = [self._split(*half) for half in halves if half[0] < half[1]]
        counts = self._starts[states + 1] - self._starts[states]
        links = np.repeat(self._starts[states] + counts - np.cumsum(counts), counts) + np.arange(counts.sum())
        touched = np.concatenate([self._position[self._neighbours[links]], *borders])
        front = Front(first, end, np.unique(touched[touched >= end]), len(borders))
        self.fronts.append(front)
        width = end - first + len(front.border)
        self.products += front.products
        self._entries += width * (end - first)
        if width > _WIDEST_FRONT or self.products > MOST_PRODUCTS or self._entries > _MOST_ENTRIES:
            raise TooDense
        progress.report_progress(f"ordering: {end:,} of {len(self.order):,} markings")
        return front.border
