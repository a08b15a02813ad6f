"""The screen of `archrel growth`."""

from __future__ import annotations

import math
from collections.abc import Sequence

from archrel.core import wording
from archrel.core.render import Cell, Screen, Styled
from archrel.dsl import Diagnostic, listing
from archrel.plugins.growth.result import FIGURES, GrowthResult

_STRIDES = [digit * 10**power for power in range(5) for digit in (1, 2, 3, 5)]


def show_growth(screen: Screen, results: Sequence[GrowthResult], seed: int, warnings: Sequence[Diagnostic]) -> None:
    screen.line(Styled(f"Reliability growth of {listing(result.name for result in results)}", "strong"))
    for result in results:
        if result.estimated_errors is not None:
            estimate, start = wording.number(result.estimated_errors, 4), wording.number(result.errors[0])
            screen.line(f"  {result.name}: the observed failures mean about {estimate} errors; runs start with {start}")
    screen.line()
    if len(results) == 1:
        _show_one(screen, results[0])
    else:
        _show_side_by_side(screen, results)
    screen.line()
    screen.line("  ", Styled(f"{basis(results, seed)}; ± spans the 95% interval. --csv lists every step.", "faint"))
    for warning in warnings:
        screen.line()
        screen.diagnostic(warning)


def basis(results: Sequence[GrowthResult], seed: int) -> str:
    return f"Means of {listing(dict.fromkeys(f'{result.runs:,}' for result in results), 'or')} runs with seed {seed}"


def _show_one(screen: Screen, result: GrowthResult) -> None:
    rows = [
        [wording.duration(result.time[point], 4), *(cell for key in FIGURES for cell in _cells(result, key, point))]
        for point in _points(result, 13)
    ]
    header = ["time", *(cell for title in FIGURES.values() for cell in (title.lower(), ""))]
    screen.table(rows, header, align=">" + "><" * len(FIGURES))


def _show_side_by_side(screen: Screen, results: Sequence[GrowthResult]) -> None:
    points = [{_rounded(time): point for point, time in enumerate(result.time)} for result in results]
    times = sorted({_rounded(result.time[point]) for result in results for point in _points(result, 8)})
    rows: list[list[Cell]] = []
    for figure, title in FIGURES.items():
        rows += [[]] if rows else []
        for time in times:
            rows.append([Styled("" if time else title, "strong"), wording.duration(time, 4)])
            for result, point_at in zip(results, points, strict=True):
                rows[-1] += _cells(result, figure, point_at[time]) if time in point_at else ["", ""]
    header = ["", "time", *(cell for result in results for cell in (result.name, ""))]
    screen.table(rows, header, align="<>" + "><" * len(results))


def _rounded(time: float) -> float:
    """Equal for the same time reached by different steps."""
    return float(f"{time:.12g}")


def _points(result: GrowthResult, most: int) -> list[int]:
    """At most so many round strides, and the horizon."""
    last = len(result.time) - 1
    stride = next(stride for stride in _STRIDES if last <= most * stride)
    return [*range(0, last - stride // 3, stride), last]


def _cells(result: GrowthResult, figure: str, point: int) -> list[Cell]:
    """The mean, and the longer side of its interval, to the digits that the interval supports."""
    mean, low, high = (values[point] for values in result.curve(figure))
    scale, unit = (1, "") if figure == "errors" else (100, "%")
    margin = scale * max(high - mean, mean - low)
    if margin < 1e-12:
        return [wording.percent(mean) if unit else wording.number(mean), ""]
    decimals = max(0, 1 - math.floor(math.log10(margin)))
    return [f"{scale * mean:,.{decimals}f}{unit}", Styled(f"±{margin:,.{decimals}f}", "faint")]
