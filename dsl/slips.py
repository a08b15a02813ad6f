"""Numbers that are legal as written, but were probably meant otherwise: `1.000/s`, `0.999%`, `1/2 h`.

Whether such a number is a slip depends on where it is used. So each value carries the doubtful numbers that went into
it, through params and arithmetic, and they are judged when an attribute or a requirement reads the value.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from archrel.dsl import syntax
from archrel.dsl.diagnostics import Diagnostic, Span, warning

CODES = ("comma", "thousands", "percent")
_Slip = Literal["thousands", "needless-percent", "missing-percent", "exponent-percent", "fraction"]
_MOST_CARRIED = 8
_PLAIN = re.compile(r"\(*\s*(\d*\.?\d+(?:[eE][-+]?\d{1,3})?)(?![\d_])([^()]*?)\s*\)*")
_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_FACTOR = re.compile(r"(?<![\w.^/])(\d+(?:\.\d+)?)\s*[*×]\s*$")
_NEAR_ONE = ("availability", "reliability", "success", "coverage")
_IMPLAUSIBLE_FROM = {"unavailability": 0.1, "unreliability": 0.5}


class Doubt(NamedTuple):
    """A number as it was read, and the text that may have been meant."""

    kind: _Slip
    span: Span
    value: float
    meant: str


def doubts_of(number: syntax.Number) -> tuple[Doubt, ...]:
    """The other readings of a number, such as 1000 for `1.000`."""
    other = _other_reading(number.span.text, number.value)
    return (Doubt(other[0], number.span, number.value, other[1]),) if other else ()


@lru_cache(maxsize=1024)  # large models repeat a few numbers
def _other_reading(text: str, value: float) -> tuple[_Slip, str] | None:
    digits, unit = _split(text)
    if not digits:
        return None
    if _is_percent(unit):
        return ("needless-percent", f"{Decimal(digits).scaleb(2):f}%") if 0 < value <= 0.01 else None
    if _GROUPED.fullmatch(digits):
        return "thousands", digits.replace(".", "") + unit
    is_bare = not unit and "e" not in digits.lower()
    return ("missing-percent", f"{digits}%") if is_bare and 0.1 <= value <= 1 else None


def doubts_of_fraction(node: syntax.Binary) -> tuple[Doubt, ...]:
    """The other reading of `1/2 h`, which divides by two hours since a unit binds to its number first."""
    top, bottom = node.left, node.right
    if node.operator != "/" or not isinstance(top, syntax.Number) or not isinstance(bottom, syntax.Number):
        return ()
    (above, no_unit), (below, unit) = _split(top.span.text), _split(bottom.span.text)
    if not above or no_unit or not unit or not float(below):
        return ()
    value = float(above) / float(below)
    meant = f"{value:.6g}{unit}" if float(f"{value:.6g}") == value else f"{above}{unit} / {below}"
    return (Doubt("fraction", node.span, value, meant),)


def doubts_of_power(node: syntax.Binary) -> tuple[Doubt, ...]:
    """The other reading of `10^-3%`, which raises 10 to the power -3%."""
    meant = unit_in_exponent(node)
    return (Doubt("exponent-percent", node.span, 0, meant),) if meant else ()


def unit_in_exponent(node: syntax.Binary) -> str | None:
    """What `2*10^3/s` should be, where the unit has become part of the exponent."""
    if node.operator != "^" or not isinstance(node.left, syntax.Number):
        return None
    sign, exponent = (
        (node.right.operator, node.right.operand) if isinstance(node.right, syntax.Unary) else ("", node.right)
    )
    if not isinstance(exponent, syntax.Number) or exponent.span.text.startswith("("):
        return None
    (base, no_unit), (power, unit) = _split(node.left.span.text), _split(exponent.span.text)
    if not base or no_unit or not unit:
        return None
    if base != "10" or not power.isdigit():
        return f"{base}^{sign}{power} * 1{unit}"
    start = node.span.start
    factor = _FACTOR.search(node.span.source.text[max(start - 40, 0) : start])
    return f"{factor[1] if factor else 1}e{sign}{power}{unit}"


def joined(doubts: Iterable[Doubt]) -> tuple[Doubt, ...]:
    """The first few distinct doubts. Keeping only a few keeps a long sum cheap."""
    return tuple(dict.fromkeys(doubts))[:_MOST_CARRIED]


def hint_for(doubts: Iterable[Doubt], kind: Literal["thousands", "fraction"]) -> str:
    """The hint for a mistake that a doubt of this kind would explain, or else the empty string."""
    why = "a point marks decimals, not thousands" if kind == "thousands" else "a unit binds to its number before '/'"
    return next((f"{why}: for '{one.span.text}' write {one.meant}" for one in doubts if one.kind == kind), "")


class Slips:
    """The warnings on the numbers of one model, whether they come from a file or from the command line."""

    def __init__(self) -> None:
        self._found: dict[Span, Diagnostic] = {}
        self._probabilities: set[Span] = set()

    def note(self, doubts: Iterable[Doubt]) -> None:
        """Warns of numbers that are doubtful in any attribute, such as 2.500, whose last zero no decimal needs."""
        for doubt in doubts:
            written = doubt.span.text
            if doubt.kind == "thousands" and re.search(r"\.\d\d0", _narrow(written)):
                read = _GROUPED.sub(lambda digits: f"{float(digits[0]):g}", _narrow(written))
                cause = f"'{written}' was read as {read}, since a point does not mark thousands"
                self._add("thousands", cause, doubt, f"write {doubt.meant}, or {read} if that is right")
            elif doubt.kind == "exponent-percent":
                cause = f"the '%' in '{written}' was read as part of the exponent"
                self._add("percent", cause, doubt, "if that is right, put the exponent in brackets")

    def note_probability(self, attribute: str, value: float, doubts: Iterable[Doubt]) -> None:
        """Warns of a missing or needless '%' in the numbers that went into a probability."""
        for doubt in doubts:
            written = doubt.span.text
            if doubt.kind == "thousands" and doubt.value == 1:
                self._probabilities.add(doubt.span)
            elif doubt.kind == "needless-percent" and value <= 0.01:
                has_nines = 0.0099 < doubt.value < 0.01 and attribute not in _IMPLAUSIBLE_FROM
                if attribute in _NEAR_ONE or has_nines:
                    cause = f"'{written}' was read as {doubt.value:.12g}, which is very low for '{attribute}'"
                    self._add("percent", cause, doubt, f"write {doubt.meant}, or {doubt.value:.12g} if that is right")
            elif doubt.kind == "missing-percent" and doubt.value == value >= _IMPLAUSIBLE_FROM.get(attribute, 2):
                read = f"{100 * value:.12g}%"
                cause = f"'{written}' was read as {read}, which is very high for '{attribute}'"
                self._add("percent", cause, doubt, f"write {doubt.meant}, or {read} if that is right")

    def warnings(self) -> list[Diagnostic]:
        return [found for span, found in self._found.items() if span not in self._probabilities]

    def _add(self, code: str, cause: str, doubt: Doubt, hint: str) -> None:
        self._found.setdefault(doubt.span, warning(code, f"{cause}; it may mean {doubt.meant}", doubt.span, hint))


def _split(text: str) -> tuple[str, str]:
    """The digits and the unit as written, or two empty strings for a number that has '_' in it."""
    found = _PLAIN.fullmatch(_narrow(text))
    return (found[1], found[2]) if found and not found[2].startswith(".") else ("", "")


def _narrow(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def _is_percent(unit: str) -> bool:
    return unit.strip().lower() in ("%", "percent")
