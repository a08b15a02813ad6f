"""A sparse continuous-time Markov chain."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from archrel.core.runtime.kernels import Floats, Ints


class Chain(NamedTuple):
    """A chain in compressed rows: state i has the moves `starts[i]` to `starts[i + 1]`. Two may share a target."""

    starts: Ints  # int64
    targets: Ints  # int32
    rates: Floats

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def sources(self) -> Ints:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.starts))

    def per_state(self, per_move: Floats) -> Floats:
        """Sum a figure over each state's moves."""
        sums, moving = np.zeros(self.size), np.flatnonzero(np.diff(self.starts))
        sums[moving] = np.add.reduceat(per_move, self.starts[moving])
        return sums

    def rows(self, states: Ints) -> Chain:
        """The moves of some states only. Targets keep their numbers."""
        counts = self.starts[states + 1] - self.starts[states]
        starts = np.concatenate([[0], np.cumsum(counts)])
        moves = np.repeat(self.starts[states] - starts[:-1], counts) + np.arange(starts[-1])
        return Chain(starts, self.targets[moves], self.rates[moves])

    def dense(self) -> Floats:
        cells = self.sources().astype(np.int64) * self.size + self.targets
        return np.bincount(cells, self.rates, self.size**2).astype(float, copy=False).reshape(self.size, self.size)


def from_moves(size: int, sources: Ints, targets: Ints, rates: Floats) -> Chain:
    """Builds a chain from its moves, dropping those from a state to itself."""
    kept = np.flatnonzero(sources != targets)
    kept = kept[np.argsort(sources[kept], kind="stable")]
    starts = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(sources[kept], minlength=size), out=starts[1:])
    return Chain(starts, targets[kept].astype(np.int32), rates[kept])
