"""Capacities, pipe-lines and the bottleneck."""

from __future__ import annotations

import math
from collections.abc import Mapping

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.executions import Executions
from archrel.core.engines.fluid.line import FluidLine, LineSolution, Server
from archrel.core.failures.parts import solving
from archrel.core.model.kinds import Line
from archrel.core.results.records import BufferResult, PipelineResult, StageResult
from archrel.dsl.diagnostics import Diagnostic, listing, warning

_NO_LIMIT = 1e9  # a stage without a speed is this many times as fast as the fastest with one


class Throughput:
    def __init__(self, availability: Availability, executions: Executions) -> None:
        self._availability, self._executions, self._model = availability, executions, availability.model
        speeds = {name: replica.speed or 0.0 for name, replica in availability.parts.replica.items()}
        self.capacity = {name: speeds[name] * working for name, working in availability.mean_working().items()}
        self.faultless = {name: speeds[name] * availability.most_working(name) for name in self.capacity}
        self.lines: dict[str, FluidLine] = {}
        self.pipelines: dict[str, PipelineResult] = {}
        self.warnings: list[Diagnostic] = []
        for name, composite in self._model.composites.items():
            if composite.capacity is not None:
                self.capacity[name] = self.faultless[name] = composite.capacity
            if composite.line and (line := self._fluid_line(name, composite.line)):
                self._solve(name, line, composite.line)

    def limit(self, visits: Mapping[str, float]) -> tuple[float | None, str | None]:
        """The highest request rate, and the element that sets it. A part wins a tie."""
        rates = {name: capacity / visits[name] for name, capacity in self.capacity.items() if visits.get(name)}
        if not rates:
            return None, None
        least = min(rates.values())
        tied = {name for name, rate in rates.items() if rate <= least * (1 + 1e-9)}
        return least, min(
            (name for name in self._model.elements if name in tied), key=self._model.composites.__contains__
        )

    def server(self, name: str) -> Server:
        """An element's two-state form. Its speed is infinite if it has none; unknown times are made up."""
        life = self._availability.life(name)
        if name not in self._model.parts:
            visits = self._executions.visits({name: 1.0})
            speed = min(
                (self.faultless[n] / v for n, v in visits.items() if v and n in self.faultless), default=math.inf
            )
        else:
            speed = self.capacity[name] / (life.availability or 1) if name in self.capacity else math.inf
        if not life.availability:
            return Server(0.0, 0.0, 1.0)
        repair_rate = 1 / life.mttr if life.mttr else 1.0
        return Server(speed, repair_rate * life.unavailability / life.availability, repair_rate)

    def _fluid_line(self, name: str, line: Line) -> FluidLine | None:
        servers = [self.server(stage) for stage in line.stages]
        self._availability.parts.check_buffers(name, line)
        speeds = [server.speed for server in servers if server.speed < math.inf]
        if not speeds:
            return None
        servers = [Server(min(s.speed, _NO_LIMIT * max(speeds)), s.failure_rate, s.repair_rate) for s in servers]
        return FluidLine(tuple(servers), line.buffers, line.failures)

    def _solve(self, name: str, fluid: FluidLine, line: Line) -> None:
        from archrel.core.engines.fluid.choosing import solve_line

        element = self._model.elements[name]
        with solving(element):
            solution = solve_line(fluid, line.method)
        self.lines[name], self.pipelines[name] = fluid, _result(line, solution)
        self.capacity[name] = min(solution.throughput, self.capacity.get(name, math.inf))
        if solution.doubt:
            cause = f"the figures of pipe-line '{name}' are rough: {solution.doubt}"
            self.warnings.append(warning("rough-pipeline", cause, element._span, "compare with `archrel simulate`"))
        if shared := self._shared_by_stages(line):
            what = listing(f"{self._model.elements[other].kind} '{other}'" for other in shared)
            cause = f"stages of '{name}' share {what}, but its throughput takes them to be independent"
            self.warnings.append(warning("shared-stages", cause, element._span, "read that figure as an estimate"))

    def _shared_by_stages(self, line: Line) -> list[str]:
        seen: set[str] = set()
        shared: dict[str, None] = {}
        for stage in line.stages:
            parts = [name for name in self._model.beneath([stage]) if name in self._model.parts]
            shared |= dict.fromkeys(name for name in parts if name in seen and self._availability.leaves_of(name))
            seen.update(parts)
        return list(shared)


def _result(line: Line, solution: LineSolution) -> PipelineResult:
    stages = [
        StageResult(name=name, **{key: min(max(float(share), 0.0), 1.0) for key, share in vars(times).items()})
        for name, times in zip(line.stages, solution.stages, strict=True)
    ]
    buffers = [
        BufferResult(
            size=size, level=times.level, empty=times.empty and min(times.empty, 1.0), full=min(times.full, 1.0)
        )
        for size, times in zip(line.buffers, solution.buffers, strict=True)
    ]
    return PipelineResult(
        throughput=solution.throughput,
        levels=solution.levels,
        method=solution.method,
        interval=solution.interval,
        stages=tuple(stages),
        buffers=tuple(buffers),
    )
