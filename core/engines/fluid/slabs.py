"""Solves the inside of a buffer by the doubling method: a thin layer, or slab, is doubled up to the full height.

A slab is a stochastic matrix over the moving states, rising ones first. A row enters it (at the floor if rising,
else at the ceiling) and a column leaves it (at the ceiling if rising, else at the floor). Unlike the sum of
exponentials, doubling needs no special case for equal speeds or zero mean drift, and cannot overflow.
"""

from __future__ import annotations

import math

import numpy as np

from archrel.core.runtime.kernels import Floats, Ints

_NEGLIGIBLE = 1e-100


def stack(lower: Floats, upper: Floats, rising: int) -> tuple[Floats, Floats]:
    """Joins two slabs into one. Also gives the map from what enters it to the flux between the two."""
    up, down = slice(None, rising), slice(rising, None)
    bounced = upper[up, down] @ lower[down]  # turned back by the upper slab, and then what the lower does with it
    leak = upper[up, up].sum(axis=1) + bounced[:, down].sum(axis=1)
    seam = np.empty_like(lower)
    seam[up, up], seam[down, up] = lower[up, up], upper[down, down] @ lower[down, up]
    if rising:
        seam[:, up] = np.linalg.solve(_leaving(bounced[:, up], leak).T, seam[:, up].T).T
    slab = seam[:, up] @ upper[up]
    slab[down] += upper[down]
    seam[:, down] = slab[:, down]
    slab[:, down] = seam[:, down] @ lower[down, down]
    slab[up, down] += lower[up, down]
    return _stochastic(slab), seam


class Zone:
    """A stretch of `height` in which the states change at `rates`. `moving` lists the rising states first."""

    def __init__(self, rates: Floats, drift: Floats, moving: Ints, height: float, least_doublings: int) -> None:
        self._moving, self._still = moving, np.flatnonzero(drift == 0)
        self._rising, self._speeds = int((drift > 0).sum()), np.abs(drift[moving])
        into, out_of = rates[np.ix_(moving, self._still)], rates[np.ix_(self._still, moving)]
        self._pauses = np.linalg.solve(
            _leaving(rates[np.ix_(self._still, self._still)], out_of.sum(axis=1)).T, into.T
        ).T
        per_level = _leaving((rates[np.ix_(moving, moving)] + self._pauses @ out_of) / self._speeds[:, None], 0.0)
        doublings = max(least_doublings, math.ceil(math.log2(max(height * per_level.diagonal().max(), 1))))
        self._thickness = height / 2**doublings
        half_step, identity = per_level * (self._thickness / 2), np.eye(len(moving))
        self._middle = np.linalg.inv(identity + half_step)
        self.slab = _stochastic(self._middle @ (identity - half_step))
        self._seams = []
        for _ in range(doublings):
            self.slab, seam = stack(self.slab, self.slab, self._rising)
            self._seams.append(seam)

    def contents(self, inflow: Floats) -> tuple[Floats, float]:
        """Each state's mass inside the zone, and the first moment of the level above its floor."""
        flows = np.stack([inflow, np.zeros_like(inflow)])  # into all slabs: plain, and weighted by their floors
        for number in range(len(self._seams) - 1, -1, -1):
            crossing = flows @ self._seams[number]
            into_upper = np.concatenate([crossing[0, : self._rising], flows[0, self._rising :]])
            flows += crossing
            flows[1] += self._thickness * 2.0**number * into_upper
        flows[1] += self._thickness / 2 * flows[0]
        inside = np.empty((2, len(self._moving) + len(self._still)))
        inside[:, self._moving] = self._thickness * (flows @ self._middle) / self._speeds
        inside[:, self._still] = inside[:, self._moving] @ self._pauses
        return np.maximum(inside[0], 0), float(inside[1].sum())


def _leaving(rates: Floats, leak: Floats | float) -> Floats:
    """The negated generator. Its diagonal is a sum, since a difference would lose the small rates."""
    matrix = np.negative(rates, order="C")
    diagonal = matrix.reshape(-1)[:: len(matrix) + 1]
    diagonal[:] = 0
    diagonal[:] = leak - matrix.sum(axis=1)
    return matrix


def _stochastic(slab: Floats) -> Floats:
    slab[slab < _NEGLIGIBLE] = 0
    slab /= slab.sum(axis=1, keepdims=True)
    return slab
