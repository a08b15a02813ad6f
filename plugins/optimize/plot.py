"""Cost against failed requests, with the requirements and the chosen design marked."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core.model import complement, share_of
from archrel.core.render import Axis, Panel, Series, draw
from archrel.dsl import YEAR, mistake
from archrel.plugins.optimize.optimizing import Outcome


def draw_front(outcome: Outcome, file_format: str) -> bytes:
    optimum, result = outcome.optimum, outcome.optimum.result
    if result.cost is None:
        raise mistake("no part has a cost, so there is nothing to plot", hint="give the parts a 'cost'")
    costs = [one.cost for one in optimum.front] or [result.cost]
    failures = [one.failure * 1e6 for one in optimum.front] or [result.failure * 1e6]
    series = [Series("best for its cost", costs, failures)]
    for label, marker, feasible in (("misses a requirement", "x", False), ("meets the requirements", "o", True)):
        if found := [one for one in optimum.front if one.feasible == feasible]:
            label = label if result.requirements else "a design"
            series.append(
                Series(label, [one.cost for one in found], [one.failure * 1e6 for one in found], marker=marker)
            )
    series.append(
        Series("chosen" if optimum.feasible else "nearest", [result.cost], [result.failure * 1e6], marker="*")
    )
    series += _limits(outcome, [*costs, result.cost], [*failures, result.failure * 1e6])
    is_wide = min(failures) > 0 and result.failure > 0 and max(failures) > 5 * min(failures)
    y = Axis("failed requests per million", log=is_wide, from_zero=not is_wide)
    note = "" if optimum.proven else "Not proven: only some of the designs were tried."
    return draw(
        [Panel("Cost against failed requests", series, Axis("cost", margin=0.03), y)],
        file_format,
        title=result.system,
        note=note,
    )


def _limits(outcome: Outcome, costs: list[float], failures: list[float]) -> Iterator[Series]:
    """A limit on the time down is drawn at the share of requests that would fail in that time."""
    model, across = outcome.analysis.model, [min(costs), max(costs)]
    for wanted in model.requirements:
        measure, label = model.measures[wanted.figure], wanted.text
        if wanted.element is None and wanted.figure == "cost":
            yield Series(label, [wanted.limit] * 2, [min(failures), max(failures)], dashed=True)
        elif wanted.element is None and (share_of(measure) or wanted.figure == "downtime"):
            share = complement(wanted.limit) if measure.better == "higher" else wanted.limit
            yield Series(label, across, [1e6 * share / (YEAR if wanted.figure == "downtime" else 1)] * 2, dashed=True)
