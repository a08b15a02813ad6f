"""A circuit as a list of if-then-else instructions over ordered variables, from which a large diagram is built."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence

from archrel.core.engines.structure.circuit import DOWN, UP, Circuit, Gate
from archrel.core.engines.structure.diagram_kernels import NO_LEVEL, VARIABLE


class Instructions:
    """`program` has three numbers for each instruction, and `result_of` says which one gives each node of the circuit.

    `levels` orders the leaves and the modules, each of which is one variable to the gates above it.
    """

    def __init__(self, circuit: Circuit, nodes: Sequence[int], levels: Mapping[int, int]) -> None:
        self.program: list[int] = [DOWN] * 3 + [UP] * 3
        self.result_of = {DOWN: DOWN, UP: UP}
        self._top, used_as = [NO_LEVEL] * 2, dict(self.result_of)
        for node in nodes:
            if gate := circuit.gates.get(node):
                inputs, outcomes = ([used_as[one] for one in some] for some in (gate.inputs, gate.outcomes))
                used_as[node] = self.result_of[node] = self._tally(gate, inputs, outcomes)
            if node in levels:
                used_as[node] = self._add(VARIABLE, levels[node], 0, levels[node])
                self.result_of.setdefault(node, used_as[node])

    def _add(self, first: int, second: int, third: int, top: int) -> int:
        self.program += (first, second, third)
        self._top.append(top)
        return len(self._top) - 1

    def _choice(self, condition: int, then: int, otherwise: int) -> int:
        top = self._top
        return self._add(condition, then, otherwise, min(top[condition], top[then], top[otherwise]))

    def _tally(self, gate: Gate, inputs: list[int], outcomes: list[int]) -> int:
        """From the lowest input up, so that each step adds on top of what is built."""
        if outcomes == [DOWN, UP] and (need := gate.thresholds[1]) in (1, sum(gate.weights)):
            *above, result = sorted(inputs, key=self._top.__getitem__)
            for condition in reversed(above):
                result = self._choice(condition, UP, result) if need == 1 else self._choice(condition, result, DOWN)
            return result
        ordered = sorted(zip(inputs, gate.weights, strict=True), key=lambda pair: self._top[pair[0]])
        thresholds, rest = gate.thresholds, sum(gate.weights)
        undecided: list[Iterable[int]] = [[0]]
        for _, weight in ordered:
            rest -= weight
            sums = {total + more for total in undecided[-1] for more in (0, weight)}
            undecided.append([s for s in sums if bisect_right(thresholds, s) != bisect_right(thresholds, s + rest)])
        below: dict[int, int] = {}
        for (condition, weight), totals in zip(reversed(ordered), reversed(undecided[:-1]), strict=True):
            below = {
                total: self._choice(
                    condition,
                    below.get(total + weight, outcomes[bisect_right(thresholds, total + weight) - 1]),
                    below.get(total, outcomes[bisect_right(thresholds, total) - 1]),
                )
                for total in totals
            }
        return below[0]
