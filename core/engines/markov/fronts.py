"""Multifrontal GTH elimination (Duff and Reid, 1983), for chains that iteration cannot settle.

It never subtracts, so it is exact however rarely sets of states are left. A front whose chances come near underflow is
done again in wide numbers, so likely states may also lie beyond ones that are too rare for a float.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.linalg.blas import dtrsm

from archrel.core.engines.markov import dissection_kernels as loops
from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.markov.dissection import Dissection
from archrel.core.engines.markov.elimination import TooDense
from archrel.core.engines.markov.gth import normalized, out_of_range
from archrel.core.engines.markov.sweeps import compiled
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Floats, Ints

_BLOCK = 192
_SAFE = 1e-150  # the product of two such chances does not underflow
_MOST_WIDE_PRODUCTS = 6e10  # of which a core does some 1e9 a second
_SLICE = 200_000_000  # products between two chances for Ctrl-C


class _Matrix(NamedTuple):
    """Wide numbers, or plain ones if there are no `levels`."""

    values: Floats
    levels: Ints | None = None

    def part(self, rows: slice, columns: slice) -> _Matrix:
        levels = None if self.levels is None else self.levels[rows, columns].copy()
        return _Matrix(self.values[rows, columns].copy(), levels)

    def wide(self) -> tuple[Floats, Ints]:
        return self.values, np.zeros(self.values.shape, np.int32) if self.levels is None else self.levels


def stationary_by_fronts(chain: Chain, plan: Dissection) -> Floats:
    """The exact stationary distribution of an irreducible chain. Raises TooDense if wide numbers cost too much."""
    exits = chain.per_state(chain.rates)
    lowers = _factor(chain._replace(rates=chain.rates / exits[chain.sources()]), plan)
    weights, levels = np.zeros(chain.size), np.full(chain.size, loops.ZERO, np.int32)
    weights[-1], levels[-1] = 1, 0
    for front in reversed(plan.fronts):
        states = np.concatenate([np.arange(front.first, front.end), front.border])
        found = weights[states], levels[states]
        compiled(loops.substitute_front, *lowers.pop().wide(), *found)
        weights[states], levels[states] = found
    shares = np.empty(chain.size)
    shares[plan.order] = normalized(weights / exits[plan.order], levels * np.int64(np.log2(loops.STEP)))
    return shares


def _factor(jumps: Chain, plan: Dissection) -> list[_Matrix]:
    """For each front, the columns of its pivots. The last state of the order is no pivot."""
    size = jumps.size
    position = np.empty(size, np.int32)
    position[plan.order] = np.arange(size)
    moves = scipy.sparse.coo_array((jumps.rates, (position[jumps.sources()], position[jumps.targets])), (size, size))
    moves = moves.tocsr().tocoo()  # joins moves that share a target
    earlier = np.minimum(moves.row, moves.col)
    by_front = np.argsort(earlier, kind="stable")
    sources, targets, chances = moves.row[by_front], moves.col[by_front], moves.data[by_front]
    starts = np.concatenate([[0], np.cumsum(np.bincount(earlier, minlength=size))])
    place, lowers, waiting, wide_products = np.empty(size, np.int32), [], list[tuple[Ints, _Matrix]](), 0.0
    for front in plan.fronts:
        progress.report_progress(f"eliminating: {front.first:,} of {size:,} markings")
        count, pivots = front.end - front.first, max(min(front.end, size - 1) - front.first, 0)
        width, own = count + len(front.border), slice(starts[front.first], starts[front.end])
        place[front.first : front.end], place[front.border] = np.arange(count), np.arange(count, width)
        children = [(place[border], block) for border, block in (waiting.pop() for _ in range(front.children))]
        cells = place[sources[own]], place[targets[own]]
        matrix = _in_floats(_filled(width, cells, chances[own]), children, pivots)
        if matrix is None:
            wide_products += front.products
            if wide_products > _MOST_WIDE_PRODUCTS:
                raise TooDense
            matrix = _in_wide_numbers(_filled(width, cells, chances[own]), children, pivots)
        lowers.append(matrix.part(slice(None), slice(pivots)))
        waiting.append((front.border, matrix.part(slice(count, None), slice(count, None))))
    return lowers


def _filled(width: int, cells: tuple[Ints, Ints], chances: Floats) -> Floats:
    matrix = np.zeros((width, width))
    matrix[cells] = chances
    return matrix


def _in_floats(matrix: Floats, children: list[tuple[Ints, _Matrix]], pivots: int) -> _Matrix | None:
    """The front with its pivots eliminated, or None if something may have underflowed."""
    for places, child in children:
        if child.levels is not None:
            return None
        compiled(loops.add_block, matrix, places, child.values)
    for start in range(0, pivots, _BLOCK):
        end = min(start + _BLOCK, pivots)
        block, out_of, into = matrix[start:end, start:end].copy(), matrix[start:end, end:], matrix[end:, start:end]
        if not compiled(loops.factor_block, block, out_of.sum(axis=1)):
            return None
        matrix[start:end, start:end] = block
        # With these signs, the triangular solves only ever add.
        np.negative(block, out=block)
        block.flat[:: len(block) + 1] *= -1
        out_of[:] = dtrsm(1.0, block.T, out_of.T, side=1).T
        into[:] = dtrsm(1.0, block.T, into.T, lower=1, diag=1).T
        matrix[end:, end:] += into @ out_of
    return _Matrix(matrix) if compiled(loops.least_positive, matrix) > _SAFE else None


def _in_wide_numbers(matrix: Floats, children: list[tuple[Ints, _Matrix]], pivots: int) -> _Matrix:
    width, levels = len(matrix), np.zeros(matrix.shape, np.int32)
    compiled(loops.normalize, matrix.ravel(), levels.ravel())
    for places, block in children:
        compiled(loops.add_wide_block, matrix, levels, places, *block.wide())
    rows = 1 + _SLICE // (1 + width * pivots)
    for first in range(0, width, rows):
        if not compiled(loops.factor_wide_rows, matrix, levels, pivots, first, min(first + rows, width)):
            raise out_of_range()
    return _Matrix(matrix, levels)
