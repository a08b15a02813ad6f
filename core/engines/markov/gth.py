"""Stationary distributions by dense GTH elimination (Grassmann, Taksar and Heyman, 1985).

It never subtracts, so the smallest probabilities keep their relative accuracy however stiff the chain is.
"""

from __future__ import annotations

import math

import numpy as np

from archrel.core.engines.unsolvable import BeyondLimit
from archrel.core.runtime.kernels import Floats, Ints

_BLOCK = 32


def stationary(rates: Floats) -> Floats:
    """The stationary distribution of a rate matrix, whose diagonal is ignored. All states must lead to state 0."""
    matrix, size = np.array(rates, dtype=float), len(rates)
    for end in range(size, 1, -_BLOCK):
        start = max(end - _BLOCK, 1)
        for k in range(end - 1, start - 1, -1):
            # Row and column k catch up with the block's earlier pivots; the rest waits for one matrix product.
            row, column = matrix[k, :k], matrix[:k, k]
            row += matrix[k, k + 1 : end] @ matrix[k + 1 : end, :k]
            column += matrix[:k, k + 1 : end] @ matrix[k + 1 : end, k]
            matrix[k, k] = total = row.sum()
            if not total > 0:
                raise out_of_range()
            row /= total
        into, out_of = matrix[:start, start:end], matrix[start:end, :start]
        top, left = into.any(axis=1).argmax(), out_of.any(axis=0).argmax()
        matrix[top:start, left:start] += into[top:] @ out_of[:, left:]
    # Each weight has its own power of two, since likely states may lie beyond ones too rare for a float.
    weights, powers = np.zeros(size), np.zeros(size, np.int32)
    weights[0] = 1
    for k in range(1, size):
        flows, scales = np.frexp(weights[:k] * matrix[:k, k])
        scales += powers[:k]
        if flows.any():
            top, (total, power) = scales[flows != 0].max(), math.frexp(matrix[k, k])
            weights[k], powers[k] = np.ldexp(flows, scales - top).sum() / total, top - power
    return normalized(weights, powers)


def normalized(weights: Floats, powers: Ints) -> Floats:
    """The shares of weights * 2 ** powers."""
    fractions, scales = np.frexp(weights)
    powers = powers + scales
    shares: Floats = np.ldexp(fractions, powers - powers[weights != 0].max())
    return shares / float(shares.sum())


def out_of_range() -> BeyondLimit:
    cause = "its probabilities span more than 300 orders of magnitude, which cannot be computed"
    return BeyondLimit(cause, "use fewer tokens, or rates that lie closer together")
