"""Commas between digits, which may separate values or may stand inside one number."""

from __future__ import annotations

import re
from collections.abc import Sequence

from archrel.dsl.diagnostics import ArchError, Diagnostic, Span, mistake, warning

_HINT = "write decimals with a point (0.999), and thousands with nothing or '_' (2000, 2_000)"
_LIST_HINT = f"{_HINT}; between values, put a space after the comma"
_IN_NUMBER = re.compile(r"(?<![\w.])(?<!\w-)(\d{1,6}),$")
_DIGITS = re.compile(r"(\d++)(?!_)")


def comma_in_number(span: Span) -> ArchError:
    return mistake("a comma inside a number could mark decimals or thousands", span, _HINT, "syntax")


def check_commas(commas: Sequence[Span]) -> list[Diagnostic]:
    """Judges the commas of one list. `[1,000]` and `[1,500, 2]` are refused; `[2,500]` and `[1,5, 2]` get a warning."""
    spaced = any(re.match(r",[ \t]+[^\s\])#]", _around(comma, 0, 20)) for comma in commas)
    doubts = []
    for comma in commas:
        left, right = _IN_NUMBER.search(_around(comma, 9, 0)), _DIGITS.match(_around(comma, 0, 20), 1)
        if not left or not right:
            continue
        thousands = len(left[1]) <= 3 and len(right[1]) == 3
        if (thousands and spaced) or (right[1][0] == "0" and len(right[1]) > 1):
            raise mistake(
                "this comma could separate values, or mark decimals or thousands", comma, _LIST_HINT, "syntax"
            )
        if thousands or spaced:
            cause = f"the comma in '{left[0]}{right[1]}' was read as separating two values"
            doubts.append(warning("comma", cause, comma, _LIST_HINT))
    return doubts[:1]


def _around(comma: Span, before: int, after: int) -> str:
    return comma.source.text[max(comma.start - before, 0) : comma.end + after]
