"""Solves a large state view with many loops for many sets of reliabilities at once, by dense linear algebra."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS, Row, Weight
from archrel.core.runtime.kernels import Floats

_FEWEST_STATES, _MOST_STATES, _EDGES_PER_STATE = 60, 2000, 5
_MOST_VISITS = 1e6  # rounding grows with the length of a request


def is_dense(then: Sequence[Row]) -> bool:
    return (
        _FEWEST_STATES <= len(then) <= _MOST_STATES
        and sum(map(len, then)) >= _EDGES_PER_STATE * len(then)
        and any(0 <= target < at for at, row in enumerate(then) for target in row)
    )


def endings(then: Sequence[Row], otherwise: Sequence[Row], outcomes: Sequence[tuple[Weight, Weight]]) -> Floats | None:
    """The chances of success and of failure from state 0, by variant. None where they would lose digits."""
    size, found = len(then), []
    on_success, on_failure = _matrix(then), _matrix(otherwise)
    variants = np.array(np.broadcast_arrays(*(side for outcome in outcomes for side in outcome)))
    start, diagonal = np.eye(1, size)[0], np.diag_indices(size)
    for succeeds, fails in zip(variants[::2].T, variants[1::2].T, strict=True):
        moves = succeeds[:, None] * on_success + fails[:, None] * on_failure
        moves[diagonal] = 0
        system = -moves[:, :size]
        system[diagonal] = moves.sum(axis=1)
        try:
            visits = np.linalg.solve(system.T, start)
        except np.linalg.LinAlgError:
            return None
        if not np.abs(visits).sum() < _MOST_VISITS:
            return None
        found.append(np.maximum(visits, 0) @ moves[:, [SUCCESS, FAILURE]])
    return np.array(found).T


def _matrix(rows: Sequence[Row]) -> Floats:
    """The endings, being negative, take the last two columns."""
    matrix = np.zeros((len(rows), len(rows) + 2))
    for at, row in enumerate(rows):
        matrix[at, list(row)] = list(row.values())
    return matrix
