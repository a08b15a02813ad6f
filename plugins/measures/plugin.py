"""The declaration of each built-in measure. A function's second argument is an element, or None for the system."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from archrel.core.model import BuiltInMeasure, Life, Probability
from archrel.dsl import YEAR
from archrel.plugins.measures import missing
from archrel.plugins.measures.of_load import measures_of_load
from archrel.sdk import Measure, hookimpl

if TYPE_CHECKING:
    from archrel.core.analysis import Analysis

_EVERYTHING, _ELEMENTS = ("system", "element"), ("element",)


@hookimpl
def archrel_measures() -> list[Measure]:
    return [*_of_requests(), *_of_outages(), *_of_capacity(), *measures_of_load(), _cost()]


def _of_requests() -> list[Measure]:
    summaries = "the share of requests that succeed, with outages and faults together", "1 − success"
    success = _pair(
        ("success", "failure"),
        summaries,
        lambda analysis, name: analysis.success_of(name)[:2],
        of=("system", "flow"),
        laid_out=("system",),
        share_of="requests",
        harmed_by=("outages", "faults"),
        error=lambda analysis, name: analysis.success_of(name).error,
    )
    reliability = _pair(
        ("reliability", "unreliability"),
        ("the chance that one execution succeeds while everything is up", "1 − reliability"),
        lambda analysis, name: analysis.outcome_of(_weights(analysis, name)),
        of=_EVERYTHING,
        harmed_by=("faults",),
        laid_out=_EVERYTHING,
        share_of="requests",
    )
    visits = _measure(
        "visits",
        "executions for each request, when nothing fails",
        lambda analysis, name: analysis.visits.get(name, 0.0),
        of=_ELEMENTS,
        laid_out=_ELEMENTS,
    )
    return [*success, *reliability, visits]


def _of_outages() -> list[Measure]:
    availability = _pair(
        ("availability", "unavailability"),
        ("the share of time for which it is up", "1 − availability"),
        lambda analysis, name: (_life(analysis, name).availability, _life(analysis, name).unavailability),
        of=_EVERYTHING,
        harmed_by=("outages",),
        laid_out=_EVERYTHING,
        share_of="time",
        error=lambda analysis, name: analysis.availability.error_of(name),
    )
    time = partial(
        _measure,
        dimension="time",
        of=_EVERYTHING,
        laid_out=_EVERYTHING,
        missing=missing.why_no_times,
        surely_missing=missing.lacks_times,
    )
    downtime = _measure(
        "downtime",
        "the time down in a year",
        lambda analysis, name: _life(analysis, name).unavailability * YEAR,
        dimension="time",
        better="lower",
        of=_EVERYTHING,
        laid_out=_EVERYTHING,
        harmed_by=("outages",),
        error=lambda analysis, name: analysis.availability.error_of(name) * YEAR,
    )
    return [
        *availability,
        downtime,
        time(
            "mttf",
            "the mean length of a time up",
            lambda analysis, name: _life(analysis, name).mttf,
            better="higher",
            harmed_by=("outages", "failures"),
        ),
        time(
            "mttr",
            "the mean length of a time down",
            lambda analysis, name: _life(analysis, name).mttr,
            better="lower",
            harmed_by=("outages",),
        ),
        _measure(
            "outage_free",
            "the chance that no flow goes down in a window, by default a month",
            lambda analysis, _: analysis.windows.outage_free.value,
            dimension="probability",
            better="higher",
            label="outage-free",
            costly=True,
            harmed_by=("outages", "failures"),
            error=lambda analysis, _: analysis.windows.outage_free.error,
            missing=missing.why_no_times,
            surely_missing=missing.lacks_times,
        ),
    ]


def _of_capacity() -> list[Measure]:
    rate = partial(_measure, dimension="rate", better="higher", harmed_by=("load",), missing=missing.why_no_speed)

    def of_queue(key: str, summary: str, dimension: str) -> Measure:
        return _measure(
            key,
            summary,
            lambda analysis, name: getattr(analysis.queues[name], key) if name in analysis.queue_nets else None,
            dimension=dimension,
            better="lower",
            of=_ELEMENTS,
            laid_out=_ELEMENTS,
            harmed_by=("load",),
            missing=missing.why_no_queue,
            surely_missing=missing.lacks_queue,
        )

    return [
        rate(
            "throughput",
            "the highest request rate that it can follow",
            _throughput,
            of=_EVERYTHING,
            laid_out=_EVERYTHING,
            headline=True,
            surely_missing=missing.lacks_speed,
        ),
        rate(
            "capacity",
            "the executions per time that a part or pipe-line manages in the long run",
            lambda analysis, name: analysis.throughput.capacity.get(name),
            of=_ELEMENTS,
            laid_out=_ELEMENTS,
            surely_missing=missing.lacks_capacity,
        ),
        of_queue("waiting", "the mean number of requests in a client-server's queue", "number"),
        of_queue("wait", "a request's mean time in that queue", "time"),
        of_queue("response", "that wait and the service together", "time"),
    ]


def _cost() -> Measure:
    return _measure(
        "cost",
        "the sum of the costs of all replicas of the parts that it uses, hosts included",
        lambda analysis, name: analysis.cost(name),
        better="lower",
        missing=lambda *_: ("no part that it uses has a 'cost'", "give one a cost for each replica: cost = 70"),
        surely_missing=lambda analysis, name: analysis.cost(name) is None,
    )


def _measure(name: str, summary: str, compute: Callable[[Any, Any], float | None], **facts: Any) -> Measure:
    return BuiltInMeasure(name, summary, compute, reserved=name in _OF_FORMAT_1, **facts)


_OF_FORMAT_1 = (
    "success",
    "reliability",
    "unreliability",
    "availability",
    "unavailability",
    "mttf",
    "mttr",
    "throughput",
)


def _pair(
    names: tuple[str, str], summaries: tuple[str, str], chances: Callable[[Any, Any], tuple[float, float]], **facts: Any
) -> list[Measure]:
    """A probability that should be high, and its complement. `chances` gives both, each with all its digits."""
    probability = partial(_measure, dimension="probability")
    return [
        probability(
            names[0],
            summaries[0],
            lambda *of: Probability(*chances(*of)),
            better="higher",
            complement=names[1],
            headline=True,
            **facts,
        ),
        probability(names[1], summaries[1], lambda *of: chances(*of)[1], better="lower", complement=names[0], **facts),
    ]


def _weights(analysis: Analysis, name: str | None) -> dict[str, float]:
    return {name: 1.0} if name else dict(analysis.model.system)


def _life(analysis: Analysis, name: str | None) -> Life:
    return analysis.availability.life(name) if name else analysis.life


def _throughput(analysis: Analysis, name: str | None) -> float | None:
    if name and name in analysis.queue_nets:
        return analysis.queues[name].throughput
    return analysis.throughput.limit(analysis.executions.visits(_weights(analysis, name)))[0]
