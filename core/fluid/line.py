"""A fluid line and what is known of it once solved. Times are in seconds."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Server:
    """A continuous transition with an up and a down place."""

    speed: float  # finite
    failure_rate: float  # 0 if it never fails
    repair_rate: float  # above zero


@dataclass(frozen=True)
class FluidLine:
    """Buffer i follows server i. The first server is never starved and the last never blocked."""

    servers: tuple[Server, ...]
    buffers: tuple[float, ...]  # math.inf where unlimited
    failures: str = "time"  # or "operation", or "load"

    def stretch(self, first: int, last: int) -> FluidLine:
        return FluidLine(self.servers[first : last + 1], self.buffers[first:last], self.failures)

    def all_failing(self) -> FluidLine:
        """The decompositions need every server to fail at some rate, however small."""
        model = min((s for s in self.servers if s.failure_rate), key=lambda server: server.failure_rate)
        servers = [
            s if s.failure_rate else Server(s.speed, 1e-12 * model.failure_rate, model.repair_rate)
            for s in self.servers
        ]
        return FluidLine(tuple(servers), self.buffers, self.failures)


def wear(failures: str, load: float) -> float:
    """The share of its failure rate that applies to a server that runs at the share `load` of its speed."""
    return 1.0 if failures == "time" else load if failures == "load" else float(load > 0)


@dataclass(frozen=True)
class LineSolution:
    throughput: float
    levels: tuple[float | None, ...]  # None for an unlimited buffer
    method: str
    notes: tuple[str, ...] = ()  # caveats for the user, in plain words
