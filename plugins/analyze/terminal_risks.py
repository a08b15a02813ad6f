"""The part of `archrel analyze` that says what to fix first."""

from __future__ import annotations

from archrel.core import wording
from archrel.core.insight import hidden_sharing
from archrel.core.model import Model
from archrel.core.render import Screen, overloading_losses, slows
from archrel.core.results import Result

_MOST_POINTS, _MOST_SETS, _MOST_LOSSES = 6, 3, 4


def show_advice(screen: Screen, result: Result) -> None:
    if result.advice:
        screen.heading("Fix first")
        for number, advice in enumerate(result.advice, 1):
            screen.paragraph(f"{advice.text}.", f"  {number}. ")


def show_risks(screen: Screen, result: Result, model: Model) -> None:
    def flows(names: tuple[str, ...]) -> str:
        return "" if len(names) == len(result.flows) else f"stops {', '.join(names[:3])}{' …' * (len(names) > 3)}"

    if points := result.single_points_of_failure:
        hidden = hidden_sharing(model, points)
        ordered = (
            sorted(points, key=lambda point: point.parts[0] not in hidden) if len(points) > _MOST_POINTS else points
        )
        rows = [
            [
                point.parts[0],
                f"down {wording.downtime_per_year(point.probability)}",
                "; ".join(filter(None, (hidden.get(point.parts[0]), flows(point.flows)))),
            ]
            for point in ordered
        ]
        screen.heading("Single points of failure")
        screen.table(rows, most=_MOST_POINTS)
    if sets := [cut for cut in result.cut_sets if len(cut.parts) > 1][:_MOST_SETS]:
        screen.heading("Likeliest combinations that take it down")
        screen.table(
            [
                [" + ".join(cut.parts), f"down {wording.downtime_per_year(cut.probability)}", flows(cut.flows)]
                for cut in sets
            ]
        )


def show_losses(screen: Screen, result: Result) -> None:
    shown_above = set(overloading_losses(result))
    rows = [
        [loss.lost, wording.rate(loss.throughput), loss.bottleneck or ""]
        for loss in result.losses
        if loss.throughput and slows(loss.throughput, result) and loss not in shown_above
    ]
    if rows:
        screen.heading(f"Throughput after one {'other ' * bool(shown_above)}loss")
        screen.table(rows, ["lost", "left", "bottleneck"], align="<>", most=_MOST_LOSSES)
