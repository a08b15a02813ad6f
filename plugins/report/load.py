"""Latency and load: how long requests take, how near the limit the system runs, and what tips it over."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core import wording
from archrel.core.render import STORM, busiest, highest_load, overloading_losses
from archrel.core.render.report import (
    NOTHING,
    Bar,
    Bars,
    Callout,
    Cell,
    Columns,
    Curve,
    DesignReview,
    Grid,
    Heading,
    Item,
    Note,
    cut_table,
    left_out,
)
from archrel.core.results import Latency, Result
from archrel.plugins.report import figures

_TIMES = ("mean", "p50", "p90", "p95", "p99", "p999")
_TITLES = ("Mean", *_TIMES[1:])
_MOST_PARTS, _MOST_LOSSES = 20, 10
_TALLEST = 10  # times the p99 at the knee; a taller curve would flatten the knee


def load(review: DesignReview) -> Iterator[Item]:
    if not review.analysis.load:
        return
    result = review.result
    yield from _latency(result)
    yield from _loads(result)
    yield from _storm(result)
    yield from _against_load(review)
    yield from _utilization(result)
    yield from _time_spent(review)
    yield from _losses(result)


def _times(latency: Latency | None, *path: str) -> list[Cell]:
    return [figures.time(getattr(latency, key, None), *path, "latency", key) for key in _TIMES]


def _latency(result: Result) -> Iterator[Item]:
    if not result.latency:
        yield "No request succeeds, so there is no latency."
        return
    yield (
        "These are the times of the requests that succeed, over all loads and outages. One in a hundred takes longer"
        f" than p99. The method is {result.latency_method}."
    )
    rows: list[list[str | Cell]] = [["All", *_times(result.latency)]]
    if len(result.flows) > 1:
        rows += [[name, *_times(flow.latency, "flows", name)] for name, flow in result.flows.items()]
    yield from cut_table(("Requests", *_TITLES), rows, "rows")


def _loads(result: Result) -> Iterator[Item]:
    rows: list[list[str | Cell]] = [
        [
            name,
            figures.rate(one.rate, "loads", name, "rate"),
            figures.share(one.share, "loads", name, "share"),
            figures.chance(one.success, one.failure, "loads", name, "success"),
            *_times(one.latency, "loads", name),
        ]
        for name, one in sorted(result.loads.items(), key=lambda entry: -entry[1].rate)
    ]
    if rows:
        yield Heading("Each load, with everything up")
        yield from cut_table(("Load", "Rate", "Of the time", "Success", *_TITLES), rows, "loads, the highest first")
    if result.safe_load is not None:
        yield f"The safe load is {wording.rate(result.safe_load)}: up to that rate, even full queues drain."


def _storm(result: Result) -> Iterator[Item]:
    for warning in result.warnings:
        if warning.code == STORM:
            yield Heading("Retry storm")
            yield Callout("A short overload can last", f"{warning.text}.", "bad")
    if result.cures:
        rows: list[list[str | Cell]] = [
            [cure.change, figures.rate(cure.safe_load, "cures", at, "safe_load")]
            for at, cure in enumerate(result.cures)
        ]
        yield Grid(("Any one of these cures it", "Safe load"), rows)


def _against_load(review: DesignReview) -> Iterator[Item]:
    from archrel.core.analysis.load import latency_against_load

    if not (review.analysis.load and review.result.throughput):
        return
    points, knee = latency_against_load(review.analysis.load, review.result.throughput)
    timed = {point.rate: point.p99 for point in points if point.p99}
    if knee is None or knee not in timed:
        return
    shown = {rate: 1000 * p99 for rate, p99 in timed.items() if p99 <= _TALLEST * timed[knee]}
    rates, successes = [point.rate for point in points], [point.success for point in points]
    yield Heading("Latency against load")
    yield Columns(
        [
            [Curve("p99, in ms", [*shown], [*shown.values()], is_share=False, over_rates=True, knee=knee)],
            [Curve("Success", rates, successes, over_rates=True, knee=knee)],
        ]
    )
    rest = f" Off the chart, p99 reaches {wording.duration(max(timed.values()))}." * (len(shown) < len(timed))
    yield Note(
        f"With everything up, by decomposition. The knee is near {wording.rate(knee, 2)}: beyond it, the mean latency"
        f" grows faster than the requests served.{rest}"
    )


def _utilization(result: Result) -> Iterator[Item]:
    if not result.loads or not (parts := busiest(result.loads[name := highest_load(result)])):
        return
    bars = [
        Bar(part, [busy], figures.share(busy, "loads", name, "utilization", part)) for part, busy in parts[:_MOST_PARTS]
    ]
    yield Heading("Utilization")
    yield Bars(f"The share of each part's replicas that are busy, under load {name}", ("Part", "Busy"), bars, full=1.0)
    yield from left_out(len(parts), len(bars), "parts, the busiest first")


def _time_spent(review: DesignReview) -> Iterator[Item]:
    from archrel.core.analysis.load import time_spent

    if not review.analysis.load or not (spent := time_spent(review.analysis.load)):
        return
    bars = [Bar(one.part, [one.working, one.waiting], figures.time(one.working + one.waiting)) for one in spent]
    under = f", under load {highest_load(review.result)}" if review.result.loads else ""
    yield Heading("Where the slowest requests spend their time")
    yield Bars(f"What each part adds to p99{under}", ("Part", "Time"), bars, ("working", "waiting in its queue"))
    yield Note("An estimate with everything up. Pauses, and attempts that time out, are not counted.")


def _losses(result: Result) -> Iterator[Item]:
    rows: list[list[str | Cell]] = []
    for loss in overloading_losses(result):
        path = "losses", result.losses.index(loss)
        success = NOTHING if loss.success is None else figures.chance(loss.success, 1 - loss.success, *path, "success")
        left = figures.rate(loss.throughput, *path, "throughput")
        rows.append([loss.lost, success, figures.time(loss.p99, *path, "p99"), left, loss.bottleneck or ""])
    if rows:
        yield Heading("Losses that overload")
        yield f"The system stays up after each of these losses, but under load {highest_load(result)} it falls behind."
        header = ("Lost", "Success", "p99", "Throughput left", "Limited by")
        yield from cut_table(header, rows, "losses, the worst first", _MOST_LOSSES)
