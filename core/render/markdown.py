"""Markdown as GitHub and GitLab read it, in which a user's text stays text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from archrel.dsl.diagnostics import printable

_SPELLINGS = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", "|": "&#124;"} | {mark: f"\\{mark}" for mark in "\\`*_[]~#$"}
)
# Mentions, issue numbers, emoji and bare links are found after escapes are undone. A zero-width space stops them.
_LINKED = re.compile(r"(?<=[@#:])(?=\S)|(?<=www)(?=\.)|(?<=GH-)(?=\d)|(?<=!)(?=\d)", re.IGNORECASE)
_OPENS_BLOCK = re.compile(r"^(?=[-+=](?:[-= ]|$))|^\d+(?=[.)](?: |$))")


def escape_markdown(text: str) -> str:
    """`text` for a table cell, a heading or a paragraph."""
    escaped = "&#8203;".join(piece.translate(_SPELLINGS) for piece in _LINKED.split(printable(text).strip()))
    return _OPENS_BLOCK.sub(lambda found: f"{found[0]}\\", escaped)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "") -> str:
    """Every cell is escaped here. `align` has a '<' or '>' for each column, by default '<'."""
    rule = ["--:" if align[column : column + 1] == ">" else "---" for column in range(len(header))]
    lines = [map(escape_markdown, header), rule, *(map(escape_markdown, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
