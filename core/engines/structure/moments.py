"""A tight bound on what a list of scenarios leaves out, for gates that need all of many small things.

Let N count those things that are down. Its mean, and the mean number of pairs among them, can be had exactly without
any list. What the list misses of the two brackets the chance that N is at least 1, by Bonferroni's inequalities.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archrel.core.engines.structure.circuit import Circuit
from archrel.core.engines.structure.decisions import Chances
from archrel.core.engines.structure.diagram import diagram_of
from archrel.core.runtime.kernels import Floats

_MOST_GIVEN = 8  # leaves under one thing
_MOST_MEMBERSHIPS = 200_000
_ROUNDING = 1e-12


class Moments:
    """`members` has a row for each of the `gates`, which marks the `things` that it needs."""

    def __init__(self, circuit: Circuit, needs: Mapping[int, set[int]], given_under: Mapping[int, list[int]]) -> None:
        self.gates, self.things, self._given_under = list(needs), list(given_under), given_under
        self.members = np.array([[thing in needed for thing in self.things] for needed in needs.values()], float)
        self._diagrams = {thing: diagram_of(circuit, [thing], given) for thing, given in given_under.items()}

    def in_scenarios(self, down: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
        """For each gate the weighted sums of N and of its pairs. `down` has a row for each thing."""
        counts = self.members @ down
        pairs = (counts.real**2 - self.members @ down.real**2) / 2
        return np.array([counts @ weights, pairs @ weights.real])

    def left_out(
        self, leaves: Mapping[int, Chances], exact: Mapping[int, Chances], seen: NDArray[Any], lost: float
    ) -> tuple[NDArray[Any], Floats]:
        """For each gate, its chance of being down in a scenario that was not `seen`, and how far off that may be."""
        means = self.members @ np.array([exact[thing][1] for thing in self.things])
        slack = _ROUNDING * means.real * (1 + means.real)
        counts, pairs = means - seen[0], np.maximum(self._pairs(leaves) - seen[1].real, 0) + slack
        count = np.maximum(counts.real, 1e-300)
        high = np.minimum(count, lost)
        low = np.minimum(np.maximum(count - pairs, count * (count / (count + 2 * pairs))), high)
        return np.where(counts.real > slack, counts * ((low + high) / 2 / count), 0), (high - low) / 2 + 2 * slack

    def _pairs(self, leaves: Mapping[int, Chances]) -> Floats:
        """Each thing's chance is expanded in orthonormal functions of the given leaves, in which squares add up."""
        terms: dict[tuple[int, ...], int] = {}
        owners, places, coefficients = [], [], []
        for at, (thing, given) in enumerate(self._given_under.items()):
            owners += [at] * (1 << len(given))
            subsets = (
                tuple(leaf for bit, leaf in enumerate(given) if mask >> bit & 1) for mask in range(1 << len(given))
            )
            places += [terms.setdefault(subset, len(terms)) for subset in subsets]
            coefficients.append(self._expansion(thing, given, leaves))
        weighted = (row[owners] * np.concatenate(coefficients) for row in self.members)
        return np.array([((np.bincount(places, row) ** 2).sum() - row @ row) / 2 for row in weighted])

    def _expansion(self, thing: int, given: Sequence[int], leaves: Mapping[int, Chances]) -> Floats:
        diagram, masks = self._diagrams[thing], np.arange(1 << len(given))
        real = {leaf: (leaves[leaf][0].real, leaves[leaf][1].real) for leaf in diagram.leaves}
        states = {leaf: (1.0 - (masks >> bit & 1), 1.0 * (masks >> bit & 1)) for bit, leaf in enumerate(given)}
        table: Floats = np.zeros(len(masks)) + diagram.evaluate(real | states)[1][diagram.node_of[thing]]
        for bit, leaf in enumerate(given):
            (up, down), halves = real[leaf], table.reshape(-1, 2, 1 << bit)
            if_up, if_down = halves[:, 0], halves[:, 1]
            table = np.stack([up * if_up + down * if_down, (up * down) ** 0.5 * (if_down - if_up)], axis=1).ravel()
        return table


def moments_of(circuit: Circuit, gates: set[int], given: Sequence[int]) -> Moments | None:
    """None unless each gate needs all of some things that share only a few of the `given` leaves, and no others."""
    needs: dict[int, set[int]] = {}
    for gate in sorted(gates):
        needs[gate] = circuit.conjuncts(gate)
        if not needs[gate].isdisjoint(gates) or len(gates) * len(needs[gate]) > _MOST_MEMBERSHIPS:
            return None
    given_under, taken, fixed = {}, set[int](), set(given)
    for thing in sorted(set().union(*needs.values())):
        under = [node for node in circuit.beneath([thing]) if node not in circuit.gates]
        given_under[thing], own = [leaf for leaf in under if leaf in fixed], set(under) - fixed
        if len(given_under[thing]) > _MOST_GIVEN or not taken.isdisjoint(own):
            return None
        taken |= own
    return Moments(circuit, needs, given_under)
