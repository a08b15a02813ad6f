"""The screen of `archrel net`."""

from __future__ import annotations

from collections.abc import Sequence

from archrel.core import wording
from archrel.core.render import Amount, Cell, Screen, Styled
from archrel.dsl import Diagnostic
from archrel.plugins.nets.listing import Listing
from archrel.plugins.nets.solution import NetResult

_MOST_ROWS = 60
_DIGITS = 6


def show_net(screen: Screen, result: NetResult, warnings: Sequence[Diagnostic]) -> None:
    when = "in the long run" if result.time is None else f"after {wording.duration(result.time)}"
    screen.line(Styled(f"Net {result.net}, {when}", "strong"))
    vanishing = f" and {result.vanishing:,} vanishing" if result.vanishing else ""
    screen.line(f"  {wording.count(result.states, 'tangible marking')}{vanishing}; solved by {result.method}")
    for note in result.notes:
        screen.line("  ", Styled(f"note: {note}", "warning"))
    if result.availability is not None and result.unavailability is not None:
        figure = Styled(wording.percent(result.availability, result.unavailability), "strong")
        rows: list[list[Cell]] = [["Availability", figure, "the chance that it is up"]]
        if result.time is None and result.unavailability:
            rows[0][2] = (
                f"{wording.nines(result.unavailability)}: down {wording.downtime_per_year(result.unavailability)}"
            )
        if result.mttf is not None and result.mttr is not None:
            rows.append(
                ["", "", f"on average {wording.duration(result.mttf)} up, then {wording.duration(result.mttr)} down"]
            )
        screen.line()
        screen.table(rows)
    for header, figures, dimension in (
        (("measure", "mean"), result.measures, "number"),
        (("place", "mean tokens"), result.tokens, "number"),
        (("transition", "firings"), result.throughput, "rate"),
    ):
        if figures:
            screen.line()
            cells: list[list[Cell | Amount]] = [
                [name, Amount(value, dimension, _DIGITS)] for name, value in figures.items()
            ]
            screen.table(cells, header, align="<>", most=_MOST_ROWS)
    if result.graph:
        _show_graph(screen, result.graph)
    for warning in warnings:
        screen.line()
        screen.diagnostic(warning)


def _show_graph(screen: Screen, graph: Listing) -> None:
    screen.heading("Markings")
    rows: list[list[Cell | Amount]] = [
        [
            str(number),
            Amount(marking.probability, digits=_DIGITS),
            ", ".join(f"{p} = {n}" for p, n in marking.tokens.items()) or "none",
        ]
        for number, marking in enumerate(graph.markings)
    ]
    screen.table(rows, ["marking", "probability", "tokens"], align=">")
    screen.heading("Moves")
    rows = [
        [str(move.source), str(move.target), move.transition, Amount(move.rate, "rate", _DIGITS)]
        for move in graph.moves
    ]
    screen.table(rows, ["from", "to", "transition", "rate"], align=">>")
