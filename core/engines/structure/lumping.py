"""The gates that given leaves settle, and the scenarios that look the same from above those gates.

A node's states in all scenarios are the bits of one integer, set where it is down.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from archrel.core.engines.structure.blocks import split
from archrel.core.engines.structure.circuit import DOWN, UP, Circuit, Gate
from archrel.core.engines.structure.scenarios import Scenarios
from archrel.core.runtime.kernels import Flags, Ints, run_kernel


class Lumps(NamedTuple):
    """The `first` scenario of each lump, and each scenario's label. In a lump, each gate in `split_by` has one state.

    `forms` numbers the gates by what they compute, so that another circuit's gates can be recognised.
    """

    first: Ints
    labels: Ints
    forms: dict[object, int]
    split_by: frozenset[int] = frozenset()


class Settled:
    """`outputs` are the settled nodes that are roots, or that a gate which is not settled reads."""

    def __init__(self, circuit: Circuit, roots: Sequence[int], given: Sequence[int]) -> None:
        self._circuit, self._given, self.nodes = circuit, given, set(given)
        self._gates: list[int] = []
        read = set(roots)
        for node in circuit.beneath(roots):
            if (children := circuit.children[node]) and self.nodes.issuperset(children):
                self.nodes.add(node)
                self._gates.append(node)
            else:
                read.update(children)
        self.outputs = sorted(read & self.nodes)

    def states(self, scenarios: Scenarios) -> Flags:
        """A row for each output, which says in which scenarios it is down."""
        rows = [
            np.unpackbits(row, count=len(scenarios), bitorder="little") for row in self._packed(scenarios, self.outputs)
        ]
        return np.array(rows, bool).reshape(len(rows), len(scenarios))

    def lumps(self, scenarios: Scenarios, known: Lumps | None) -> Lumps:
        """`known` lumps of the same scenarios, from another circuit, need splitting only by what is new in this one."""
        known = known or Lumps(np.zeros(1, np.int64), np.zeros(len(scenarios), np.int64), {})
        forms, form_of = dict(known.forms), {DOWN: -1, UP: -2} | {leaf: -3 - at for at, leaf in enumerate(self._given)}
        for node in self._gates:
            inputs, weights, thresholds, outcomes = self._circuit.gates[node]
            form = (weights, thresholds, *[form_of[child] for child in inputs + outcomes])
            form_of[node] = forms.setdefault(form, len(forms))
        new = [node for node in self.outputs if form_of[node] not in known.split_by]
        if not new:
            return known
        labels, count, moved = known.labels.copy(), len(known.first), np.zeros(3 * len(scenarios), np.int64)
        for row in self._packed(scenarios, new):
            if count > 2 * len(scenarios):
                labels, count, moved = np.unique(labels, return_inverse=True)[1], len(scenarios), 0 * moved
            count = run_kernel(split, row, labels, count, moved, steps=len(scenarios) * len(new) / 8)
        _, first, labels = np.unique(labels, return_index=True, return_inverse=True)
        return Lumps(first, labels, forms, known.split_by.union(form_of[node] for node in new))

    def _packed(self, scenarios: Scenarios, wanted: list[int]) -> Iterator[NDArray[np.uint8]]:
        everywhere, length = (1 << len(scenarios)) - 1, (len(scenarios) + 7) // 8
        packed = np.hstack([np.packbits(dead, axis=1, bitorder="little") for _, dead in scenarios.batches(1 << 14)])
        down = {leaf: int.from_bytes(row.tobytes(), "little") for leaf, row in zip(self._given, packed, strict=True)}
        down |= {DOWN: everywhere, UP: 0}
        children, outputs = self._circuit.children, set(wanted)
        nodes = self._circuit.beneath(wanted)
        last_reader = {child: node for node in nodes for child in children[node]}
        for node in nodes:
            if children[node]:
                down[node] = _down(self._circuit.gates[node], down, everywhere)
            if node in outputs:
                yield np.frombuffer(down[node].to_bytes(length, "little"), np.uint8)
            for done in (*children[node], node):
                if last_reader.get(done, node) == node:
                    down.pop(done, None)


def _down(gate: Gate, down: dict[int, int], everywhere: int) -> int:
    total = sum(gate.weights)
    if gate.outcomes == (DOWN, UP) and gate.thresholds[1] in (1, total):
        found = down[gate.inputs[0]]
        for node in gate.inputs[1:]:
            found = found | down[node] if gate.thresholds[1] == total else found & down[node]
        return found
    # Where each weight has been lost. Beyond the lowest threshold, more makes no difference.
    lost, most = {0: everywhere}, total - gate.thresholds[1] + 1
    for node, weight in zip(gate.inputs, gate.weights, strict=True):
        before, lost = lost, {}
        for so_far, where in before.items():
            hit = where & down[node]
            for after, part in ((so_far, where ^ hit), (min(so_far + weight, most), hit)):
                if part:
                    lost[after] = lost[after] | part if after in lost else part
    found = 0
    for so_far, where in lost.items():
        found |= where & down[gate.outcomes[bisect_right(gate.thresholds, total - so_far) - 1]]
    return found
