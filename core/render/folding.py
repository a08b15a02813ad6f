"""What a screen says once or in one line: warnings that are alike, and outages too short to matter."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

from archrel.dsl.diagnostics import Diagnostic, listing
from archrel.dsl.slips import CODES
from archrel.dsl.units import YEAR

NEGLIGIBLE = "down under 1 s a year"
_NAME = re.compile(r"(?<!\w)'[^']*'")
_NUMBER = re.compile(r"\d[\d,.]*(e-?\d+)?(%|/\w+| (µs|ms|s|min|h|d|y)\b)?")
_CASES = re.compile(r"^(at \S+ = .*?|in [\d,]+ of [\d,]+ samples): ")  # how a sweep or a sampling says where
_LEAST_LIKENESS = 0.6
_MOST_NAMED = 9


def is_negligible(probability: float, unavailability: float) -> bool:
    """Whether a cut set is worth under a millisecond a year, or under both a second and 1% of the downtime."""
    return probability * YEAR < 1e-3 or (probability * YEAR < 1 and probability < 0.01 * unavailability)


def are_alike(one: Diagnostic, other: Diagnostic) -> bool:
    """Whether two warnings say much the same, but for names and numbers."""
    if one.code != other.code:
        return False
    first, second = _wording(one), _wording(other)
    return first == second or SequenceMatcher(None, first, second, autojunk=False).ratio() >= _LEAST_LIKENESS


def alike_together(warnings: Iterable[Diagnostic]) -> list[list[Diagnostic]]:
    """In the order of their first members. Each mistyped number stays apart, since it needs its own hint."""
    groups: list[list[Diagnostic]] = []
    for found in warnings:
        group = None if found.code in CODES else next((one for one in groups if are_alike(one[0], found)), None)
        if group:
            group.append(found)
        else:
            groups.append([found])
    return groups


def others_alike(group: Sequence[Diagnostic]) -> str:
    """What the warnings after the first are about."""

    def subject(found: Diagnostic) -> str:
        names = _NAME.findall(found.text)
        at_place = f"'{found._span.text}'" if found._span and found.line else ""
        name = at_place if at_place in names else next(iter(names), "")
        line = f"line {found.line}" if found.file == group[0].file else f"{found.file}:{found.line}"
        return name if not found.line else f"{name} ({line})" if name else line

    subjects = [*dict.fromkeys(filter(None, map(subject, group[1:])))]
    about = f", for {listing(subjects, most=_MOST_NAMED)}" if subjects else ""
    return f"{len(group) - 1:,} more like it{about}; --json lists them all"


def _wording(found: Diagnostic) -> list[str]:
    return _NUMBER.sub("0", _NAME.sub("''", _CASES.sub("", found.text))).split()
