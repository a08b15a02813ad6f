"""A sweep as curves: the first param runs along the axis, and the others give one curve for each combination."""

from __future__ import annotations

import math
from collections.abc import Sequence

from archrel.core.render import Axis, Panel, Series
from archrel.dsl import DAY, HOUR, MINUTE, YEAR, mistake
from archrel.plugins.whatif.picking import COMPLEMENTS, Picked, key_of
from archrel.plugins.whatif.ranges import Range
from archrel.plugins.whatif.sweep import Sweep, label_of

MOST_CURVES = 28  # as many as there are looks
_TIMES = (("years", YEAR), ("days", DAY), ("hours", HOUR), ("minutes", MINUTE), ("seconds", 1.0), ("ms", 1e-3))
_RATES = (("second", 1.0), ("minute", MINUTE), ("hour", HOUR), ("day", DAY), ("year", YEAR))
_DIMENSIONS = {**dict.fromkeys(("mttf", "mttr", "wait", "response"), 1), "throughput": -1, "capacity": -1}


def check_drawable(ranges: Sequence[Range]) -> None:
    if ranges[0].dimension is None or len(ranges[0].steps) < 2:
        cause = f"the first --vary gives the plot's axis, so '{ranges[0].name}' needs two or more numbers"
        raise mistake(cause, hint="put another --vary first")
    if (curves := math.prod(len(varied.steps) for varied in ranges[1:])) > MOST_CURVES:
        cause = f"the plot would have {curves:,} curves, above the limit of {MOST_CURVES}"
        raise mistake(cause, hint="put the --vary with the most values first: it gives the axis")


def panels(sweep: Sweep) -> list[Panel]:
    names = [name for name in sweep.shown if any(isinstance(row.figure(name).value, int | float) for row in sweep.rows)]
    if sweep.shown and not names:
        raise mistake("nothing that --show names is a number, so there is nothing to plot", hint="add another --show")
    changing = [name for name in (*COMPLEMENTS, "throughput") if _changes(_values(sweep, name))]
    return [_panel(sweep, name) for name in names or changing or ["success"]]


def _panel(sweep: Sweep, name: str) -> Panel:
    key, values, (along, *others) = key_of(name), _values(sweep, name), sweep.ranges
    finite = [value for value in values if math.isfinite(value)]
    spread = max(finite) / min(finite) if finite and min(finite) > 0 else 0  # a log axis would hide a zero
    if (loss := COMPLEMENTS.get(key, key)) in COMPLEMENTS.values():
        title, size = name[: name.lower().rindex(key)] + loss, 1e-6 if loss != "unavailability" else 1.0
        label = "failed requests per million" if size < 1 else "share of time down"
        y = Axis(label, log=spread > 3, percent=size == 1, from_zero=not spread)
    else:
        title, (unit, size) = name, _unit(finite, _DIMENSIONS.get(key, 0))
        y = Axis(unit, log=spread > 50, from_zero=min(finite, default=0) >= 0)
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


def _values(sweep: Sweep, name: str) -> list[float]:
    """Chances near 1 are drawn by their complement."""

    def drawn(picked: Picked) -> float:
        value = picked.complement if key_of(name) in COMPLEMENTS else picked.value
        return value if isinstance(value, int | float) and math.isfinite(value) else math.nan

    return [drawn(row.figure(name)) for row in sweep.rows]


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
