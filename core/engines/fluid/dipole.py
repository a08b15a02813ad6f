"""The dipole decomposition: each buffer between two up/down pseudo-servers that stand for the rest of the line.

It is optimistic, because it averages short and long stops into one, and fast and slow running into one speed.
"""

from __future__ import annotations

import numpy as np

from archrel.core.engines.fluid.buffer import EMPTY, FULL, BufferState
from archrel.core.engines.fluid.line import FluidLine, LineSolution, Server, StageTimes
from archrel.core.engines.fluid.two_stage import BOTH_UP, FIRST_DOWN, SECOND_DOWN, buffer_times, idle_shares, solve_pair

_MOST_SWEEPS = 200


def solve_dipoles(line: FluidLine) -> LineSolution:
    servers, sizes = line.all_failing().servers, np.array(line.buffers)
    before, after = list(servers[:-1]), list(servers[1:])
    last = len(sizes) - 1
    throughputs, levels = np.zeros(len(sizes)), np.zeros(len(sizes))
    states: dict[int, BufferState] = {}
    doubt = ""
    for _ in range(_MOST_SWEEPS):
        old_throughputs, old_levels = throughputs.copy(), levels.copy()
        for at, edge in [*((i, EMPTY) for i in range(last)), *((i, FULL) for i in range(last, -1, -1))]:
            throughputs[at], state = solve_pair(before[at], after[at], line.buffers[at], line.failures)
            levels[at], states[at] = state.level, state
            if edge == EMPTY:
                before[at + 1] = _pseudo_server(servers[at + 1], before[at], state, edge, line, at)
            elif at:
                after[at - 1] = _pseudo_server(servers[at], after[at], state, edge, line, at)
        if np.allclose(throughputs, old_throughputs, rtol=1e-7, atol=0) and all(
            abs(levels - old_levels) <= 1e-4 * sizes
        ):
            break
    else:
        doubt = f"the dipole decomposition had not settled after {_MOST_SWEEPS} sweeps"
    throughput = float(throughputs.mean())
    idle = [(0.0, 0.0), *(idle_shares(before[at], after[at], states[at]) for at in range(last + 1)), (0.0, 0.0)]
    stages = [_times(server, throughput, idle[at][0], idle[at + 1][1], line) for at, server in enumerate(line.servers)]
    buffers = [buffer_times(states[at], size) for at, size in enumerate(line.buffers)]
    return LineSolution(throughput, tuple(stages), tuple(buffers), "dipole", doubt=doubt)


def _times(server: Server, throughput: float, starved: float, blocked: float, line: FluidLine) -> StageTimes:
    """A server's shares of time. Its two dipoles need not agree, so they only split the time that is left."""
    working = min(1.0, throughput / server.speed)
    down = min(1 - working, server.odds / (1 + server.odds) if line.failures == "time" else server.odds * working)
    share = starved / (starved + blocked) if starved else 0.0
    return StageTimes(working, (1 - working - down) * share, (1 - working - down) * (1 - share), down)


def _pseudo_server(real: Server, other: Server, state: BufferState, edge: int, line: FluidLine, at: int) -> Server:
    """`real` together with the stops and slow spells that `other` passes on through the buffer's `edge`."""
    other_down = FIRST_DOWN if edge == EMPTY else SECOND_DOWN
    everywhere = state.edges.sum(axis=0) + state.zones[0]
    held = state.edges[edge] if line.buffers[at] else everywhere
    arriving = state.arriving[edge, other_down] if line.buffers[at] else 0.0
    stopped, tied = held[other_down], held[BOTH_UP]
    running = everywhere[BOTH_UP] + (state.zones[0, other_down] if line.buffers[at] else 0.0)
    stops = (arriving + tied * other.failure_rate) / running
    own_odds = real.odds
    odds = own_odds + ((1 + own_odds) * stopped / running if line.failures == "time" else stops / other.repair_rate)
    speed = (
        real.speed
        if real.speed <= other.speed
        else (running - tied) / running * real.speed + tied / running * other.speed
    )
    return Server(float(speed), float(real.failure_rate + stops), float((real.failure_rate + stops) / odds))
