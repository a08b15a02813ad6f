"""Figures in human words. Times come in seconds and rates per second."""

from __future__ import annotations

import math
from decimal import Decimal

from archrel.dsl.units import DAY, HOUR, MINUTE, YEAR

_MOST_DECIMALS = 10  # of a percentage; beyond that nobody can count the nines
# Each unit, and the time from which it is used: 90 s reads better than 1.5 min.
_TIME_UNITS = (
    ("y", YEAR, 2 * YEAR),
    ("d", DAY, 2 * DAY),
    ("h", HOUR, 2 * HOUR),
    ("min", MINUTE, 2 * MINUTE),
    ("s", 1.0, 1.0),
    ("ms", 1e-3, 1e-3),
    ("µs", 1e-6, 1e-6),
)
_RATE_UNITS = (("s", 1.0), ("min", MINUTE), ("h", HOUR), ("d", DAY), ("y", YEAR))


def number(value: float, digits: int = 3) -> str:
    """So many significant digits, or all the whole ones. Only zero reads as 0."""
    if not math.isfinite(value):
        return "unlimited" if value > 0 else str(value)
    if value and not 1e-6 <= abs(value) < 1e12:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{_trimmed(mantissa)}e{int(exponent)}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    return _trimmed(f"{value or 0.0:,.{decimals}f}")


def count(how_many: int, noun: str, plural: str | None = None) -> str:
    return f"{how_many:,} {noun if how_many == 1 else plural or noun + 's'}"


def percent(value: float, complement: float | None = None, digits: int = 3) -> str:
    """A probability, with `digits` significant digits of its distance from 0 or 1, whichever is nearer.

    Pass the `complement` where it was computed directly: a float cannot tell 1 - 1e-18 from 1.
    """
    complement = 1 - value if complement is None else complement
    if value <= 0.5:
        return f"{number(100 * value, digits)}%"
    if complement <= 0:
        return "100%"
    digits += complement >= 0.1  # 82.99%, not 83%
    gap = Decimal(f"{100 * complement:.{digits - 1}e}")
    if -gap.adjusted() > _MOST_DECIMALS - 2:
        return f"100% - {number(float(gap), digits)}%"
    return f"{_trimmed(f'{100 - gap:f}')}%"


def share(value: float) -> str:
    """A share of a whole, to a tenth of a percent. Only nothing reads as 0% and only all as 100%."""
    if value < 1e-12 or value > 1 - 1e-12:
        return f"{abs(value):.0%}"
    return "<0.1%" if value < 0.001 else ">99.9%" if value > 0.999 else f"{value:.1%}"


def share_in_column(value: float) -> str:
    """As `share`, but nothing and all have the tenth too."""
    text = share(value)
    return text if "." in text else text.replace("%", ".0%")


def nines(complement: float) -> str:
    """'3.3 nines' for a complement of 0.0005. Rounded down, so that it never claims a nine too many."""
    if complement <= 0:
        return "never fails"
    tenths = max(0, math.floor(-10 * math.log10(complement) + 1e-9))
    return "1 nine" if tenths == 10 else f"{tenths / 10:g} nines"


def duration(seconds: float, digits: int = 3) -> str:
    if not seconds or not math.isfinite(seconds):
        return number(seconds) if seconds else "0 s"
    name, size = time_unit(seconds, digits)
    return f"{number(seconds / size, digits)} {name}"


def time_unit(seconds: float, digits: int = 3) -> tuple[str, float]:
    """The unit in which a time reads best, and its length."""
    reach = abs(seconds) * (1 + 4 * 10.0**-digits)  # so that 119.9 min is 2 h, and never 120 min
    fitting = (unit[:2] for unit in _TIME_UNITS if reach >= unit[2] or math.isclose(abs(seconds), unit[1]))
    return next(fitting, ("s", 1.0))


def plain_duration(seconds: float) -> str:
    """As `duration`, but a round time reads as people write it: 1 h, not 60 min."""
    for name, size, _ in _TIME_UNITS:
        if (whole := number(seconds / size)) in ("1", "1.5", "2", "2.5", "3"):
            return f"{whole} {name}"
    return duration(seconds)


def typed_duration(seconds: float) -> str:
    """As it can be typed into a model."""
    return plain_duration(seconds).replace(",", "")


def rate(per_second: float, digits: int = 4) -> str:
    """Per the shortest unit of time in which at least one happens."""
    if not per_second or not math.isfinite(per_second):
        return number(per_second) if per_second else "0/s"
    name, size = rate_unit(per_second)
    return f"{number(per_second * size, digits)}/{name}"


def rate_unit(per_second: float) -> tuple[str, float]:
    """The shortest unit of time in which at least one happens, and its length."""
    return next((unit for unit in _RATE_UNITS if per_second * unit[1] >= 1 - 1e-9), _RATE_UNITS[-1])


def precise_number(value: float, complement: float | None = None) -> str:
    """To four digits, or to as many as it takes to show how far a value just below 1 is from 1."""
    gap = 1 - value if complement is None else complement
    if not 0 < gap < 0.01:
        return number(value, 4)
    return number(value, 2 - math.floor(math.log10(gap))) if gap > 1e-12 else f"1 - {number(gap)}"


def downtime_per_year(unavailability: float) -> str:
    return f"{duration(unavailability * YEAR)} a year"


def failures_per_million(unreliability: float) -> str:
    return f"{number(unreliability * 1e6)} per million"


def _trimmed(digits: str) -> str:
    return digits.rstrip("0").rstrip(".") if "." in digits else digits
