"""The likeliest joint states of independent events, and the exact mass of all the others."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archrel.core.runtime.kernels import Flags, Floats, Ints


@dataclass(frozen=True)
class Scenarios:
    """Each row of `flips` lists the events that are in their less likely state, padded with the number of events."""

    usually_down: Flags
    flips: Ints
    lost: float

    def __len__(self) -> int:
        return len(self.flips)

    def weights(self, up: NDArray[Any], down: NDArray[Any]) -> NDArray[Any]:
        usual, rare = np.where(self.usually_down, down, up), np.where(self.usually_down, up, down)
        odds = np.append(rare / usual, 1)
        weights: NDArray[Any] = usual.prod() * odds[self.flips[:, 0]]
        for column in self.flips.T[1:]:
            weights *= odds[column]
        return weights

    def batches(self, size: int) -> Iterator[tuple[slice, Flags]]:
        """Some scenarios at a time, with a row for each event that says where it is down."""
        for start in range(0, len(self), size):
            flips = self.flips[start : start + size]
            flipped = np.zeros((len(self.usually_down) + 1, len(flips)), bool)
            flipped[flips, np.arange(len(flips))[:, None]] = True
            yield slice(start, start + size), flipped[:-1] ^ self.usually_down[:, None]


def likeliest(up: Floats, down: Floats, most: int, enough: float = 0.0) -> Scenarios:
    """At most `most` scenarios, and no more than it takes to lose only `enough`."""
    odds = np.minimum(up, down) / np.maximum(up, down)
    order = np.argsort(-odds, kind="stable")[: np.count_nonzero(odds)]
    usual = float(np.exp(-np.log1p(odds).sum()))
    floor, step = 0.0 if 1 << len(order) <= most and not enough else 2.0, 1e-3
    best = _above(odds[order], floor, most)
    assert best is not None
    while best[1] * usual > enough and step < 0.95 and floor > 1e-280:
        if (found := _above(odds[order], floor * step, most)) is None:
            step **= 0.5
        else:
            best, floor = found, floor * step
    return Scenarios(down > up, np.append(order, len(odds))[best[0]], min(1.0, best[1] * usual) if usual else 1.0)


def _above(odds: Floats, floor: float, most: int) -> tuple[Ints, float] | None:
    """Every set whose odds multiply to `floor` or more, and the summed odds of the rest. `odds` must fall."""
    beyond = np.expm1(np.minimum(np.append(np.cumsum(np.log1p(odds)[::-1])[::-1], 0), 700))
    sets, products, starts = np.zeros((1, 0), np.int32), np.ones(1), np.zeros(1, np.int64)
    layers, count, lost = [], 1, 0.0
    while len(sets):
        layers.append(sets)
        least = floor / products if floor else np.zeros(len(products))  # with no floor, a product may underflow
        ends = np.maximum(starts, np.searchsorted(-odds, -least, side="right"))
        lost += float(products @ beyond[ends])
        counts = ends - starts
        if (count := count + int(counts.sum())) > most:
            return None
        parents = np.repeat(np.arange(len(sets)), counts)
        added = np.arange(len(parents)) + (ends - np.cumsum(counts))[parents]
        sets = np.column_stack([sets[parents], added.astype(np.int32)])
        products, starts = products[parents] * odds[added], added + 1
    padded, row = np.full((count, len(layers)), -1, np.int32), 0
    for size, sets in enumerate(layers):
        padded[row : row + len(sets), :size] = sets
        row += len(sets)
    return padded, lost
