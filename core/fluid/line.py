"""A fluid line and what is known of it once solved. Times are in seconds."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Server:
    """A continuous transition with an up and a down place."""

    speed: float  # finite and above zero
    failure_rate: float  # 0 if it never fails
    repair_rate: float  # above zero


@dataclass(frozen=True)
class FluidLine:
    """Buffer i follows server i. The first server is never starved and the last never blocked."""

    servers: tuple[Server, ...]
    buffers: tuple[float, ...]  # math.inf where unlimited
    failures: str = "time"  # or "operation", or "load"


@dataclass(frozen=True)
class LineSolution:
    throughput: float
    levels: tuple[float | None, ...]  # None for an unlimited buffer
    method: str
    notes: tuple[str, ...] = ()  # caveats for the user, in plain words
