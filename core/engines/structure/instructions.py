"""A circuit as a list of if-then-else instructions over ordered variables, from which a diagram is built."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from archrel.core.engines.structure import instruction_kernels as kernels
from archrel.core.engines.structure.circuit import DOWN, UP, Circuit
from archrel.core.engines.structure.diagram_kernels import VARIABLE
from archrel.core.engines.structure.instruction_kernels import GATE, GIVEN, HELD, MODULE, NO_KEY
from archrel.core.runtime.kernels import Ints, run_kernel

_STEPS_PER_WIRE = 10  # of all the kernels together, so that the same run compiles them all


class Excerpt:
    """The `nodes` of a circuit from some roots down, each with its role.

    `given` leaves will be surely up or surely down, so sharing them ties nothing together. `inputs` are nodes that
    count as given leaves, whatever is under them.
    """

    def __init__(
        self, circuit: Circuit, roots: Iterable[int], given: Iterable[int] = (), inputs: Collection[int] = ()
    ) -> None:
        self.circuit, size = circuit, len(circuit.children)
        self.nodes = nodes = np.array(circuit.beneath([DOWN, UP, *roots], set(inputs))[2:], np.int64)
        starts, widths, wires, numbers = map(np.array, (circuit.starts, circuit.widths, circuit.wires, circuit.numbers))
        roles, youngest, oldest = np.zeros(size, np.int64), np.arange(size), np.arange(size)
        roles[nodes] = HELD + GATE * (widths[nodes] > 0)
        roles[list(inputs)] &= HELD
        roles[[DOWN, UP, *given, *inputs]] |= GIVEN
        if events := circuit.event_of:
            youngest[list(events)], oldest[list(events)] = ([one[at] for one in events.values()] for at in (0, -1))
        self.wiring = kernels.Wiring(nodes, roles, starts, widths, wires, numbers, youngest, oldest)
        self.gates, self.leaves = nodes[roles[nodes] & GATE > 0], nodes[roles[nodes] & GATE == 0]
        self.wire_counts = starts[self.gates + 1] - starts[self.gates]
        self.size = len(nodes) + int(self.wire_counts.sum())
        stack = np.empty(2 * self.size + 1, np.int64)
        run_kernel(
            kernels.find_modules, self.wiring, *np.zeros((3, size), np.int64), stack, steps=_STEPS_PER_WIRE * self.size
        )

    @property
    def variables(self) -> Ints:
        """The leaves and the modules, each of which is one variable to the gates above it."""
        found: Ints = self.nodes[self.wiring.roles[self.nodes] & MODULE > 0]
        return found


class Instructions:
    """`program` has a row for each instruction, and `result_of` says which one gives each gate of the circuit.

    `variables` has the circuit's node for each level. They stand in the order of their first use, or by `levels`.
    """

    def __init__(self, excerpt: Excerpt, levels: Mapping[int, int] | None = None) -> None:
        level_of = np.zeros(len(excerpt.wiring.roles) if levels else 0, np.int64)
        level_of[list(levels or ())] = list((levels or {}).values())
        room = excerpt.size + 1
        while not (listing := _written(excerpt, level_of, room)):
            room *= 4
        count = int(listing.count[0])
        self.program, self.free_steps = listing.program.reshape(-1, 3)[:count], listing.free_steps[:count]
        self.result_of: Ints = listing.result_of
        variables = np.flatnonzero(self.program[:, 0] == VARIABLE)
        variables = variables[np.argsort(listing.keys[variables], kind="stable")]
        self.program[variables, 1] = np.arange(len(variables))
        self.variables: Ints = listing.stands_for[variables]


def _written(excerpt: Excerpt, levels: Ints, choices: int) -> kernels.Listing | None:
    """None if it takes more than so many choices."""
    room, size, widest = 2 + excerpt.size + choices, len(excerpt.wiring.roles), excerpt.wire_counts.max(initial=0)
    keys, stands_for, free_steps = np.zeros((3, room), np.int64)
    of_nodes = np.full(size, UP), np.zeros(size, np.int64)
    listing = kernels.Listing(np.zeros(3 * room, np.int32), keys, stands_for, free_steps, *of_nodes, np.array([2]))
    listing.keys[:2] = NO_KEY
    tally = kernels.Tally(*(np.empty(count, np.int64) for count in (widest, widest, choices, 3 * choices)))
    arguments = (excerpt.wiring, listing, levels, tally, bool(excerpt.circuit.event_of))
    return listing if run_kernel(kernels.write_instructions, *arguments, steps=_STEPS_PER_WIRE * choices) else None
