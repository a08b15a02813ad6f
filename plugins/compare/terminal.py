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
        # A warning that both files have is told at its place in the new one.
        in_new = {found.text for found in comparison.warnings if found.file != comparison.old}
        warnings = [one for one in comparison.warnings if one.file != comparison.old or one.text not in in_new]
        for warning in warnings[:MOST_ROWS]:
            screen.diagnostic(warning, indent="  ")
        screen.left_out(len(warnings) - MOST_ROWS)
