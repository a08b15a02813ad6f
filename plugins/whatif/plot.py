"""A sweep as curves: the first param runs along the axis, and the others give one curve for each combination."""

from __future__ import annotations

import math
from collections.abc import Sequence

from archrel.core.model import POWERS_OF_TIME, Measure, complement, headline_measures, share_of
from archrel.core.render import Axis, Panel, Series
from archrel.dsl import DAY, HOUR, MINUTE, YEAR, mistake
from archrel.plugins.whatif.ranges import Range
from archrel.plugins.whatif.sweep import Sweep, label_of

MOST_CURVES = 28  # as many as there are looks
_TIMES = (("years", YEAR), ("days", DAY), ("hours", HOUR), ("minutes", MINUTE), ("seconds", 1.0), ("ms", 1e-3))
_RATES = (("second", 1.0), ("minute", MINUTE), ("hour", HOUR), ("day", DAY), ("year", YEAR))
_OF_SHARES = {"requests": ("failed requests per million", 1e-6), "time": ("share of time down", 1.0)}


def check_drawable(ranges: Sequence[Range]) -> None:
    if ranges[0].dimension is None or len(ranges[0].steps) < 2:
        cause = f"the first --vary gives the plot's axis, so '{ranges[0].name}' needs two or more numbers"
        raise mistake(cause, hint="put another --vary first")
    if (curves := math.prod(len(varied.steps) for varied in ranges[1:])) > MOST_CURVES:
        cause = f"the plot would have {curves:,} curves, above the limit of {MOST_CURVES}"
        raise mistake(cause, hint="put the --vary with the most values first: it gives the axis")


def panels(sweep: Sweep) -> list[Panel]:
    names = [name for name in sweep.shown if any(isinstance(row.figure(name), int | float) for row in sweep.rows)]
    if sweep.shown and not names:
        raise mistake("nothing that --show names is a number, so there is nothing to plot", hint="add another --show")
    usual = [*dict.fromkeys((*headline_measures(sweep.measures), *sweep.further))]
    changing = [name for name in usual if _changes(_values(sweep, name))]
    return [_panel(sweep, name) for name in names or changing or usual[:1]]


def _panel(sweep: Sweep, name: str) -> Panel:
    measure, values, (along, *others) = sweep.measure(name), _values(sweep, name), sweep.ranges
    finite = [value for value in values if math.isfinite(value)]
    spread = max(finite) / min(finite) if finite and min(finite) > 0 else 0  # a log axis would hide a zero
    title = name
    if measure and (counted := share_of(measure)):
        if _by_complement(measure):
            title = name[: name.lower().rindex(measure.name)] + (measure.complement or "")
        label, size = _OF_SHARES[counted]
        y = Axis(label, log=spread > 3, percent=size == 1, from_zero=not spread)
    elif measure and measure.dimension == "probability":
        size, y = 1.0, Axis("", percent=True)
    else:
        unit, size = _unit(finite, POWERS_OF_TIME[measure.dimension] if measure else 0)
        y = Axis(unit or (measure.unit if measure else ""), log=spread > 50, from_zero=min(finite, default=0) >= 0)
    positions, x = _along(along)
    order, curves = sorted(range(len(positions)), key=positions.__getitem__), len(sweep.rows) // len(positions)
    series = [
        Series(
            label_of(others, sweep.rows[curve].steps[1:]),
            [positions[at] for at in order],
            [values[at * curves + curve] / size for at in order],
        )
        for curve in range(curves)
        if any(map(math.isfinite, values[curve::curves]))
    ]
    return Panel(title, series, x, y)


def _along(varied: Range) -> tuple[list[float], Axis]:
    values = [float(step.value) for step in varied.steps]
    if varied.in_nines:
        return [-math.log10(max(1 - value, 1e-17)) for value in values], Axis(f"{varied.name} (nines)")
    unit, size = ("%", 0.01) if varied.percent and not varied.dimension else _unit(values, varied.dimension or 0)
    return [value / size for value in values], Axis(f"{varied.name} ({unit})" if unit else varied.name, varied.log)


def _by_complement(measure: Measure | None) -> bool:
    """Whether it is nearly 1 in a good design, so that only its complement shows a change."""
    return bool(measure and share_of(measure) and measure.better == "higher")


def _values(sweep: Sweep, name: str) -> list[float]:
    found = [row.figure(name) for row in sweep.rows]
    values = [value if isinstance(value, int | float) and math.isfinite(value) else math.nan for value in found]
    return [*map(complement, values)] if _by_complement(sweep.measure(name)) else values


def _changes(values: Sequence[float]) -> bool:
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and not math.isclose(min(finite), max(finite), rel_tol=1e-9)


def _unit(values: Sequence[float], dimension: int) -> tuple[str, float]:
    largest = max(map(abs, values), default=1)
    if dimension == 1:
        return next((unit for unit in _TIMES if largest >= 2 * unit[1]), _TIMES[-1])
    if dimension == -1:
        name, size = next((unit for unit in _RATES if largest * unit[1] >= 1), _RATES[-1])
        return f"per {name}", 1 / size
    return "", 1.0
