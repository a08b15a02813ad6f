"""A circuit as a list of if-then-else instructions over ordered variables, from which a large diagram is built."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from archrel.core.engines.structure.circuit import DOWN, UP, Circuit
from archrel.core.engines.structure.diagram_kernels import NO_LEVEL, VARIABLE
from archrel.core.engines.structure.tallies import tally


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
                used_as[node] = self.result_of[node] = tally(
                    gate, inputs, outcomes, self._top.__getitem__, self._choice
                )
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
