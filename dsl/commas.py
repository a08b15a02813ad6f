"""Checks commas between digits, which may separate values or may stand inside one number."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from archrel.dsl.diagnostics import ArchError, Diagnostic, Span, mistake, warning

Setting = Literal["list", "sweep", "extreme", "fixed"]  # "extreme" is min or max; "fixed" takes a set number of values

_HINT = "write decimals with a point (0.999), and thousands with nothing or '_' (2000, 2_000)"
LIST_HINT = f"{_HINT}; between values, put a space after the comma"
_IN_NUMBER = re.compile(r"(?<![\w.])(?<!\w-)(\d{1,6})[,，]$")
_DIGITS = re.compile(r"(\d++)(?!_)(\.\d+)?([ \t]*(?:[%％]|(?!and\b|or\b|[eE][-+]?\d)[^\W\d]+)|/[^\W\d]+)?")
_FUNCTION = re.compile(r"(?i)\b(min|max|if|between)\s*$")


class _Pair(NamedTuple):
    """The digits on both sides of a comma, and what follows them."""

    comma: Span
    left: str
    right: str
    decimals: str
    unit: str

    @property
    def like_thousands(self) -> bool:
        return len(self.left) <= 3 and len(self.right) == 3


def comma_in_number(span: Span) -> ArchError:
    return mistake("a comma inside a number could mark decimals or thousands", span, _HINT, "syntax")


def setting_of(bracket: Span) -> Setting:
    """Whether an opening bracket starts a list, the arguments of min or max, or those of another function."""
    function = _FUNCTION.search(bracket.source.text[max(bracket.start - 20, 0) : bracket.start])
    if not function or bracket.text not in "(（":
        return "list"
    return "extreme" if function[1].lower() in ("min", "max") else "fixed"


def check_commas(commas: Sequence[Span], setting: Setting = "list") -> list[Diagnostic]:
    """Judges the commas of one list. `[1,000]` and `[1,500, 2]` are refused; `[2,500]` and `[1,5, 2]` get a warning."""
    spaced = any(re.match(r",[ \t]+[^\s\])#]", _around(comma, 0, 20)) for comma in commas)
    pairs = [pair for comma in commas if (pair := _pair(comma))]
    for pair in pairs:
        if (pair.like_thousands and spaced) or (pair.right[0] == "0" and len(pair.right) > 1):
            cause = "this comma could separate values, or mark decimals or thousands"
            raise mistake(cause, pair.comma, LIST_HINT, "syntax")
    if not pairs or (not spaced and len(pairs) == len(commas) > 1 and _is_ordered(pairs)):
        return []
    for pair in pairs:
        is_thousands = pair.like_thousands and (len(pair.left) < 3 or pair.decimals)
        if spaced or is_thousands or _like_decimals(pair, pairs, len(commas), setting):
            written = f"{pair.left},{pair.right}{pair.decimals}{pair.unit}"
            marks = [""] * (pair.like_thousands and pair.left != "0") + ["."] * (not pair.decimals)
            meant = " or ".join(written.replace(",", mark) for mark in marks)
            cause = f"the comma in '{written}' was read as separating two values"
            return [warning("comma", f"{cause}; it may mean {meant}" if meant else cause, pair.comma, LIST_HINT)]
    return []


def _pair(comma: Span) -> _Pair | None:
    left, right = _IN_NUMBER.search(_around(comma, 9, 0)), _DIGITS.match(_around(comma, 0, 30), 1)
    return _Pair(comma, left[1], right[1], right[2] or "", right[3] or "") if left and right else None


def _is_ordered(pairs: Sequence[_Pair]) -> bool:
    """Whether plain values only rise or only fall, as in 10,100,1000."""
    steps = list(pairwise([int(pairs[0].left), *(int(pair.right) for pair in pairs)]))
    return not pairs[-1].unit and (all(a < b for a, b in steps) or all(a > b for a, b in steps))


def _like_decimals(pair: _Pair, pairs: Sequence[_Pair], commas: int, setting: Setting) -> bool:
    """Whether a comma in a list without spaces is more likely to mark decimals than to separate values."""
    if pair.decimals or setting == "fixed" or pair.right == "0":
        return False
    if pair.unit:  # 99,9% and 1,5 h, but not 0,5%,10%
        return pair.left != "0" or 2 * len(pairs) > commas
    if setting == "extreme":  # nobody asks for the least of several fixed numbers, or of 0 and another
        is_factor = re.match(r",\d+\s*[-+*/^]", _around(pair.comma, 0, 20))  # as in max(0,2 * n)
        return len(pairs) > 2 or len(pairs) < commas or (pair.left == "0" and not is_factor)
    if pair.left == "0" and (pair.right[0] == "9" or (len(pair.right) > 1 and pair.right[-1] != "0")):
        return setting == "sweep" or pair.right[0] == "9" or sum(other.left == "0" for other in pairs) > 1
    if setting == "sweep" and len(pairs) > 1:  # values that go up and down, as in 0,5,1 and 1,5,2,5
        repeats = len({pairs[0].left, *(other.right for other in pairs)}) <= len(pairs)
        return len(pairs) == commas and (repeats or pair.left == "0" or pair.right in ("5", "25", "75"))
    return False


def _around(comma: Span, before: int, after: int) -> str:
    return comma.source.text[max(comma.start - before, 0) : comma.end + after]
