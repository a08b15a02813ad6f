"""Finds the requirements on throughput that are met only while nothing fails."""

from __future__ import annotations

from collections.abc import Sequence

from archrel.core.analysis.run import Analysis
from archrel.core.model.model import Requirement
from archrel.core.model.requirements import holds
from archrel.core.results.records import Loss
from archrel.core.wording import rate


def caveat(analysis: Analysis, wanted: Requirement, losses: Sequence[Loss]) -> str | None:
    """For a requirement that is met. A loss that stops every flow is an outage, which availability counts."""
    is_whole = wanted.element is None or [wanted.element] == [*analysis.model.system]
    if wanted.figure != "throughput" or wanted.comparison[0] != ">" or not is_whole:
        return None

    def misses(left: float | None) -> bool:
        return left is not None and not holds(left, wanted.comparison, wanted.limit)

    reasons = []
    with_faults = analysis.throughput.limit(analysis.executions.visits_with(analysis.outcomes))[0]
    if with_faults and misses(with_faults):
        reasons.append(f"{rate(with_faults)} with the load of retries and backups")
    if short := [(loss.throughput, loss.lost) for loss in losses if loss.throughput and misses(loss.throughput)]:
        left, lost = min(short)
        others = f", the worst of {len(short):,} such losses" * (len(short) > 1)
        reasons.append(f"{rate(left)} while {lost} is down{others}")
    return f"met only while nothing fails: it is {', and '.join(reasons)}" if reasons else None
