"""What `archrel simulate` finds. Attribute names are the JSON keys."""

from __future__ import annotations

from dataclasses import dataclass, field

from archrel.core.engines.interval import Estimate
from archrel.dsl.diagnostics import Diagnostic


@dataclass(frozen=True, kw_only=True)
class Figure(Estimate):
    """An estimate beside the `analytic` figure. `agrees` is None where the runs saw too little to tell."""

    analytic: float
    agrees: bool | None
    settled: bool  # the interval is as narrow as wanted
    failures: int | None  # failed requests or outages seen
    approximate: bool = False  # the two differ where the analysis is known to be approximate


@dataclass(frozen=True, kw_only=True)
class SimulatedFlow:
    availability: Figure | None  # None if a part has no times
    success: Figure


@dataclass(frozen=True, kw_only=True)
class SimulatedPipeline:
    throughput: Figure


@dataclass(frozen=True, kw_only=True)
class SimulatedQueue:
    throughput: Figure
    response: Figure


@dataclass(frozen=True, kw_only=True)
class SimulatedLatency:
    """The times of the requests that succeed."""

    mean: Figure
    p50: Figure
    p90: Figure
    p95: Figure
    p99: Figure
    p999: Figure


@dataclass(frozen=True, kw_only=True)
class SimulatedLoad:
    """With everything up. `latency` is None if hardly a request succeeds."""

    success: Figure
    latency: SimulatedLatency | None


@dataclass(frozen=True, kw_only=True)
class Downtime:
    """Seconds down in a month or a year, over so many `periods`. `none` is the share with no downtime."""

    periods: int
    none: float
    mean: float
    p50: float
    p90: float
    p99: float


@dataclass(frozen=True, kw_only=True)
class MonthlyMiss:
    text: str
    chance: Estimate


@dataclass(frozen=True, kw_only=True)
class Simulation:
    system: str
    seed: int
    events: int
    reliability: Figure
    availability: Figure
    success: Figure
    flows: dict[str, SimulatedFlow]
    pipelines: dict[str, SimulatedPipeline]
    queues: dict[str, SimulatedQueue]
    month: Downtime | None
    year: Downtime | None
    monthly_misses: list[MonthlyMiss]
    notes: list[str]
    warnings: tuple[Diagnostic, ...]
    latency: SimulatedLatency | None = None
    loads: dict[str, SimulatedLoad] = field(default_factory=dict)
