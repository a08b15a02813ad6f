"""The long-run state of one fluid buffer that a Markov chain fills and drains."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from archrel.core.engines.fluid.slabs import Zone, stack
from archrel.core.engines.markov import gth
from archrel.core.runtime.kernels import Flags, Floats, Ints

EMPTY, FULL = 0, 1


class BufferState(NamedTuple):
    """The long-run distribution of a buffer's level. Arrays have a column for each state of the chain."""

    edges: Floats  # the mass at EMPTY and at FULL
    zones: Floats  # the mass inside each zone
    arriving: Floats  # the flux that reaches EMPTY and FULL
    crossing: Floats  # the flux through the seam of two zones
    level: float


def solve_buffer(
    drift: Floats,
    zones: Sequence[Floats],
    edges: Sequence[Floats],
    size: float,
    *,
    landing: Ints | None = None,
    least_doublings: int = 20,
) -> BufferState:
    """Solves a buffer. `zones` are the chain's rates inside it, whole or in two halves; `edges` those at its ends.

    It starts empty in state 0. `landing[edge, state]` is the state that this one turns into at once at that edge.
    """
    count = len(drift)
    moving = np.concatenate([np.flatnonzero(drift > 0), np.flatnonzero(drift < 0)])
    rising, height = int((drift > 0).sum()), size / len(zones)
    layers = [Zone(rates, drift, moving, height, least_doublings) for rates in zones] if size else []
    slab = seam = layers[0].slab if layers else np.eye(len(moving))
    if len(layers) == 2:
        slab, seam = stack(layers[0].slab, layers[1].slab, rising)

    # One chain on both edges. A state that leaves its edge crosses the buffer, with its row of the slab as rates.
    entries, exits = moving + count * (drift[moving] < 0), moving + count * (drift[moving] > 0)
    chain = np.zeros((2 * count, 2 * count))
    chain[:count, :count], chain[count:, count:] = edges
    chain[entries] = 0
    chain[np.ix_(entries, exits)] = slab
    if landing is not None:
        targets = np.concatenate([landing[EMPTY], landing[FULL] + count])
        for node in np.flatnonzero(targets != np.arange(2 * count)):
            chain[:, targets[node]] += chain[:, node]
            chain[:, node] = 0
    mass = _long_run(chain)
    inflow, mass[entries] = mass[entries], 0

    arriving, crossing, inside = np.zeros(2 * count), np.zeros(count), np.zeros((len(zones), count))
    arriving[exits], inflows, moment = inflow @ slab, [inflow], size * float(mass[count:].sum())
    if len(layers) == 2:
        crossing[moving] = through = inflow @ seam
        inflows = [
            np.concatenate([inflow[:rising], through[rising:]]),
            np.concatenate([through[:rising], inflow[rising:]]),
        ]
    for number, layer in enumerate(layers):
        inside[number], above_floor = layer.contents(inflows[number])
        moment += above_floor + number * height * float(inside[number].sum())
    total = float(mass.sum() + inside.sum())
    level = min(max(moment / total, 0.0), size)
    return BufferState(
        mass.reshape(2, -1) / total, inside / total, arriving.reshape(2, -1) / total, crossing / total, level
    )


def _long_run(chain: Floats) -> Floats:
    """The stationary vector of the closed class that node 0 leads to."""
    linked, root = chain > 0, 0
    while (beyond := (members := _reached(linked, root)) & ~_reached(linked.T, root)).any():
        root = int(np.flatnonzero(beyond)[-1])
    mass = np.zeros(len(chain))
    mass[members] = gth.stationary(chain[np.ix_(members, members)])
    return mass


def _reached(linked: Flags, root: int) -> Flags:
    seen: Flags = np.arange(len(linked)) == root
    fresh = seen
    while fresh.any():
        fresh = linked[fresh].any(axis=0) & ~seen
        seen = seen | fresh
    return seen
