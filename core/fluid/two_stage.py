"""Two servers and the buffer between them, solved exactly."""

from __future__ import annotations

import numpy as np

from archrel.core.fluid.buffer import EMPTY, FULL, BufferState, solve_buffer
from archrel.core.fluid.line import Server, wear
from archrel.core.kernels import Floats

BOTH_UP, SECOND_DOWN, FIRST_DOWN, BOTH_DOWN = range(4)
_FIRST_UP, _SECOND_UP = np.array([1.0, 1, 0, 0]), np.array([1.0, 0, 1, 0])


def solve_pair(first: Server, second: Server, size: float, failures: str) -> tuple[float, BufferState]:
    """The throughput and the buffer's state. At least one server must be able to fail."""
    inflow, outflow = first.speed * _FIRST_UP, second.speed * _SECOND_UP
    slower = np.minimum(inflow, outflow)

    def rates(first_speeds: Floats, second_speeds: Floats) -> Floats:
        matrix = np.zeros((4, 4))
        for server, speeds, bit in ((first, first_speeds, FIRST_DOWN), (second, second_speeds, SECOND_DOWN)):
            for state in range(4):
                failing = server.failure_rate * wear(failures, speeds[state] / server.speed)
                matrix[state, state ^ bit] = server.repair_rate if state & bit else failing
        return matrix

    edges = [rates(inflow, slower), rates(slower, outflow)]
    state = solve_buffer(inflow - outflow, [rates(inflow, outflow)], edges, size)
    return float(state.edges[EMPTY] @ slower + (state.edges[FULL] + state.zones[0]) @ outflow), state
