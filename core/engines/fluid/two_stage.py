"""Two servers and the buffer between them, solved exactly."""

from __future__ import annotations

import numpy as np

from archrel.core.engines.fluid.buffer import EMPTY, FULL, BufferState, solve_buffer
from archrel.core.engines.fluid.line import (
    NO_BUFFER,
    BufferTimes,
    FluidLine,
    LineSolution,
    Server,
    StageTimes,
    rate_share,
)
from archrel.core.runtime.kernels import Floats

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
                failing = server.failure_rate * rate_share(failures, speeds[state] / server.speed)
                matrix[state, state ^ bit] = server.repair_rate if state & bit else failing
        return matrix

    edges = [rates(inflow, slower), rates(slower, outflow)]
    state = solve_buffer(inflow - outflow, [rates(inflow, outflow)], edges, size)
    return float(state.edges[EMPTY] @ slower + (state.edges[FULL] + state.zones[0]) @ outflow), state


def solve_two_stages(line: FluidLine) -> LineSolution:
    first, second = line.servers
    throughput, state = solve_pair(first, second, line.buffers[0], line.failures)
    mass = state.edges.sum(axis=0) + state.zones[0]
    starved, blocked = idle_shares(first, second, state)
    stages = (
        StageTimes(throughput / first.speed, 0.0, blocked, float(mass @ (1 - _FIRST_UP))),
        StageTimes(throughput / second.speed, starved, 0.0, float(mass @ (1 - _SECOND_UP))),
    )
    return LineSolution(throughput, stages, (buffer_times(state, line.buffers[0]),), "exact")


def idle_shares(first: Server, second: Server, state: BufferState) -> tuple[float, float]:
    """The share of its speed that the second server loses by starving, and the first by being blocked."""
    drift = first.speed * _FIRST_UP - second.speed * _SECOND_UP
    return float(state.edges[EMPTY] @ np.abs(drift)) / second.speed, float(
        state.edges[FULL] @ np.abs(drift)
    ) / first.speed


def buffer_times(state: BufferState, size: float) -> BufferTimes:
    return BufferTimes(state.level, *state.edges.sum(axis=1).tolist()) if size else NO_BUFFER
