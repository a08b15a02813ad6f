"""Solves a line by the most accurate method that applies."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

from archrel.core.engines.fluid import closed_forms
from archrel.core.engines.fluid.dipole import solve_dipoles
from archrel.core.engines.fluid.labelled import solve_labelled, sweep_cost
from archrel.core.engines.fluid.line import BufferTimes, FluidLine, LineSolution, StageTimes, segments
from archrel.core.engines.fluid.simulation import TOO_WIDE, simulate_line
from archrel.core.engines.fluid.two_stage import solve_two_stages
from archrel.core.engines.unsolvable import BeyondLimit

MAX_STAGES = 200  # between two unlimited buffers
_BY_ACCURACY = ("closed form", "exact", "labelled", "simulation", "dipole")
_VAST = 1e5  # times what arrives during the longest repair: a buffer that never fills
_AUTO_MICROSECONDS, _MOST_MICROSECONDS = 1.2e7, 1.2e8
_SIMULATED_WIDTH, _SIMULATED_STEPS = 0.004, 4e8
_ROUGH_WIDTH = 0.012  # a simulated interval beyond this no longer keeps the figure within 1%
_OVERLAPPING = "the labelled decomposition can be off by 10% or more where stages are often down and buffers are small"
_COUPLED = "the labelled decomposition can be off by a few percent on a long line whose stages often hold each other up"


@functools.lru_cache(maxsize=64)
def solve_line(line: FluidLine, method: str = "auto") -> LineSolution:
    """Solves each stretch between unlimited buffers by itself. The slowest one sets the throughput."""
    if not line.can_fail or not all(server.speed for server in line.servers):
        return closed_forms.steady_flow(line)
    stages: list[StageTimes] = []
    buffers: list[BufferTimes] = []
    used, source, least = [], 0, None
    empty: float | None
    for first, last in segments(line.buffers):
        used.append(own := _solve_finite(line.stretch(first, last), method))
        if least is None or own.throughput <= least.throughput * (1 + 1e-9):
            source, least, empty = first, own if least is None or own.throughput < least.throughput else least, 0.0
        elif first == last and line.failures != "operation":
            own = replace(own, stages=(closed_forms.keeping_up(line.servers[first], least.throughput, line.failures),))
            empty = None
        else:  # it is starved at times, so how it spends its time depends on what feeds it
            used.append(own := _solve_finite(_made_finite(line.stretch(source, last)), method))
            empty = own.buffers[first - 1 - source].empty
        buffers += [BufferTimes(None, empty, 0.0)] if first else []
        buffers += own.buffers[len(own.buffers) - (last - first) :]
        stages += own.stages[first - last - 1 :]
    assert least
    name = max((solution.method for solution in used), key=_BY_ACCURACY.index)
    doubt = next((solution.doubt for solution in used if solution.doubt), "")
    return LineSolution(least.throughput, tuple(stages), tuple(buffers), name, least.interval, doubt)


def _solve_finite(line: FluidLine, method: str) -> LineSolution:
    if not line.can_fail:
        return closed_forms.steady_flow(line)
    if not line.buffers or (
        not any(line.buffers) and (method in ("auto", "labelled") or (method == "dipole" and len(line.buffers) == 1))
    ):
        return closed_forms.rigid(line)
    if len(line.servers) > MAX_STAGES:
        cause = f"it has more than the limit of {MAX_STAGES} stages that depend on each other"
        raise BeyondLimit(cause, "group neighbouring stages into one, with a sequential")
    if method == "simulation":
        return _simulated(line)
    if len(line.buffers) == 1:
        return solve_two_stages(line)
    if method == "dipole":
        return solve_dipoles(line)
    cost = sweep_cost(line)
    if method == "labelled":
        if 5 * cost > _MOST_MICROSECONDS:
            raise BeyondLimit("it has too many different speeds for the labelled decomposition", "use method = auto")
        solution = solve_labelled(line, int(_MOST_MICROSECONDS / cost))
        if not solution.doubt and has_overlapping_outages(line):
            return replace(solution, doubt=_OVERLAPPING)
        return replace(solution, doubt=solution.doubt or _COUPLED * is_tightly_coupled(line, solution.throughput))
    if not has_overlapping_outages(line) and 6 * cost < _AUTO_MICROSECONDS:
        solution = solve_labelled(line, min(60, int(_AUTO_MICROSECONDS / cost)))
        if not solution.doubt and not is_tightly_coupled(line, solution.throughput):
            return solution
    return _simulated(line)


def has_overlapping_outages(line: FluidLine) -> bool:
    """Whether outages often overlap across small buffers, where the labelled decomposition is inaccurate."""
    worst = overlap = 0.0
    for server, before, size in zip(
        line.servers, (line.servers[0], *line.servers), (math.inf, *line.buffers), strict=False
    ):
        repair_rate = min((s.repair_rate for s in (server, before) if s.failure_rate), default=server.repair_rate)
        overlap = server.odds + overlap * math.exp(-size * repair_rate / min(s.speed for s in line.servers))
        worst = max(worst, overlap)
    return line.failures == "time" and len(line.servers) > 4 and worst > 0.5


def is_tightly_coupled(line: FluidLine, throughput: float) -> bool:
    """Whether stages slow each other so much that the labelled decomposition may miss 1%. The limits are fitted."""
    lost = 1 - throughput / min(server.speed / (1 + server.odds) for server in line.servers)
    count, slowest = len(line.servers), min(server.speed for server in line.servers)
    if count > 4 and lost > 0.02 and any(server.speed > 100 * slowest for server in line.servers[1:-1]):
        return True  # the two buffers of so fast a stage act as one, which labels of halves do not follow
    return count > 8 and lost * (count - 3) > (0.8 if line.failures == "time" else 2)


def _simulated(line: FluidLine) -> LineSolution:
    solution = simulate_line(line, 0, _SIMULATED_WIDTH, _SIMULATED_STEPS / len(line.servers)).solution
    if (
        solution.doubt == TOO_WIDE
        and solution.interval
        and solution.interval.width < _ROUGH_WIDTH * solution.throughput
    ):
        return replace(solution, doubt="")
    return replace(solution, doubt=solution.doubt and f"the simulation ran out of events, and {solution.doubt}")


def _made_finite(line: FluidLine) -> FluidLine:
    longest = max((1 / server.repair_rate for server in line.servers if server.failure_rate), default=1.0)
    vast = _VAST * longest * min(server.speed for server in line.servers)
    return FluidLine(line.servers, tuple(vast if size == math.inf else size for size in line.buffers), line.failures)
