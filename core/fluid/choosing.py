"""Solves a line by the most accurate method that applies."""

from __future__ import annotations

import math
from collections.abc import Sequence

from archrel.core.fluid.dipole import solve_dipoles
from archrel.core.fluid.line import FluidLine, LineSolution, wear
from archrel.core.fluid.two_stage import solve_pair

_BY_ACCURACY = ("closed form", "exact", "dipole")
_VAST = 1e5  # times what arrives during the longest repair: a buffer that never fills


def segments(buffers: Sequence[float]) -> list[tuple[int, int]]:
    """The first and last server of each stretch between unlimited buffers."""
    cuts = [at for at, size in enumerate(buffers) if size == math.inf]
    return list(zip([0, *(at + 1 for at in cuts)], [*cuts, len(buffers)], strict=True))


def solve_line(line: FluidLine, method: str = "auto") -> LineSolution:
    """Nothing blocks across an unlimited buffer, so the slowest stretch by itself sets the throughput."""
    if not all(server.speed for server in line.servers) or not any(server.failure_rate for server in line.servers):
        return _steady_flow(line)
    levels: list[float | None] = []
    solutions: list[LineSolution] = []
    source, throughput = 0, math.inf
    for first, last in segments(line.buffers):
        solutions.append(_solve_finite(line.stretch(first, last), method))
        if solutions[-1].throughput <= throughput:
            source, throughput = first, solutions[-1].throughput
        elif any(line.buffers[first:last]):  # it is starved at times, so its levels depend on what feeds it
            solutions.append(_solve_finite(_made_finite(line.stretch(source, last)), method))
        own = solutions[-1].levels
        levels += [*own[len(own) - (last - first) :], None]
    name = max((solution.method for solution in solutions), key=_BY_ACCURACY.index)
    notes = dict.fromkeys(note for solution in solutions for note in solution.notes)
    return LineSolution(throughput, tuple(levels[:-1]), name, tuple(notes))


def _solve_finite(line: FluidLine, method: str) -> LineSolution:
    if not any(server.failure_rate for server in line.servers):
        return _steady_flow(line)
    if len(line.buffers) > 1 and (method == "dipole" or any(line.buffers)):
        return solve_dipoles(line)
    if not any(line.buffers):
        return _rigid(line)
    throughput, state = solve_pair(line.servers[0], line.servers[1], line.buffers[0], line.failures)
    return LineSolution(throughput, (state.level,), "exact")


def _steady_flow(line: FluidLine) -> LineSolution:
    """From an empty start, a buffer fills if something after it is slower than all before it."""
    speeds = [server.speed for server in line.servers]
    levels: list[float | None] = []
    for first, last in segments(line.buffers):
        levels += [
            line.buffers[at] * (min(speeds[at + 1 : last + 1]) < min(speeds[: at + 1])) for at in range(first, last)
        ]
        levels.append(None)
    return LineSolution(min(speeds), tuple(levels[:-1]), "closed form")


def _rigid(line: FluidLine) -> LineSolution:
    """With no buffers, the line runs only while every server is up."""
    speed = min(server.speed for server in line.servers)
    odds = [s.failure_rate * wear(line.failures, speed / s.speed) / s.repair_rate for s in line.servers]
    cycle = math.prod(1 + odd for odd in odds) if line.failures == "time" else 1 + sum(odds)
    return LineSolution(speed / cycle, line.buffers, "closed form")


def _made_finite(line: FluidLine) -> FluidLine:
    longest = (
        max(1 / server.repair_rate for server in line.servers if server.failure_rate)
        if any(s.failure_rate for s in line.servers)
        else 1.0
    )
    vast = _VAST * longest * min(server.speed for server in line.servers)
    return FluidLine(line.servers, tuple(vast if size == math.inf else size for size in line.buffers), line.failures)
