"""Picks the solver for an irreducible chain."""

from __future__ import annotations

import numpy as np

from archrel.core.kernels import Floats
from archrel.core.markov import gth
from archrel.core.markov.chain import Chain
from archrel.core.markov.elimination import Stuck, TooDense, eliminate
from archrel.core.unsolvable import Unsolvable

_DENSE_STATES = 3500


def stationary(chain: Chain) -> tuple[Floats, str]:
    """The stationary distribution, and the name of the method that found it."""
    if chain.size <= _DENSE_STATES:
        return gth.stationary(chain.dense()), "GTH elimination"
    try:
        return by_sparse_elimination(chain, 2e10), "sparse GTH elimination"
    except TooDense:
        raise Unsolvable(f"its {chain.size:,} states are too many to solve", "make it smaller") from None


def by_sparse_elimination(chain: Chain, budget: float) -> Floats:
    """States come in breadth-first order, so taking them from the back keeps the fill-in within a band."""
    try:
        reduced = eliminate(chain, np.arange(chain.size)[::-1], chain.size - 1, budget)
    except Stuck:
        raise gth.out_of_range() from None
    weights = reduced.weights(np.ones(1), rescale=True)
    return weights / float(weights.sum())
