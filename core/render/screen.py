"""Lines and tables. All text passes through `printable` here, so callers may hand over a user's words as they are."""

from __future__ import annotations

import os
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Literal, NamedTuple, TextIO

from archrel.core.render.columns import Amount, written_alike
from archrel.core.render.folding import alike_together, others_alike
from archrel.dsl.diagnostics import Diagnostic, display_width, printable
from archrel.dsl.slips import CODES

Look = Literal["plain", "strong", "faint", "good", "bad", "warning"]
_ANSI: dict[Look, str] = {"strong": "1", "faint": "2", "good": "32", "bad": "1;31", "warning": "33"}
_WIDEST_COLUMN = 48  # a longer cell pushes its own row out, and leaves the others alone
_WIDEST_LINE = 110
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(ms|s|min|h|d|y)\b)")  # no place for a line break
MOST_ROWS = 12


class Styled(NamedTuple):
    text: str
    look: Look = "plain"


Cell = str | Styled


class Screen:
    """Writes to standard output by default. It uses colour only on a terminal, and never with NO_COLOR set."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream or sys.stdout
        wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        # The old Windows console prints escape codes as they are; its successors set one of these.
        understood = os.name != "nt" or any(name in os.environ for name in ("WT_SESSION", "TERM", "TERM_PROGRAM"))
        self._colour = wanted and understood and self._stream is not None and self._stream.isatty()

    def line(self, *cells: Cell) -> None:
        print("".join(map(self._paint, cells)).rstrip(" "), file=self._stream)

    def paragraph(self, text: str, lead: str = "  ") -> None:
        for line in textwrap.wrap(
            lead + _BEFORE_UNIT.sub("\0", printable(text)),
            _WIDEST_LINE,
            subsequent_indent=" " * len(lead),
            break_on_hyphens=False,
        ):
            self.line(line.replace("\0", " "))

    def heading(self, text: str) -> None:
        self.line()
        self.line(Styled(text, "strong"))

    def table(
        self,
        rows: Sequence[Sequence[Cell | Amount]],
        header: Sequence[str] = (),
        *,
        align: str = "",
        most: int | None = None,
    ) -> None:
        """`align` has a '<' or '>' for each column, by default '<'. Rows beyond `most` give way to a note.

        The amounts in a column get one precision.
        """
        shown = _in_words(rows[:most])
        if header:
            shown.insert(0, [Styled(title, "faint") for title in header])
        widths: dict[int, int] = {}
        for row in shown:
            for column, cell in enumerate(row):
                widths[column] = max(widths.get(column, 0), min(_width(cell), _WIDEST_COLUMN))
        for row in shown:
            cells: list[Cell] = []
            for column, cell in enumerate(row):
                padding = " " * (widths[column] - _width(cell))
                cells += ["  ", padding, cell] if align[column : column + 1] == ">" else ["  ", cell, padding]
            self.line(*cells)
        self.left_out(len(rows) - len(rows[:most]))

    def left_out(self, how_many: int) -> None:
        if how_many > 0:
            self.line("  ", Styled(f"and {how_many:,} more; --json lists them all", "faint"))

    def warnings_once(self, warnings: Iterable[Diagnostic], indent: str = "") -> None:
        """Of those that are alike, the first in full and the rest in one line."""
        for group in alike_together(warnings):
            self.diagnostic(group[0], indent)
            if group[1:]:
                self.paragraph(others_alike(group), f"{indent}  and ")

    def diagnostic(self, found: Diagnostic, indent: str = "") -> None:
        first, *rest = str(found).split("\n")
        self.line(indent, Styled(first, "warning" if found.severity == "warning" else "bad"))
        for line in rest:
            self.line(indent, line)
        if self._stream is sys.stdout and self._stream is not None and not self._stream.isatty():
            echo_number_warnings([found])

    def _paint(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return printable(cell)
        text = printable(cell.text)
        return f"\x1b[{_ANSI[cell.look]}m{text}\x1b[0m" if self._colour and text and cell.look in _ANSI else text


def echo_number_warnings(warnings: Iterable[Diagnostic]) -> None:
    """Puts the warnings on mistyped numbers on standard error too, since redirected output may never be read."""
    for found in warnings:
        if found.code in CODES:
            print(found, file=sys.stderr)


def _in_words(rows: Sequence[Sequence[Cell | Amount]]) -> list[list[Styled]]:
    columns = [
        written_alike([cell.text if isinstance(cell, Styled) else cell for cell in column])
        for column in zip_longest(*rows, fillvalue="")
    ]
    return [
        [cell if isinstance(cell, Styled) else Styled(columns[column][at]) for column, cell in enumerate(row)]
        for at, row in enumerate(rows)
    ]


def _width(cell: Styled) -> int:
    return display_width(printable(cell.text))
