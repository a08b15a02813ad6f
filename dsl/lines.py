"""The one layout of a .arch file's lines: indentation, blank lines, and comments that stand in a column."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from archrel.dsl.diagnostics import display_width

_INDENT = "  "
_WIDEST_ALIGNED = 60  # a longer line pushes its own comment out, and leaves the others alone


class Line(NamedTuple):
    """With neither `code` nor `comment` it is blank. A comment starts with its own sign."""

    depth: int = 0
    code: str = ""
    comment: str = ""


def lay_out(lines: Iterable[Line]) -> str:
    """Blank lines count once, and not at all just inside braces or at either end."""
    kept: list[Line] = []
    for line in lines:
        if line.code or line.comment:
            if line.code == "}" and kept and kept[-1] == Line():
                kept.pop()
            kept.append(line)
        elif kept and kept[-1] != Line() and not kept[-1].code.endswith("{"):
            kept.append(Line())
    if kept and kept[-1] == Line():
        kept.pop()
    texts = []
    for (depth, _), found in groupby(kept, key=lambda line: (line.depth, bool(line.code))):
        run, indent = list(found), _INDENT * depth
        widths = [_width(line.code) if line.comment else 0 for line in run]
        column = max((width for width in widths if width <= _WIDEST_ALIGNED), default=0)
        for (_, code, comment), width in zip(run, widths, strict=True):
            gap = " " * (max(column - width, 0) + 2) if code and comment else ""
            texts.append(f"{indent}{code}{gap}{comment}\n" if code or comment else "\n")
    return "".join(texts)


def _width(code: str) -> int:
    return len(code) if code.isascii() else display_width(code)
