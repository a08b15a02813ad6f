"""Sparse GTH elimination: takes states out of a chain, and finds their weights again afterwards."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from archrel.core.engines.markov import graph_kernels as loops
from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.markov.gth import normalized, out_of_range
from archrel.core.runtime import kernels, progress
from archrel.core.runtime.kernels import Floats, Ints

_MAX_ENTRIES = 150_000_000
_SLICE = 200_000_000  # steps between two chances for Ctrl-C


class ClosedClassFound(Exception):
    """The eliminated states hold a closed class, to which `state` belongs."""

    def __init__(self, state: int) -> None:
        self.state = state


class TooDense(Exception):
    """The elimination fills in more than its budget allows."""


@dataclass(frozen=True)
class Elimination:
    """The outcome of eliminating states. `rest` is the chain on those left, numbered as they stand in `order`."""

    rest: Chain
    _order: Ints
    _lower: Chain
    _totals: Floats

    def weights(self, of_rest: Floats) -> Floats:
        """Extend a stationary vector to every state."""
        ordered = np.concatenate([np.zeros(len(self._totals)), of_rest])
        steps = len(self._lower.rates) + len(ordered)
        kernels.run_kernel(loops.substitute_back, self._lower, self._totals, ordered, steps=steps)
        return self._as_numbered(ordered)

    def stationary(self) -> Floats:
        """The whole chain's distribution, if one state is left."""
        ordered, powers = np.append(np.zeros(len(self._totals)), 1), np.zeros(len(self._order), np.int64)
        steps = 3 * (len(self._lower.rates) + len(ordered))
        kernels.run_kernel(loops.substitute_back_scaled, self._lower, self._totals, ordered, powers, steps=steps)
        return self._as_numbered(normalized(ordered, powers))

    def _as_numbered(self, ordered: Floats) -> Floats:
        weights = np.empty_like(ordered)
        weights[self._order] = ordered
        return weights


def eliminate(chain: Chain, order: Ints, count: int, budget: float = 2e10) -> Elimination:
    """Take out the first `count` states of `order`, in at most `budget` steps."""
    size, order = chain.size, order.astype(np.int32)
    position = np.empty(size, np.int32)
    position[order] = np.arange(size)
    room = 2 * len(chain.rates) + 64  # it takes no memory until it is written
    lower, upper = (Chain(np.zeros(size + 1, np.int64), np.empty(room, np.int32), np.empty(room)) for _ in range(2))
    totals = np.ones(count)
    scratch = loops.Scratch(np.zeros(size), *(np.full(size, -1, np.int32) for _ in range(3)))
    row, spent = 0, 0
    while row < size:
        steps = 2 * len(chain.rates) + spent
        allowed = int(min(_SLICE, budget - spent, 100_000 + 4 * steps))
        arguments = (chain, order, position, count, row, lower, upper, totals, scratch, allowed)
        status, row, work = kernels.run_kernel(loops.eliminate_rows, *arguments, steps=steps)
        spent += work
        progress.report_progress(f"eliminating: {row:,} of {size:,} markings")
        if status == loops.STUCK:
            raise ClosedClassFound(int(order[row]))
        if row < size and (spent > budget or lower.starts[row] + upper.starts[row] > _MAX_ENTRIES):
            raise TooDense
        if status == loops.FULL:
            scratch.owner.fill(-1)
            for factor in (lower, upper):
                _resize(factor, max(len(factor.rates), int(factor.starts[row] * 1.5) + size))
    lower = Chain(lower.starts, lower.targets[: lower.starts[-1]], lower.rates[: lower.starts[-1]])
    moves = slice(upper.starts[count], upper.starts[-1])
    rest = Chain(upper.starts[count:] - upper.starts[count], upper.targets[moves] - count, upper.rates[moves])
    return Elimination(rest, order, lower, totals)


def band_cost(chain: Chain) -> float:
    """About how many steps `stationary_by_elimination` takes, from how far back the moves reach."""
    sample = np.linspace(0, chain.size - 1, min(chain.size, 2000)).astype(np.int64)
    rows = chain.rows(sample)
    reach = np.zeros(len(sample))
    np.maximum.at(reach, rows.sources(), np.abs(sample[rows.sources()] - rows.targets))
    return chain.size * float(np.mean((reach + 3) ** 2))


def stationary_by_elimination(chain: Chain, budget: float = np.inf) -> Floats:
    """The exact stationary distribution. Taking breadth-first states from the back keeps the fill-in in a band."""
    try:
        reduced = eliminate(chain, np.arange(chain.size)[::-1], chain.size - 1, budget)
    except ClosedClassFound:
        raise out_of_range() from None
    return reduced.stationary()


def _resize(factor: Chain, entries: int) -> None:
    kernels.grow(factor.targets, entries)
    kernels.grow(factor.rates, entries)
