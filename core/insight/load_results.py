"""The results of a model with a load, a latency or a time limit, and the warnings that go with them."""

from __future__ import annotations

from dataclasses import replace

from archrel.core import wording
from archrel.core.analysis.load.performability import Performability
from archrel.core.analysis.run import Analysis
from archrel.core.engines.queueing.curve import Curve
from archrel.core.engines.queueing.refinement import Figures
from archrel.core.insight.storms import Storm
from archrel.core.model.measures import PERCENTILES
from archrel.core.results.records import Latency, LoadResult, Loss, Result
from archrel.dsl.diagnostics import Diagnostic, listing, warning

_TOO_ROUGH = 1.7  # times the standard error that is aimed at
_MOST_LOSSES = 300


def with_load(result: Result, analysis: Analysis, load: Performability, storm: Storm | None) -> Result:
    """With the `storm` go the safe load and its cures."""
    model = analysis.model
    loads = {name: _of_load(load, one.rate, one.share) for name, one in model.loads.items()}
    return replace(
        result,
        latency=latency_of(load.curve_of(None)),
        latency_method=load.mean.method,
        loads=loads,
        safe_load=load.safe_load.rate if storm and load.safe_load else None,
        cures=tuple(storm.cures) if storm else (),
        flows={name: replace(flow, latency=latency_of(load.curve_of(name))) for name, flow in result.flows.items()},
        losses=(*(_after(load, loss) for loss in result.losses[:_MOST_LOSSES]), *result.losses[_MOST_LOSSES:]),
        warnings=(
            *result.warnings,
            *_overloads(analysis, result),
            *(storm.warnings if storm else ()),
            *_doubts(analysis, load),
        ),
    )


def latency_of(curve: Curve) -> Latency | None:
    if curve.mean is None:
        return None
    return Latency(mean=curve.mean, **{name: curve.percentile(share) or 0.0 for name, share in PERCENTILES.items()})


def _failure(load: Performability, figures: Figures) -> float:
    return min(float(figures.failures @ load.weights), 1.0)


def _of_load(load: Performability, rate: float, share: float) -> LoadResult:
    figures, layout = load.all_up(rate), load.layout
    stations = zip(layout.stations, layout.network.stations, figures.utilization.tolist(), strict=True)
    return LoadResult(
        rate=rate,
        share=share,
        success=1 - _failure(load, figures),
        failure=_failure(load, figures),
        latency=latency_of(load.of_system(figures.curves)),
        utilization={name: busy for name, station, busy in stations if station.speed},
        method=figures.method,
    )


def _after(load: Performability, loss: Loss) -> Loss:
    name = loss.lost if loss.lost in load.layout.model.parts else loss.lost.removesuffix("[1]")
    figures = load.after_loss(name)
    return replace(loss, success=1 - _failure(load, figures), p99=load.of_system(figures.curves).percentile(0.99))


def _overloads(analysis: Analysis, result: Result) -> list[Diagnostic]:
    return [
        warning(
            "overload",
            f"load '{name}' of {wording.rate(load.rate)} is above the throughput of {wording.rate(result.throughput)}",
            load.element._span,
            f"raise the speed or replicas of '{result.bottleneck}'",
        )
        for name, load in analysis.model.loads.items()
        if result.throughput is not None and load.rate > result.throughput * (1 + 1e-9)
    ]


def _doubts(analysis: Analysis, load: Performability) -> list[Diagnostic]:
    rough = [f"load '{name}'" for name, one in analysis.model.loads.items() if load.all_up(one.rate).doubt > _TOO_ROUGH]
    rough += ["the mean over the failure states"] * (load.mean.doubt > _TOO_ROUGH and not rough)
    cause = f"the latency and the failures of {listing(rough)} may be off by more than the usual few percent"
    hint = "`archrel simulate` plays more requests, and gives intervals"
    return [warning("rough-load", cause, analysis.model.sources[0].whole(), hint)] if rough else []
