"""Between an editor's positions and offsets into the tidied text, which is what the parser reads."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate

from lsprotocol import types

from archrel.dsl import tidy

_LINE_END = re.compile(r"\r\n|\r|\n")
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Text:
    """`raw` is a file as the editor holds it. The editor counts columns in the code units of `encoding`."""

    def __init__(self, raw: str, encoding: str = "utf-16") -> None:
        self.raw, self.tidied = raw, tidy(raw)
        self._codec, self._unit = _CODECS[encoding]

    @property
    def line_end(self) -> str:
        return found[0] if (found := _LINE_END.search(self.raw)) else "\n"

    def position(self, offset: int) -> types.Position:
        row = bisect_right(self._starts, offset := max(offset, 0)) - 1
        line, column = self._lines[row], offset - self._starts[row]
        if not line.isascii():  # the last of the places that tidy to this one, so that an accent stays with its letter
            column = bisect_right(range(len(line) + 1), column, key=lambda at: _tidied_length(line[:at])) - 1
        return types.Position(row, self._units(line[:column]))

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def whole(self) -> types.Range:
        return types.Range(types.Position(0, 0), types.Position(len(self._lines) - 1, self._units(self._lines[-1])))

    def offset(self, position: types.Position) -> int:
        if position.line >= len(self._lines):
            return len(self.tidied)
        line = self._lines[position.line]
        column = bisect_right(range(len(line) + 1), position.character, key=lambda at: self._units(line[:at])) - 1
        return min(self._starts[position.line] + _tidied_length(line[:column]), len(self.tidied))

    def _units(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._unit

    @cached_property
    def _lines(self) -> list[str]:
        return _LINE_END.split(self.raw)

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(_tidied_length(line) + 1 for line in self._lines[:-1])]


def _tidied_length(line: str) -> int:
    return len(line) if line.isascii() else len(tidy(line + "\n")) - 1
