"""Figures that stand together, written with one number of decimals, and in one unit where that reads well."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product

from archrel.core import wording
from archrel.core.model.measures import Measure, complement, in_words
from archrel.dsl.units import YEAR

_FIXED_RANGE = (1e-6, 1e12)  # beyond it, and in a column wider than the next line allows, numbers get an exponent
_WIDEST_SPAN = 1e7
# What one unit must bring a whole column into, by preference: 10 min to 480 min, but 0.25/s to 1.25/s.
_ONE_UNIT_RANGES = {"time": ((1, 1e3), (0.1, 1e3)), "rate": ((1e-3, math.inf),)}
_LEAST_GAP = 1e-10  # of a probability from 0 or 1; nobody can count more nines


@dataclass(frozen=True)
class Amount:
    """A number whose words depend on those beside it. The `dimension` is as a measure's.

    It keeps `digits` significant digits or more. Of a probability, the digits of its distance from 0 or 1 count, so
    give the `complement` where it was computed directly.
    """

    value: float
    dimension: str = "number"
    digits: int = 3
    complement: float | None = None
    before: str = ""
    after: str = ""


def measured(measure: Measure, value: float, digits: int | None = None) -> Amount | str:
    """Text if the measure has its own format."""
    if measure.format:
        return in_words(measure, value)
    if measure.dimension == "probability":
        return Amount(value, "probability", digits or 3, complement(value))
    if measure.dimension in ("rate", "time"):
        return Amount(value, measure.dimension, digits or (4 if measure.dimension == "rate" else 3))
    return Amount(value, digits=digits or 3, after=f" {measure.unit}".rstrip())


def yearly_downtime(unavailability: float, before: str = "") -> Amount:
    return Amount(unavailability * YEAR, "time", before=before, after=" a year")


def written_alike(cells: Sequence[Amount | str]) -> list[str]:
    """The amounts of each dimension get one precision. Text stays as it is."""
    texts = [cell if isinstance(cell, str) else "" for cell in cells]
    groups: dict[str, dict[int, Amount]] = {}
    for at, cell in enumerate(cells):
        if isinstance(cell, Amount) and math.isfinite(cell.value):
            groups.setdefault(cell.dimension, {})[at] = cell
        elif isinstance(cell, Amount):
            texts[at] = wording.number(cell.value)
    for dimension, group in groups.items():
        amounts = [*group.values()]
        digits = max(one.digits for one in amounts)
        if dimension == "probability":
            written = _percentages(amounts, digits)
        else:
            written = _with_units([one.value for one in amounts], dimension, digits)
        for (at, one), text in zip(group.items(), written, strict=True):
            texts[at] = f"{one.before}{text}{one.after}"
    return texts


def _with_units(values: Sequence[float], dimension: str, digits: int) -> list[str]:
    units = _units(values, dimension)
    numbers = _numbers([value / size for value, (_, size) in zip(values, units, strict=True)], digits)
    return [number + name for number, (name, _) in zip(numbers, units, strict=True)]


def _units(values: Sequence[float], dimension: str) -> list[tuple[str, float]]:
    """For each value, what follows its number and the size of that unit."""

    def own(value: float) -> tuple[str, float]:
        if dimension == "time":
            name, seconds = wording.time_unit(value)
            return f" {name}", seconds
        if dimension == "rate":
            name, seconds = wording.rate_unit(value)
            return f"/{name}", 1 / seconds
        return "", 1.0

    sizes = [abs(value) for value in values if value]
    if not sizes:
        return [own(1.0)] * len(values)
    least, most = min(sizes), max(sizes)
    largest_first = sorted({own(one) for one in sizes}, key=lambda unit: -unit[1])
    for (low, high), (name, size) in product(_ONE_UNIT_RANGES.get(dimension, ()), largest_first):
        if least / size >= low and most / size < high:
            return [(name, size)] * len(values)
    return [own(abs(value) or least) for value in values]


def _numbers(values: Sequence[float], digits: int) -> list[str]:
    sizes = [abs(value) for value in values if value] or [1.0]
    if min(sizes) >= _FIXED_RANGE[0] and max(sizes) < min(_FIXED_RANGE[1], min(sizes) * _WIDEST_SPAN):
        return _fixed([Decimal(value or 0.0) for value in values], _decimals(sizes, digits))
    parts = [f"{value:.{digits - 1}e}".split("e") for value in values]
    mantissas = _fixed([Decimal(mantissa) for mantissa, _ in parts], digits - 1)
    return [f"{mantissa}e{int(exponent)}" for mantissa, (_, exponent) in zip(mantissas, parts, strict=True)]


def _percentages(amounts: Sequence[Amount], digits: int) -> list[str]:
    """Only 0 reads as 0% and only 1 as 100%: what is too near either for the column reads as a bound."""
    pairs = [(one.value, 1 - one.value if one.complement is None else one.complement) for one in amounts]
    gaps = [max(min(pair), 0.0) for pair in pairs]
    countable = [100 * gap for gap in gaps if gap >= _LEAST_GAP]
    if not countable:
        return [wording.percent(*pair, digits) for pair in pairs]
    exact = [Decimal(100 * value) if value <= 0.5 else 100 - Decimal(100 * max(rest, 0.0)) for value, rest in pairs]
    numbers = _fixed(exact, _decimals(countable, digits))
    step = Decimal(1).scaleb(-len(numbers[0].partition(".")[2]))
    texts = []
    for number, gap, (value, _) in zip(numbers, gaps, pairs, strict=True):
        is_bound = gap and Decimal(number.replace(",", "")) in (0, 100)
        texts.append(f"{number}%" if not is_bound else f"<{step:f}%" if value <= 0.5 else f">{100 - step:f}%")
    return texts


def _decimals(sizes: Sequence[float], digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(min(sizes)) + 1e-9))


def _fixed(values: Sequence[Decimal], decimals: int) -> list[str]:
    """Without the last zeros that all have."""
    texts = [f"{value:,.{decimals}f}" for value in values]
    needed = max(len(text.partition(".")[2].rstrip("0")) for text in texts)
    return [text[: len(text) - decimals + needed].rstrip(".") for text in texts]
