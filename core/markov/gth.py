"""Stationary distributions by dense GTH elimination (Grassmann, Taksar and Heyman, 1985).

It never subtracts, so the smallest probabilities keep their relative accuracy however stiff the chain is.
"""

from __future__ import annotations

import numpy as np

from archrel.core.kernels import Floats
from archrel.core.unsolvable import Unsolvable

_BLOCK = 32


def stationary(rates: Floats) -> Floats:
    """`rates` is square, with a diagonal that is ignored. Every state must be able to reach state 0."""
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
    weights = np.zeros(size)
    weights[0] = 1
    for k in range(1, size):
        inflow = weights[:k] @ matrix[:k, k]
        if inflow > matrix[k, k]:
            weights[:k] *= matrix[k, k] / inflow
        weights[k] = 1 if inflow > matrix[k, k] else inflow / matrix[k, k]
    return weights / float(weights.sum())


def out_of_range() -> Unsolvable:
    cause = "its probabilities span more than 300 orders of magnitude, which cannot be computed"
    return Unsolvable(cause, "use fewer tokens, or rates that lie closer together")
