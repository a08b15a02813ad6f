"""The latency, the safe load and each load of two results."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core import wording
from archrel.core.analysis import Analysis
from archrel.core.model import BuiltInMeasure
from archrel.core.render import busiest
from archrel.core.results import LoadResult, Result
from archrel.plugins.compare.figures import Row, Side, amount, chance, of_measure, pairs, points, row_of

# The stated accuracy of all but a closed form, as a share of the figure.
_ERRORS = {"latency": 0.02, "utilization": 0.02, "p99": 0.05, "safe_load": 0.05, "failure": 0.1}


def _error(figure: str, method: str | None) -> float:
    """Half of it for each side, and only where chance plays a part: other methods err alike on both sides."""
    return _ERRORS[figure] / 2 if method and "simul" in method else 0.0


def of_times(
    old: Analysis, old_result: Result, new: Analysis, new_result: Result, flow: str | None = None
) -> Iterator[Row]:
    """Of the system, or of a flow, which gets only its p99."""
    for figure in ("p99",) if flow else ("latency", "p99", "safe_load"):
        if all(isinstance(side.model.measures[figure], BuiltInMeasure) for side in (old, new)):
            methods = [None if figure == "safe_load" else result.latency_method for result in (old_result, new_result)]
            yield from of_measure(old, new, figure, flow, max(_error(figure, method) for method in methods))


def of_loads(old: Result, new: Result) -> Iterator[Row]:
    for name, *loads in pairs(old.loads, new.loads):
        before, after = map(_sides, loads)
        for figure, unit in (("success", points), ("p99", wording.duration), ("highest utilization", points)):
            if figure in before or figure in after:
                yield row_of(name, figure, before.get(figure), after.get(figure), unit)


def _sides(load: LoadResult | None) -> dict[str, Side]:
    if load is None:
        return {}
    found = {"success": chance(load.success, load.failure, load.failure * _error("failure", load.method))}
    if load.latency:
        found["p99"] = amount(load.latency.p99, wording.duration, 1, load.latency.p99 * _error("p99", load.method))
    for _, busy in busiest(load)[:1]:
        found["highest utilization"] = amount(busy, _percent, 1, busy * _error("utilization", load.method))
    return found


def _percent(share: float, digits: int) -> str:
    return f"{wording.number(100 * share, digits)}%"
