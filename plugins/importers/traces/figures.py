"""Writes estimates as the values of a .arch file, and their evidence as words."""

from __future__ import annotations

from archrel.plugins.importers.traces.calls import Calls, Target, Work
from archrel.plugins.importers.traces.learning import Failures
from archrel.plugins.importers.traces.samples import Sample
from archrel.sdk.importers import count

_LEAST_TIME = 1e-6  # percentiles must be above 0
_POINTS = ((10, 10), (25, 200), (50, 1), (75, 200), (90, 10), (99, 10))  # each with the runs that it needs


def reliability_text(reliability: float) -> str:
    """With four digits of the share that fails."""
    decimals = min(15, 3 + len(str(int(1 / (1 - reliability) + 1e-6)))) if reliability < 1 else 1
    return f"{reliability:.{decimals}f}".rstrip("0").rstrip(".")


def latency_text(sample: Sample) -> str:
    points = {point: sample.percentile(point / 100) for point, least in _POINTS if sample.size >= least}
    if max(points.values()) <= max(1.01 * min(points.values()), _LEAST_TIME):
        return _time(points[50])
    rising, before = [], 0.0
    for point, seconds in points.items():
        before = float(f"{max(seconds, _LEAST_TIME):.3g}") if seconds > 1.01 * before else before * 1.002
        before = max(before, _LEAST_TIME)
        rising.append(f"p{point} = {_time(before)}")
    return f"percentiles({', '.join(rising)})"


def _time(seconds: float) -> str:
    return f"{seconds:.4g} s" if seconds >= 1 or not seconds else f"{seconds * 1000:.4g} ms"


def failures_seen(failures: Failures, errors: int = 0) -> str:
    if not failures.judged:
        return f"nothing of its own, since a call failed in {share(failures.entries, failures.entries, 'run')}"
    seen = f"{count(failures.own_failures, 'failure')} in {count(failures.judged, 'run')}"
    if explained := failures.entries - failures.judged:
        return f"{seen}, apart from {explained:,} in which a call failed"
    return f"{seen}; it survived {count(errors, 'error span')}" if errors and not failures.own_failures else seen


def calls_seen(target: Target, calls: Calls, work: Work) -> str:
    callers, runs = round(calls.callers), round(work.executions)
    among = count(runs, "run") if callers == runs else share(callers, runs, "run")
    seen = f"{count(round(calls.made), 'call')} in {among}"
    if callers < runs and (cut := runs - round(calls.reached)):
        seen += f", of which a failure cut {cut:,} short"
    if target.detached:
        seen += ", not waited for"
    if calls.retries:
        seen += f", and {count(round(calls.repeats), 'retry', 'retries')}"
        if calls.retries > calls.longest_run:
            seen += f"; none needed over {calls.longest_run:,}, and none gave up, so the limit is a guess"
    if calls.survived:
        seen += f"; survived {share(calls.survived, calls.survived + calls.fatal, 'failure')}"
    return seen


def share(part: float, whole: float, noun: str) -> str:
    return f"{round(part):,} of {count(round(whole), noun)}"
