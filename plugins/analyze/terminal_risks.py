"""The part of `archrel analyze` that says what to fix first."""

from __future__ import annotations

from archrel.core.insight import hidden_sharing
from archrel.core.model import Model
from archrel.core.render import (
    NEGLIGIBLE,
    Amount,
    Screen,
    Styled,
    is_negligible,
    overloading_losses,
    slows,
    yearly_downtime,
)
from archrel.core.results import CutSet, Result
from archrel.dsl import listing

_MOST_POINTS, _MOST_SETS, _MOST_LOSSES = 6, 3, 4


def show_advice(screen: Screen, result: Result) -> None:
    if result.advice:
        screen.heading("Fix first")
        for number, advice in enumerate(result.advice, 1):
            screen.paragraph(f"{advice.text}.", f"  {number}. ")


def show_risks(screen: Screen, result: Result, model: Model) -> None:
    def flows(names: tuple[str, ...]) -> str:
        return "" if len(names) == len(result.flows) else f"stops {', '.join(names[:3])}{' …' * (len(names) > 3)}"

    def matters(cut: CutSet) -> bool:
        return not is_negligible(cut.probability, result.unavailability)

    def row(cut: CutSet, note: str | None = None) -> list[Amount | str]:
        notes = "; ".join(filter(None, (note, flows(cut.flows))))
        return [" + ".join(cut.parts), yearly_downtime(cut.probability, "down "), notes]

    if points := result.single_points_of_failure:
        hidden, shown = hidden_sharing(model, points), [*filter(matters, points)]
        if len(shown) > _MOST_POINTS:
            shown.sort(key=lambda point: point.parts[0] not in hidden)
        screen.heading("Single points of failure")
        screen.table([row(point, hidden.get(point.parts[0])) for point in shown], most=_MOST_POINTS)
        _show_negligible(screen, [point for point in points if not matters(point)])
    if sets := [cut for cut in result.cut_sets if len(cut.parts) > 1][:_MOST_SETS]:
        screen.heading("Likeliest combinations that take it down")
        screen.table([row(cut) for cut in sets if matters(cut)])
        _show_negligible(screen, [cut for cut in sets if not matters(cut)])


def _show_negligible(screen: Screen, cuts: list[CutSet]) -> None:
    if cuts:
        names = listing([" + ".join(cut.parts) for cut in cuts], most=_MOST_SETS)
        screen.line("  ", Styled(f"{names}: {'each ' * (len(cuts) > 1)}{NEGLIGIBLE}", "faint"))


def show_losses(screen: Screen, result: Result) -> None:
    shown_above = set(overloading_losses(result))
    rows: list[list[Amount | str]] = [
        [loss.lost, Amount(loss.throughput, "rate", 4), loss.bottleneck or ""]
        for loss in result.losses
        if loss.throughput and slows(loss.throughput, result) and loss not in shown_above
    ]
    if rows:
        screen.heading(f"Throughput after one {'other ' * bool(shown_above)}loss")
        screen.table(rows, ["lost", "left", "bottleneck"], align="<>", most=_MOST_LOSSES)
