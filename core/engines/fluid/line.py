"""A fluid line and what is known of it once solved. Times are in seconds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from archrel.core.engines.interval import Estimate


@dataclass(frozen=True)
class Server:
    """A stage of a line: it works at up to its speed, fails, and is repaired."""

    speed: float  # finite
    failure_rate: float  # 0 if it never fails
    repair_rate: float  # above zero

    @property
    def odds(self) -> float:
        return self.failure_rate / self.repair_rate


@dataclass(frozen=True)
class FluidLine:
    """Servers in a row. Buffer i follows server i; the first is never starved and the last never blocked."""

    servers: tuple[Server, ...]
    buffers: tuple[float, ...]  # math.inf where unlimited
    failures: str = "time"  # or "operation", or "load"

    @property
    def can_fail(self) -> bool:
        return any(server.failure_rate for server in self.servers)

    def stretch(self, first: int, last: int) -> FluidLine:
        return FluidLine(self.servers[first : last + 1], self.buffers[first:last], self.failures)

    def all_failing(self) -> FluidLine:
        """The same line with a tiny failure rate for servers that have none, as the decompositions need."""
        model = min((s for s in self.servers if s.failure_rate), key=lambda server: server.failure_rate)
        rare = 1e-12 * model.failure_rate
        servers = [s if s.failure_rate else Server(s.speed, rare, model.repair_rate) for s in self.servers]
        return FluidLine(tuple(servers), self.buffers, self.failures)


def segments(buffers: Sequence[float]) -> list[tuple[int, int]]:
    """The first and last server of each stretch between unlimited buffers."""
    cuts = [at for at, size in enumerate(buffers) if size == math.inf]
    return list(zip([0, *(at + 1 for at in cuts)], [*cuts, len(buffers)], strict=True))


def rate_share(failures: str, load: float) -> float:
    """The share of its failure rate that applies to a server that runs at the share `load` of its speed."""
    return 1.0 if failures == "time" else load if failures == "load" else float(load > 0)


@dataclass(frozen=True)
class StageTimes:
    """Shares of time that sum to 1. A spell at part of its speed counts as working for that part only."""

    working: float
    starved: float
    blocked: float
    down: float


@dataclass(frozen=True)
class BufferTimes:
    """The mean level and the shares of time empty and full. An unlimited buffer has no level, and maybe no `empty`."""

    level: float | None
    empty: float | None
    full: float


NO_BUFFER = BufferTimes(0.0, 1.0, 1.0)


@dataclass(frozen=True)
class LineSolution:
    throughput: float
    stages: tuple[StageTimes, ...]
    buffers: tuple[BufferTimes, ...]
    method: str
    interval: Estimate | None = None  # of a simulated throughput
    doubt: str = ""  # why the figures may be rough, in plain words

    @property
    def levels(self) -> tuple[float | None, ...]:
        return tuple(buffer.level for buffer in self.buffers)
