"""Words the labels of a drawing, and estimates their width."""

from __future__ import annotations

import math
import textwrap
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence

from archrel.core.model.kinds import Part
from archrel.core.wording import count, duration, number, percent, share

RUN_BY_REQUESTS = ("component", "connector")  # the roles of the parts that notes count and name
_SHADING_STEPS = (0.005, 0.05, 0.15, 0.4)  # the share from which each shade starts
_UNPRINTABLE = ("Cc", "Cf", "Cs", "Cn", "Zl", "Zp")
# Widths in em, rounded up from DejaVu Sans and Verdana, the widest of the usual system fonts.
_WIDTHS = {
    **dict.fromkeys("abcdeghknopqsuvxyz0123456789_?*$", 0.64),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZ", 0.78),
    **dict.fromkeys("абвгеёзийклнопрстухцчьэя", 0.68),
    **dict.fromkeys("ilj.,:;!|' ·", 0.35),
    **dict.fromkeys('Iftr()[]-/\\"', 0.44),
    **dict.fromkeys("mwMW@%…жшщюфыæœ", 1.0),
    **dict.fromkeys("ЖШЩЮЉЊÆŒ—", 1.15),
}


def printable(text: str) -> str:
    return "".join("\ufffd" if unicodedata.category(letter) in _UNPRINTABLE else letter for letter in text)


def short(text: str, most: int = 30) -> str:
    """Keeps both ends, since long names often differ only in their last letters."""
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"


def wrapped(text: str, width: int = 34, most: int = 4) -> list[str]:
    return textwrap.wrap(text, width, max_lines=most, placeholder=" …", break_on_hyphens=False)


def listed(words: Sequence[str], most: int = 4) -> str:
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def chance(probability: float) -> str:
    """Nothing for a certainty."""
    return "" if probability >= 1 else percent(probability)


def time_limit(seconds: float | None) -> str:
    return "" if seconds is None else f"time-out {duration(seconds)}"


def retry_rules(backoff: float, budget: float | None) -> list[str]:
    pause = [f"back-off {duration(backoff)}"] if backoff else []
    return pause if budget is None else [*pause, f"budget {number(100 * budget)}%"]


def buffer_size(size: float) -> str:
    return "unlimited buffer" if size == math.inf else f"buffer of {number(size)}" if size else "no buffer"


def shade(fraction: float) -> int:
    return bisect_right(_SHADING_STEPS, fraction)


def share_lines(fraction: float) -> tuple[str, ...]:
    """The shade in words, for those who cannot see it."""
    return (f"{share(fraction)} of harm",) if shade(fraction) else ()


def replica_lines(part: Part) -> tuple[str, ...]:
    replicas = (f"{count(part.replicas, 'replica')}, needs {part.need:,}",) if part.replicas > 1 else ()
    if part.reschedule is None or len(part.hosts) < 2:
        return replicas
    return (*replicas, f"moves after {duration(part.reschedule)}" if part.reschedule else "moves at once")


def hazard_effect(hazard: Part) -> str:
    """To be followed by what it hits."""
    return "takes down" if hazard.fails == 1 else f"fails {percent(hazard.fails)} of the runs of"


def em_width(text: str) -> float:
    """Estimated without any font, so that every machine lays out alike."""
    return sum(_WIDTHS.get(letter) or (1.3 if unicodedata.east_asian_width(letter) in "WF" else 0.9) for letter in text)
