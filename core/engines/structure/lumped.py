"""Chances summed over the likeliest states of the hosts, for circuits in which routers notice late.

Most dead hosts have been routed round, so many states look the same from above, and each such lump is solved once.
No gate need be monotone: a mean over the states that are kept is off by at most the chance of the others.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archrel.core.engines.structure import blocks
from archrel.core.engines.structure.circuit import DOWN, UP, Circuit
from archrel.core.engines.structure.decisions import Chance, Chances
from archrel.core.engines.structure.diagram import diagram_of
from archrel.core.engines.structure.lumping import Lumps, Settled
from archrel.core.engines.structure.scenarios import Scenarios, likeliest
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Floats, run_kernel

# In diagram nodes times lumps: what is always spent, the most that numpy takes, and the most.
_CHEAP, _UNCOMPILED, _MOST = 2_000_000, 3_000_000, 600_000_000
_FIRST_SCENARIOS, _MOST_SCENARIOS = 4096, 600_000
_ROUNDING = 1e-12
_SLACK = 9  # times the wanted error that a variant may have, with the list that it took over


class LumpedSum:
    """`lost` is the chance of the states left out. If the diagram has `overflowed`, more leaves must be given."""

    def __init__(
        self, circuit: Circuit, roots: Sequence[int], given: Sequence[int], allowance: float, like: LumpedSum | None
    ) -> None:
        self._roots, self._given, self.lost = roots, given, 0.0
        self._settled = Settled(circuit, roots, given)
        self._diagram = diagram_of(circuit, roots, (), 200 * allowance, 500 * allowance, inputs=self._settled.outputs)
        self.overflowed = bool(self._diagram.overflowed)
        self._free = [leaf for leaf in self._diagram.leaves if leaf not in self._settled.nodes]
        self._listed: tuple[Floats, Scenarios, float] | None = like._listed if like else None
        self._lumps: Lumps | None = like._lumps if like else None
        self._kept: Scenarios | None = None

    @property
    def size(self) -> int:
        return self._diagram.work + self._diagram.size * (self._states.shape[1] if self._kept else 0) // 100

    def forget(self) -> None:
        self._kept = None

    def chances(self, leaves: Mapping[int, Chances], focus: Sequence[int], error: float | None) -> dict[int, Chances]:
        """Adds states until each node in `focus` is within the relative `error`, if there is one."""
        columns = self._columns(leaves).real
        if self._listed and not self._kept:
            self._reweigh(columns)
        if self._listed and not (
            np.array_equal(self._listed[0], columns)
            or (error is None and self._kept and self._kept.weights(*columns).any())
        ):
            self._listed = self._kept = self._lumps = None
        is_inherited = self._listed is not None and not self._kept
        if not self._kept:
            self._keep(*(self._listed or (columns, likeliest(columns[0], columns[1], _FIRST_SCENARIOS), 0.0)))
        while True:
            found = self._means(leaves)
            if error is None or self.lost <= (wanted := error * min(found[node][1].real for node in focus)):
                return found
            # A model and its variants keep one list where they can, so that their difference is not blurred.
            if self._listed and 0 < self._listed[2] <= max(_SLACK * wanted if is_inherited else wanted, 1e-300):
                return found
            if is_inherited and self._listed and 2 * len(self._listed[1]) > _MOST_SCENARIOS:  # no longer list would fit
                return found
            more, self._lumps = likeliest(columns[0], columns[1], _MOST_SCENARIOS, 0.7 * wanted), None
            self._keep(columns, more, max(0.9 * wanted, 1e-300))
            is_inherited = False

    def birnbaum(self, leaves: Mapping[int, Chances], weights: Mapping[int, Chance]) -> dict[int, Chance]:
        assert self._kept
        each, shares = self._shares(leaves)
        if self._is_small:
            up, down = self._evaluate(leaves)
            slopes = self._diagram.birnbaum(up, down, {node: weight * shares for node, weight in weights.items()})
            found = {leaf: np.sum(slopes[leaf]) for leaf in self._free if leaf in slopes}
            totals = sum((w * down[self._diagram.node_of[node]] for node, w in weights.items()), 0 * shares)
        else:
            seeds = np.array(list(weights.values()))
            row, program, states, padded, ups, downs = self._arrays(leaves, shares + 0 * seeds.sum())
            roots, importance, totals = row[self._places(list(weights))], np.zeros_like(ups), np.zeros_like(padded)
            arguments = (program, states, padded, roots, seeds.astype(ups.dtype), ups, downs, importance, totals)
            run_kernel(blocks.slopes, *arguments, steps=np.inf)
            sums = importance.reshape(-1, blocks.BLOCK)[row[self._places(self._free)]].sum(axis=1)
            found = dict(zip(self._free, sums.tolist(), strict=True))
        # For a given leaf it is the mean with the leaf down, less that with it up.
        mass, flips, count = each * totals[self._lump], self._kept.flips, len(self._given) + 1
        flipped, weight = (
            sum((_sums(column, values, count) for column in flips.T), np.zeros(count)) for values in (mass, each)
        )
        whole, all_weight = mass.sum(), each.sum()
        for at, leaf in enumerate(self._given):
            if weight[at].real and (rest := all_weight - weight[at]).real:
                change = flipped[at] / weight[at] - (whole - flipped[at]) / rest
                found[leaf] = -change if self._kept.usually_down[at] else change
        return found

    def _reweigh(self, columns: Floats) -> None:
        """Takes over a long list that was made for other chances of the hosts, with what it leaves out now."""
        assert self._listed
        before, scenarios, may_lose = self._listed
        if not may_lose or before.shape != columns.shape or np.array_equal(before, columns):
            return
        if np.array_equal(scenarios.usually_down, columns[1] > columns[0]):
            lost = 1 - float(scenarios.weights(*columns).sum()) + _ROUNDING
            self._listed = columns, replace(scenarios, lost=lost), max(may_lose, lost)

    def _keep(self, columns: Floats, scenarios: Scenarios, may_lose: float) -> None:
        """Drops the lightest lumps, as far as `may_lose` allows or the effort demands."""
        progress.report_progress(f"availability: {len(scenarios):,} sets of dead hosts")
        self._listed, size = (columns, scenarios, may_lose), self._diagram.size + 1
        self._lumps = self._settled.lumps(scenarios, self._lumps)
        first, lump = self._lumps[:2]
        weights = np.bincount(lump, scenarios.weights(*columns))
        order = np.argsort(weights, kind="stable")
        lost = scenarios.lost + np.append(0, np.cumsum(weights[order]))
        dropped = min(int(np.searchsorted(lost, may_lose)) - 1, len(order) - max(_CHEAP // size, 64))
        dropped = max(dropped, len(order) - max(_MOST // size, 64), 0)
        kept, number = np.sort(order[dropped:]), np.full(len(order), -1)
        number[kept] = np.arange(len(kept))
        self.lost, is_kept = min(float(lost[dropped]), 1.0), number[lump] >= 0
        self._kept, self._lump = replace(scenarios, flips=scenarios.flips[is_kept]), number[lump[is_kept]]
        self._states = self._settled.states(replace(scenarios, flips=scenarios.flips[first[kept]]))
        self._is_small = size * len(kept) <= _UNCOMPILED

    def _shares(self, leaves: Mapping[int, Chances]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Of each scenario, and of each lump."""
        assert self._kept
        each = self._kept.weights(*self._columns(leaves))
        each /= each.sum() or 1
        return each, _sums(self._lump, each, self._states.shape[1])

    def _means(self, leaves: Mapping[int, Chances]) -> dict[int, Chances]:
        shares, places = self._shares(leaves)[1], self._places(self._roots)
        if self._is_small:
            sides = self._evaluate(leaves)
            sums = [(shares * side[at]).sum().item() for at in places for side in sides]
        else:
            row, program, states, padded, up, down = self._arrays(leaves, shares)
            found = np.zeros(2 * len(places), up.dtype)
            run_kernel(blocks.means, program, states, padded, row[places], up, down, found, steps=np.inf)
            sums = found.tolist()
        return dict(zip(self._roots, zip(sums[::2], sums[1::2], strict=True), strict=True))

    def _evaluate(self, leaves: Mapping[int, Chances]) -> tuple[list[Chance], list[Chance]]:
        rows = zip(self._settled.outputs, self._states, strict=True)
        return self._diagram.evaluate({**leaves, **{node: (1.0 - row, 1.0 * row) for node, row in rows}})

    def _arrays(self, leaves: Mapping[int, Chances], shares: NDArray[Any]) -> tuple[NDArray[Any], ...]:
        """The row of each of the diagram's nodes, then what the kernels take."""
        decisions = self._diagram.decisions
        program = np.column_stack([decisions.first + np.arange(len(decisions.rows)), decisions.rows])
        inputs = [DOWN, UP, *self._places([*self._settled.outputs, *self._free])]
        row = np.zeros(decisions.first + len(program), np.int64)
        row[np.append(inputs, program[:, 0])] = np.arange(len(inputs) + len(program))
        free = np.array([leaves[leaf] for leaf in self._free]).reshape(-1, 2)
        sides = np.zeros((2, len(inputs) + len(program), blocks.BLOCK), np.result_type(free, shares))
        sides[0, UP] = sides[1, DOWN] = 1
        sides[:, len(inputs) - len(free) : len(inputs)] = free.T[:, :, None]
        padding = (0, -len(shares) % blocks.BLOCK)
        states, padded = np.pad(self._states, ((0, 0), padding)), np.pad(shares.astype(sides.dtype), padding)
        return row, row[program].ravel(), states.ravel(), padded, sides[0].ravel(), sides[1].ravel()

    def _places(self, nodes: Sequence[int]) -> list[int]:
        return [self._diagram.node_of[node] for node in nodes]

    def _columns(self, leaves: Mapping[int, Chances]) -> NDArray[Any]:
        return np.array([leaves[leaf] for leaf in self._given]).reshape(-1, 2).T


def _sums(groups: NDArray[Any], values: NDArray[Any], count: int) -> NDArray[Any]:
    real = np.bincount(groups, values.real, count)
    return real + 1j * np.bincount(groups, values.imag, count) if np.iscomplexobj(values) else real
