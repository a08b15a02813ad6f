"""The part of `archrel analyze` on latency and load."""

from __future__ import annotations

from dataclasses import replace

from archrel.core import wording
from archrel.core.render import (
    MOST_ROWS,
    STORM,
    Amount,
    Cell,
    Screen,
    Styled,
    busiest,
    highest_load,
    overloading_losses,
)
from archrel.core.results import Latency, Result

_MOST_PARTS, _MOST_LOSSES = 3, 4


def load_rows(result: Result) -> list[list[Cell]]:
    """Those among the headline figures."""
    rows: list[list[Cell]] = []
    if result.safe_load is not None:
        figure = Styled(wording.rate(result.safe_load), "strong")
        rows.append(["Safe load", figure, "the highest request rate at which full queues drain"])
    if latency := result.latency:
        figure = Styled(wording.duration(latency.mean), "strong")
        rows.append(["Latency", figure, f"the mean of the requests that succeed (method: {result.latency_method})"])
        percentiles = (f"{name} {wording.duration(time)}" for name, time in vars(latency).items() if name != "mean")
        rows.append(["", "", ", ".join(percentiles)])
    return rows


def median_and_p99(latency: Latency | None) -> list[Amount | str]:
    return [Amount(latency.p50, "time"), Amount(latency.p99, "time")] if latency else ["-", "-"]


def show_load(screen: Screen, result: Result) -> None:
    _loads(screen, result)
    _storm(screen, result)
    _losses(screen, result)


def _loads(screen: Screen, result: Result) -> None:
    rows: list[list[Cell | Amount]] = [
        [
            name,
            Amount(load.rate, "rate", 4),
            Amount(load.success, "probability", complement=load.failure),
            *median_and_p99(load.latency),
            ", ".join(f"{part} {wording.share(busy)}" for part, busy in busiest(load)[:_MOST_PARTS]),
        ]
        for name, load in sorted(result.loads.items(), key=lambda entry: -entry[1].rate)
    ]
    if rows:
        screen.heading("Loads, with everything up")
        screen.table(rows, ["load", "rate", "success", "p50", "p99", "busiest"], align="<>>>>", most=MOST_ROWS)


def _storm(screen: Screen, result: Result) -> None:
    for warning in result.warnings:
        if warning.code == STORM:
            screen.heading("Retry storm")
            screen.diagnostic(replace(warning, hint="") if result.cures else warning, indent="  ")
    if result.cures:
        screen.line("  Any one of these cures it:")
    for cure in result.cures:
        screen.paragraph(f"{cure.change}: safe up to {wording.rate(cure.safe_load)}", "  - ")


def _losses(screen: Screen, result: Result) -> None:
    rows: list[list[Cell | Amount]] = [
        [
            loss.lost,
            Amount(loss.success or 0.0, "probability"),
            "-" if loss.p99 is None else Amount(loss.p99, "time"),
            Amount(loss.throughput or 0.0, "rate", 4),
            loss.bottleneck or "",
        ]
        for loss in overloading_losses(result)
    ]
    if rows:
        screen.heading(f"Losses that overload it, under load '{highest_load(result)}'")
        screen.table(rows, ["lost", "success", "p99", "throughput", "bottleneck"], align="<>>>", most=_MOST_LOSSES)
