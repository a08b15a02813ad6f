"""The screen of `archrel compare`."""

from __future__ import annotations

from archrel.core.render import MOST_ROWS, Cell, Look, Screen, Styled
from archrel.plugins.compare.comparison import NO_CHANGE, Comparison

_LOOKS: dict[str, Look] = {"better": "good", "worse": "bad", "same": "faint", "within error": "faint"}


def show_comparison(screen: Screen, comparison: Comparison) -> None:
    screen.line("old: ", Styled(comparison.old, "strong"))
    screen.line("new: ", Styled(comparison.new, "strong"))
    for table in comparison.tables():
        rows: list[list[Cell]] = [
            [*cells[:-1], Styled(cells[-1], _LOOKS.get(verdict, "plain"))]
            for cells, verdict in zip(table.rows, table.verdicts, strict=True)
        ]
        screen.heading(table.title)
        screen.table(rows, table.header, most=3 * MOST_ROWS)
    if not comparison.changes:
        screen.heading(NO_CHANGE)
    if comparison.warnings:
        screen.heading("Warnings")
        for warning in comparison.warnings[:MOST_ROWS]:
            screen.diagnostic(warning, indent="  ")
        screen.left_out(len(comparison.warnings) - MOST_ROWS)
