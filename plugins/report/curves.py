"""Where a curve's points and ticks lie in its small drawing."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from archrel.core import wording
from archrel.core.render.report import Curve
from archrel.dsl import DAY, HOUR, MINUTE, YEAR

WIDTH, HEIGHT = 440, 210
_TOP, _BOTTOM, _RIGHT, _LETTER = 12, 182, 412, 7.5
_UNITS = (("y", YEAR), ("d", DAY), ("h", HOUR), ("min", MINUTE), ("s", 1.0))
_LEAST_SPAN = 1e-12  # of the values; a float near 1 shows nothing finer


class Plot(NamedTuple):
    left: float
    right: float
    bottom: float
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    line: str
    band: str
    knee: tuple[float, float] | None


def plot(curve: Curve) -> Plot:
    scale, unit = (100, "%") if curve.is_share else (1, "")
    values = [scale * value for value in (*curve.values, *curve.low, *curve.high)]
    least, most = min(values) if curve.is_share else 0.0, max(values)
    if most - least <= _LEAST_SPAN * most:
        least, most = (most - 1, most) if most >= 1 else (0.0, 1.0)
    step = _step(most - least)
    levels = [step * at for at in range(math.floor(least / step + 1e-6), math.ceil(most / step - 1e-6) + 1)]
    labels = [f"{level:,.{_decimals(step)}f}{unit}" for level in levels]
    left, horizon = 12 + _LETTER * max(map(len, labels)), curve.times[-1]

    def x(time: float) -> float:
        return round(left + (_RIGHT - left) * time / horizon, 1)

    def y(level: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (level - levels[0]) / (levels[-1] - levels[0]), 1)

    def points(pairs: Iterable[tuple[float, float]]) -> str:
        return " ".join(dict.fromkeys(f"{x(time)},{y(scale * value)}" for time, value in pairs))

    name, size = next((entry for entry in _UNITS if horizon >= 3 * entry[1]), _UNITS[-1])
    name, size = ("/s", 1.0) if curve.over_rates else (f" {name}", size)
    stride = _step(horizon / size)
    marks = [stride * at for at in range(math.floor(horizon / size / stride + 1e-6) + 1)]
    edges = (zip(curve.times, curve.high, strict=False), reversed([*zip(curve.times, curve.low, strict=False)]))
    return Plot(
        left,
        _RIGHT,
        _BOTTOM,
        [(x(mark * size), f"{wording.number(mark)}{name}" if mark else "0") for mark in marks],
        [(y(level), label) for level, label in zip(levels, labels, strict=True)],
        points(zip(curve.times, curve.values, strict=True)),
        " ".join(map(points, edges)).strip(),
        None if curve.knee is None else (x(curve.knee), y(scale * curve.values[curve.times.index(curve.knee)])),
    )


def _step(span: float) -> float:
    """A round step that divides `span` into five or fewer."""
    power = 10.0 ** math.floor(math.log10(span / 5))
    return next(digit * power for digit in (1, 2, 5, 10, 20) if 5 * digit * power >= span)


def _decimals(step: float) -> int:
    return max(0, -math.floor(math.log10(step) + 1e-9))
