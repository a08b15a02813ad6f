"""Typed results. Attribute names are the JSON keys; times are seconds and rates are per second."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from archrel.core.engines.interval import Estimate
from archrel.core.results.json_form import FORMAT, plain
from archrel.dsl.diagnostics import Diagnostic


@dataclass(frozen=True, kw_only=True)
class Latency:
    """The times of the requests that succeed. `p999` is the 99.9th percentile."""

    mean: float
    p50: float
    p90: float
    p95: float
    p99: float
    p999: float


@dataclass(frozen=True, kw_only=True)
class LoadResult:
    """One load, with everything up. `latency` is None if no request succeeds."""

    rate: float
    share: float
    success: float
    failure: float
    latency: Latency | None
    utilization: Mapping[str, float]
    method: str


@dataclass(frozen=True, kw_only=True)
class Cure:
    """A `change` that ends the danger of a retry storm, and the `safe_load` that it gives."""

    change: str
    safe_load: float


@dataclass(frozen=True, kw_only=True)
class FlowResult:
    weight: float
    reliability: float
    availability: float
    downtime: float
    success: float
    failure: float
    success_error: float
    latency: Latency | None = None


@dataclass(frozen=True, kw_only=True)
class ElementResult:
    kind: str
    reliability: float
    unreliability: float
    availability: float
    unavailability: float
    mttf: float | None
    mttr: float | None
    visits: float
    capacity: float | None
    sensitivity: float | None
    unavailability_saved: float | None
    measures: Mapping[str, float | None] = field(default_factory=dict)  # those that plugins add


@dataclass(frozen=True, kw_only=True)
class StageResult:
    name: str
    working: float
    starved: float
    blocked: float
    down: float


@dataclass(frozen=True, kw_only=True)
class BufferResult:
    size: float
    level: float | None
    empty: float | None
    full: float


@dataclass(frozen=True, kw_only=True)
class PipelineResult:
    """`interval` is that of a simulated throughput."""

    throughput: float
    levels: tuple[float | None, ...]
    method: str
    interval: Estimate | None
    stages: tuple[StageResult, ...]
    buffers: tuple[BufferResult, ...]


@dataclass(frozen=True, kw_only=True)
class QueueResult:
    throughput: float
    waiting: float
    wait: float
    response: float
    states: int


@dataclass(frozen=True, kw_only=True)
class RequirementResult:
    """`value` is the result that `figure` names, which `comparison` sets against `limit`."""

    text: str
    value: float
    met: bool
    figure: str
    comparison: str
    limit: float
    remedy: str | None = None  # for an unmet one: the single change that would meet it, or that none would
    missed: float | None = None  # for one on availability or downtime: the share of windows that miss it
    caveat: str | None = None  # for one on throughput that is met only while nothing fails: what it falls to


@dataclass(frozen=True, kw_only=True)
class WindowResult:
    """`outage_free` is the chance that a time of this `length`, begun at a random moment, has no flow down."""

    length: float
    outage_free: float | None


@dataclass(frozen=True, kw_only=True)
class CutSet:
    parts: tuple[str, ...]
    probability: float
    flows: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Loss:
    """While only `lost` is down: the request rate that the flows that are still up can follow."""

    lost: str
    throughput: float | None
    bottleneck: str | None
    flows_down: tuple[str, ...]
    success: float | None = None  # these two are under the highest load
    p99: float | None = None


@dataclass(frozen=True, kw_only=True)
class Advice:
    """`part` causes so much of the system's `figure`, and `change` improves that figure by `saved`.

    `failure_saved` is the share of all requests that no longer fail, and `meets` the unmet requirements that it meets.
    """

    part: str
    figure: str
    caused: float
    change: str
    saved: float
    text: str
    failure_saved: float = 0.0
    cost: float | None = None
    meets: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `archrel analyze` finds."""

    system: str
    success: float
    failure: float
    success_error: float
    reliability: float
    unreliability: float
    availability: float
    unavailability: float
    unavailability_error: float
    downtime: float
    mttf: float | None
    mttr: float | None
    window: WindowResult
    throughput: float | None
    bottleneck: str | None
    advice: tuple[Advice, ...]
    cut_sets: tuple[CutSet, ...]
    single_points_of_failure: tuple[CutSet, ...]
    losses: tuple[Loss, ...]
    warnings: tuple[Diagnostic, ...]
    flows: Mapping[str, FlowResult]
    elements: Mapping[str, ElementResult]
    pipelines: Mapping[str, PipelineResult]
    queues: Mapping[str, QueueResult]
    requirements: tuple[RequirementResult, ...]
    latency: Latency | None = None
    latency_method: str | None = None
    loads: Mapping[str, LoadResult] = field(default_factory=dict)
    safe_load: float | None = None
    cures: tuple[Cure, ...] = ()
    cost: float | None = None
    measures: Mapping[str, float | None] = field(default_factory=dict)  # those that plugins add

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self)}
