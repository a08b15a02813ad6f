"""The chances of a circuit's nodes: exact where a diagram fits, and else summed over the likeliest dead hosts."""

from __future__ import annotations

import copy
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archrel.core.engines.structure.ageing import ageing_frequencies
from archrel.core.engines.structure.circuit import DOWN, Circuit
from archrel.core.engines.structure.construction import Construction
from archrel.core.engines.structure.decisions import Chance, Chances
from archrel.core.engines.structure.diagram import Diagram, diagram_of
from archrel.core.engines.structure.instructions import Excerpt
from archrel.core.engines.structure.large_diagram import LargeDiagram, large_diagram
from archrel.core.engines.structure.lumped import LumpedSum
from archrel.core.engines.structure.moments import Moments, moments_of
from archrel.core.engines.structure.scenarios import Scenarios, likeliest
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Flags

RELATIVE_ERROR = 1e-3
# In diagram nodes times scenarios: what is always spent, the most, and what is held in memory at once.
_CHEAP, _MOST, _BATCH = 4_000_000, 1_500_000_000, 3_000_000
_MOST_SCENARIOS = 2_000_000
# With late routing, so many nodes over so many leaves of hosts are not worth trying exactly.
_MANY_NODES, _MANY_HOSTS = 3000, 60
_FEW_SHARED = 16


class Solver:
    """`hosts` are the leaves to condition on first. The gates in `bounded` may be off by `error`."""

    def __init__(
        self,
        circuit: Circuit,
        roots: Iterable[int],
        hosts: Iterable[int],
        allowance: int = 8000,
        like: Solver | None = None,
        focus: Iterable[int] = (),
    ) -> None:
        """`like` has solved a circuit much like this, or the same. The roots in `focus` matter most."""
        self._circuit, self._roots, self.error = circuit, list(roots), 0.0
        self._lumped: LumpedSum | None = None
        if like and like._solves(circuit, self._roots):
            vars(self).update(vars(like), _scenarios=None, _lumped=copy.copy(like._lumped))
            if self._lumped:
                self._lumped.forget()
            return
        hosts, exact_roots, self._length = set(hosts), self._roots, len(circuit.children)
        nodes = circuit.beneath(self._roots)
        if circuit.event_of and len(nodes) > _MANY_NODES and len(hosts.intersection(nodes)) > _MANY_HOSTS:
            exact_roots = _simple(circuit, nodes, self._roots)
        shared = circuit.shared(nodes) - circuit.gates.keys()
        is_tangled = not circuit.event_of and len(shared & hosts) <= _FEW_SHARED < len(shared - hosts)
        self._exact: Diagram = self._exactly(exact_roots, allowance, is_tangled, like)
        self.bounded: set[int] = self._exact.overflowed | set(self._roots).difference(exact_roots)
        self._scenarios: Scenarios | None = None
        self._listed_for: NDArray[Any] = np.zeros(0)
        if self.bounded and circuit.event_of:
            self._lump(hosts, allowance, like._lumped if like else None)
            self._focus = [node for node in focus if node in self.bounded] or sorted(self.bounded)
        elif self.bounded:
            shared = circuit.shared(circuit.beneath(self.bounded)) - circuit.gates.keys()
            self._given = sorted(shared.intersection(hosts))
            self._rest = diagram_of(circuit, self.bounded, self._given, 200 * allowance, 500 * allowance)
            may_fit = self._rest.overflowed and not is_tangled and not (like and like.bounded)
            if may_fit and allowance > 0 and (large := large_diagram(Excerpt(circuit, self._roots))):
                self._exact, self.bounded = large, set()
                return
            if self._rest.overflowed:
                self._given = sorted(shared)
                self._rest = diagram_of(circuit, self.bounded, self._given)
            under = {child for node in self.bounded for child in circuit.children[node]}
            self._frontier = sorted(under - self.bounded)
            self._needs_frontier = _up_with_all_beneath(circuit, self.bounded)

    def _solves(self, circuit: Circuit, roots: list[int]) -> bool:
        """Whether this is the circuit that it was made for. Its own may have gained nodes since."""
        own = self._circuit
        is_alike = roots == self._roots and circuit.children == own.children[: self._length]
        return is_alike and circuit.gates.items() <= own.gates.items() and circuit.event_of == own.event_of

    def _exactly(self, roots: list[int], allowance: int, is_tangled: bool, like: Solver | None) -> Diagram:
        """Where many components are shared, their states are too many to sum over, so the diagram may be large."""
        circuit, was_bounded = self._circuit, bool(like and like.bounded)
        if not is_tangled or was_bounded or allowance <= 0:
            return diagram_of(circuit, roots, allowance=allowance, budget=0 if was_bounded else 40 * allowance)
        excerpt = Excerpt(circuit, roots)
        favourite = like._exact.order if like and isinstance(like._exact, LargeDiagram) else None
        if not favourite:
            (small := Construction(excerpt, None, allowance, 4 * allowance, gives_up=True)).finish()
            if small.results.min() >= 0:
                return Diagram(small)
        return large_diagram(excerpt, favourite) or diagram_of(circuit, roots, allowance=allowance, budget=allowance)

    def _lump(self, hosts: set[int], allowance: int, like: LumpedSum | None) -> None:
        circuit, self.bounded = self._circuit, self.bounded.intersection(self._roots)
        roots = sorted(self.bounded)
        shared = circuit.shared(circuit.beneath(roots)) - circuit.gates.keys()
        self._lumped = LumpedSum(circuit, roots, sorted(shared & hosts), max(allowance, 8000), like)
        if self._lumped.overflowed:
            self._lumped = LumpedSum(circuit, roots, sorted(shared), math.inf, None)

    @property
    def size(self) -> int:
        """A measure of what solving costs."""
        if self._lumped:
            return self._exact.work + self._lumped.size
        return self._exact.work + (
            self._rest.work + self._rest.size * len(self._scenarios or ()) // 100 if self.bounded else 0
        )

    def error_of(self, node: int) -> float:
        return self.error if node in self.bounded else 0.0

    def chances(self, leaves: Mapping[int, Chances], *, refine: bool = True) -> dict[int, Chances]:
        """With `refine`, scenarios are added until each bounded gate's chance down is within RELATIVE_ERROR."""
        found = self._exact.chances(leaves)
        if self._lumped:
            found |= self._lumped.chances(leaves, self._focus, RELATIVE_ERROR if refine else None)
            self.error = self._lumped.lost if refine else self.error
            return found
        return found | self._refined(leaves, refine, found) if self.bounded else found

    def ageing_frequencies(
        self, leaves: Mapping[int, Chances], events: Mapping[tuple[int, ...], Sequence[float]]
    ) -> dict[int, float]:
        """As the function of that name, for the nodes that are solved exactly."""
        if not events:
            return {}
        return ageing_frequencies(self._exact, leaves, events) or {}

    def birnbaum(self, leaves: Mapping[int, Chances], weights: Mapping[int, float]) -> dict[int, Chance]:
        """Birnbaum importance: how the weighted sum of some nodes' chances down grows with each leaf's.

        Call `chances` first.
        """
        exact = {node: weight for node, weight in weights.items() if node not in self.bounded}
        found = self._exact.importances(leaves, exact)
        bounded = {node: weight for node, weight in weights.items() if node in self.bounded}
        if bounded and self._lumped:
            for leaf, importance in self._lumped.birnbaum(leaves, bounded).items():
                found[leaf] = found.get(leaf, 0.0) + importance
        elif bounded:
            for shares, dead, up, down in self._batches(leaves):
                seeds = {node: weight * shares for node, weight in bounded.items()}
                importances = {
                    leaf: np.sum(importance) for leaf, importance in self._rest.birnbaum(up, down, seeds).items()
                }
                mass = sum(seed * down[self._rest.node_of[node]] for node, seed in seeds.items())
                for leaf, row in zip(self._given, dead, strict=True):
                    alive, gone = leaves[leaf]
                    importances[leaf] = mass @ row / gone - mass @ ~row / alive if alive and gone else 0.0
                for leaf, importance in importances.items():
                    found[leaf] = found.get(leaf, 0.0) + importance
        return found

    def _refined(self, leaves: Mapping[int, Chances], refine: bool, exact: Mapping[int, Chances]) -> dict[int, Chances]:
        up, down = (column.real for column in self._columns(leaves))
        size = self._rest.size + len(self._given) + 1
        most = min(_MOST // size, _MOST_SCENARIOS)
        # What scenarios leave out is known only for the chances that they were listed for.
        is_stale = refine and self._scenarios and not np.array_equal(self._listed_for, down)
        if is_stale or not self._scenarios or not self._scenarios.weights(up, down).any():
            self._listed_for = down
            self._scenarios = likeliest(up, down, max(_CHEAP // size, 64))
        frontier_down = sum(exact[node][1].real for node in self._frontier)
        while True:
            found, frontier_seen = self._sum(leaves)
            if not refine:
                return found
            # Where a gate is down only if something exactly known under it is, what was missed of that bounds it.
            lost, downs = self._scenarios.lost, [chances[1].real for chances in found.values()]
            missed = max(frontier_down - frontier_seen * (1 - lost), 1e-14 * frontier_down)
            self.error = min(lost, max(missed, lost * max(downs))) if self._needs_frontier else lost
            if self.error <= (wanted := RELATIVE_ERROR * min(downs)):
                return found
            found = self._with_left_out(leaves, found, exact)
            if self.error <= wanted:
                return found
            more = likeliest(up, down, most, lost * max(0.3 * wanted / self.error, 1e-4))
            if len(more) <= len(self._scenarios):
                return found
            self._scenarios = more

    def _with_left_out(
        self, leaves: Mapping[int, Chances], found: dict[int, Chances], exact: Mapping[int, Chances]
    ) -> dict[int, Chances]:
        """Adds an estimate of what the scenarios leave out, where its error is less than that of leaving it out."""
        assert self._scenarios
        if not (moments := self._moments):
            return found
        kept, seen = self._scenarios.weights(*self._columns(leaves)).sum(), np.zeros((2, len(moments.gates)))
        for shares, _, _, down in self._batches(leaves):
            rows = [np.broadcast_to(down[self._rest.node_of[thing]], shares.shape) for thing in moments.things]
            seen = seen + moments.in_scenarios(np.array(rows), shares * kept)
        rest, errors = moments.left_out(leaves, exact, seen, self._scenarios.lost)
        if errors.max() >= self.error:
            return found
        self.error = float(errors.max())
        downs = {gate: (kept * found[gate][1] + more).item() for gate, more in zip(moments.gates, rest, strict=True)}
        return {gate: (1 - down, down) for gate, down in downs.items()}

    @cached_property
    def _moments(self) -> Moments | None:
        return moments_of(self._circuit, self.bounded, self._given)

    def _sum(self, leaves: Mapping[int, Chances]) -> tuple[dict[int, Chances], float]:
        """The means over the scenarios: of the bounded gates, and of how many nodes right under them are down."""
        sums, under = {node: [0.0, 0.0] for node in self.bounded}, 0.0
        for shares, _, up, down in self._batches(leaves):
            under += float((shares * sum(down[self._rest.node_of[node]] for node in self._frontier)).sum().real)
            for node, pair in sums.items():
                pair[0] += (shares * up[self._rest.node_of[node]]).sum().item()
                pair[1] += (shares * down[self._rest.node_of[node]]).sum().item()
        return {node: (up, down) for node, (up, down) in sums.items()}, under

    def _batches(
        self, leaves: Mapping[int, Chances]
    ) -> Iterator[tuple[NDArray[Any], Flags, list[Chance], list[Chance]]]:
        assert self._scenarios
        shares = self._scenarios.weights(*self._columns(leaves))
        shares /= shares.sum() or 1
        for part, dead in self._scenarios.batches(max(_BATCH // (self._rest.size + len(self._given) + 1), 128)):
            progress.report_progress(f"availability: {part.start:,} of {len(shares):,} sets of dead hosts")
            certain = {leaf: (1.0 - row, 1.0 * row) for leaf, row in zip(self._given, dead, strict=True)}
            yield shares[part], dead, *self._rest.evaluate({**leaves, **certain})

    def _columns(self, leaves: Mapping[int, Chances]) -> tuple[NDArray[Any], NDArray[Any]]:
        return np.array([leaves[leaf][0] for leaf in self._given]), np.array([leaves[leaf][1] for leaf in self._given])


def _up_with_all_beneath(circuit: Circuit, gates: set[int]) -> bool:
    """Whether these gates are all up while the other nodes are. A negation is not."""
    for gate in map(circuit.gates.__getitem__, gates):
        if gate.outcomes[bisect_right(gate.thresholds, sum(gate.weights)) - 1] == DOWN:
            return False
    return True


def _simple(circuit: Circuit, nodes: list[int], roots: list[int]) -> list[int]:
    """The roots with few paths to the leaves, such as hosts."""
    paths: dict[int, int] = {}
    for node in nodes:
        paths[node] = min(sum([paths[child] for child in circuit.children[node]]), 1000) or 1
    return [root for root in roots if paths[root] <= 24]
