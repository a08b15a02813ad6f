"""The single points of failure that two results differ in, each judged by what became of the downtime."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from archrel.core import wording
from archrel.core.render import NEGLIGIBLE, Amount, is_negligible, written_alike, yearly_downtime
from archrel.core.results import CutSet, Result
from archrel.dsl import listing
from archrel.plugins.compare.figures import ROUNDING, Row, pairs


def of_single_points(old: Result, new: Result) -> Iterator[Row]:
    """Only those gained, lost, or that stop other flows than before."""
    by_name = [{point.parts[0]: point for point in result.single_points_of_failure} for result in (old, new)]
    lost = [point for name, point in by_name[0].items() if name not in by_name[1]]
    gained = [point for name, point in by_name[1].items() if name not in by_name[0]]
    kept = old.flows.keys() & new.flows.keys()
    found: list[tuple[str, CutSet | None, CutSet | None, str, str]] = []
    for name, before, after in pairs(*by_name):
        if before and after:
            was, now = kept.intersection(before.flows), kept.intersection(after.flows)
            if was == now:
                continue
            verdict = "worse" if was < now else "better" if was > now else "changed"
            note = f"stops {wording.count(len(now), 'flow')}, was {len(was)}"
        elif after:
            harm, others = _harm(after, new, old, lost)
            verdict = {1: "worse", 0: "changed", -1: "better"}[harm]
            note = f"replaces {others}" if others else "new" if harm else "new, but downtime does not rise"
        elif before:
            harm, others = _harm(before, old, new, gained)
            verdict = {1: "better", 0: "changed", -1: "worse"}[harm]
            note = f"replaced by {others}" if others else "removed" if harm else "removed, but downtime does not fall"
        found.append((name, before, after, verdict, note))
    downtime = max(old.unavailability, new.unavailability)
    texts = iter(written_alike([_downtime(point, downtime) for one in found for point in one[1:3]]))
    for name, before, after, verdict, note in found:
        values = (before.probability if before else None, after.probability if after else None)
        yield Row(name, "probability", *values, next(texts), next(texts), verdict, note)


def _downtime(point: CutSet | None, of_system: float) -> Amount | str:
    if point is None:
        return "-"
    return NEGLIGIBLE if is_negligible(point.probability, of_system) else yearly_downtime(point.probability, "down ")


def _harm(point: CutSet, having: Result, lacking: Result, instead: Sequence[CutSet]) -> tuple[int, str]:
    """1 if the design that has the point is worse off, -1 if it is better off, and else 0; and what the point replaces.

    `instead` are the points that only the other design has.
    """
    excess = _excess_downtime(point, having, lacking)
    # A part's own switch-over answers for that part alone, whatever else changed.
    own = [other for other in instead if _owner(other) == _owner(point) and other.probability > point.probability]
    if excess > 0 and not own:
        return 1, ""
    flows = lacking.flows.keys() & point.flows
    replaced = own or [other for other in instead if not flows or not flows.isdisjoint(other.flows)]
    names = listing([other.parts[0] for other in replaced], most=3) if replaced else ""
    if excess < 0 and math.fsum(other.probability for other in replaced) > point.probability:
        return -1, names
    return 0, names if own or not excess else ""


def _excess_downtime(point: CutSet, having: Result, lacking: Result) -> float:
    """Of the flows that the point stops, or of the system if the other design has none of them. 0 within error."""
    weights = {name: having.flows[name].weight for name in point.flows if name in lacking.flows}
    one, other = (
        math.fsum(weight * result.elements[name].unavailability for name, weight in weights.items())
        if weights
        else result.unavailability
        for result in (having, lacking)
    )
    error = having.unavailability_error + lacking.unavailability_error
    return 0.0 if math.isclose(one, other, rel_tol=ROUNDING, abs_tol=error) else one - other


def _owner(point: CutSet) -> str:
    """`db` for `db[failover]`."""
    return point.parts[0].partition("[")[0]
