"""Two results, figure by figure, each with a verdict in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

from archrel.core import wording
from archrel.core.analysis import Analysis
from archrel.core.model import BuiltInMeasure, Measure, complement, in_words
from archrel.core.render import Amount, Words, further_values, measured, requirement_value, told_apart, written_alike
from archrel.core.results import PipelineResult, RequirementResult, Result
from archrel.dsl import YEAR
from archrel.plugins.compare.outline import describe_requirement

Item = TypeVar("Item")
ROUNDING = 1e-9


@dataclass(frozen=True)
class Row:
    """One `figure` of the element `name`, or of the system. For a requirement, `name` is its text."""

    name: str | None
    figure: str
    old: float | str | None
    new: float | str | None
    old_text: str
    new_text: str
    verdict: str  # better, worse, same, within error, changed, added or removed
    difference: str = ""


class Side(NamedTuple):
    """A figure of one model. Less `cost` is better, and None cannot be ranked. `error` is that of the cost.

    `sign` is 1 if the cost rises with the value, and else -1.
    """

    value: float | None
    words: Words
    cost: float | None
    error: float = 0.0
    sign: int = -1
    digits: int = 3
    amount: Amount | str = ""  # if given, it shares a precision with the other model's


def of_system(old: Result, new: Result) -> Iterator[Row]:
    def both(figure: str, side: Callable[[Result], Side], unit: Callable[[float], str]) -> Row:
        return row_of(None, figure, side(old), side(new), unit)

    per_million, a_year = wording.failures_per_million, wording.downtime_per_year
    yield both("failure", lambda r: amount(r.failure, _per_million, 1, r.success_error), per_million)
    yield both("success", lambda r: chance(r.success, r.failure, r.success_error), points)
    yield both("reliability", lambda r: chance(r.reliability, r.unreliability), points)
    yield both("availability", lambda r: chance(r.availability, r.unavailability, r.unavailability_error), points)
    yield both("unavailability", lambda r: amount(r.unavailability, _a_year, 1, r.unavailability_error), a_year)
    for figure, sign in (("mttf", -1), ("mttr", 1)):
        if getattr(old, figure) is not None or getattr(new, figure) is not None:
            yield row_of(None, figure, _mean_time(old, figure, sign), _mean_time(new, figure, sign), wording.duration)
    yield both("throughput", lambda r: _rate(r.throughput, _throughput_error(r)), wording.rate)
    if old.bottleneck or new.bottleneck:
        names = (old.bottleneck, new.bottleneck)
        verdict = "same" if old.bottleneck == new.bottleneck else "changed"
        yield Row(None, "bottleneck", *names, old.bottleneck or "none", new.bottleneck or "none", verdict)


def of_further(old: Analysis, new: Analysis, name: str | None = None) -> Iterator[Row]:
    """The measures that have no row written for them, of an element or of the system."""
    both = [further_values(side, name) if name is None or name in side.elements else {} for side in (old, new)]
    for figure, before, after in pairs(*({one.name: value for one, value in side.items()} for side in both)):
        measure = (old if after is None else new).model.measures[figure]
        sides = (_measured(side, measure, name, value) for side, value in ((old, before), (new, after)))
        unit = points if measure.dimension == "probability" else partial(in_words, measure)
        yield row_of(name, figure, next(sides), next(sides), unit if measure.better else None)


def of_measure(old: Analysis, new: Analysis, figure: str, name: str | None, error: float) -> Iterator[Row]:
    """No row if neither model has a value. `error` is a share of each value."""
    measure = new.model.measures[figure]
    values = [side.value(figure, name) if name is None or name in side.elements else None for side in (old, new)]
    sides = [_measured(side, measure, name, value) for side, value in zip((old, new), values, strict=True)]
    before, after = (side._replace(error=error * (side.value or 0.0)) if side else None for side in sides)
    if before or after:
        yield row_of(name, figure, before, after, partial(in_words, measure))


def of_elements(old: Analysis, new: Analysis) -> Iterator[Row]:
    """Only what differs, since a model may have thousands of elements."""
    for name in {**new.elements, **old.elements}:
        yield from (row for row in of_further(old, new, name) if row.verdict != "same")


def of_flows(old: Result, new: Result) -> Iterator[Row]:
    if len(old.flows) == len(new.flows) == 1:  # a single flow would repeat the system's figures
        return
    for name in {**new.flows, **old.flows}:
        before, after = _flow(old, name), _flow(new, name)
        for figure, unit in (("weight", None), ("reliability", points), ("availability", points)):
            yield row_of(name, figure, before.get(figure), after.get(figure), unit)


def of_pipelines(old: Result, new: Result) -> Iterator[Row]:
    for name, *lines in pairs(old.pipelines, new.pipelines):
        before, after = (_rate(line.throughput, _margin(line)) if line else None for line in lines)
        yield row_of(name, "throughput", before, after, wording.rate)


def of_queues(old: Result, new: Result) -> Iterator[Row]:
    figures: tuple[tuple[str, Callable[..., str], int], ...] = (
        ("throughput", wording.rate, -1),
        ("waiting", wording.number, 1),
        ("wait", wording.duration, 1),
        ("response", wording.duration, 1),
    )
    for name, *queues in pairs(old.queues, new.queues):
        for figure, words, sign in figures:
            before, after = (amount(getattr(queue, figure), words, sign) if queue else None for queue in queues)
            yield row_of(name, figure, before, after, words)


def of_requirements(old_analysis: Analysis, old: Result, new_analysis: Analysis, new: Result) -> Iterator[Row]:
    """The verdict says whether a requirement became met or unmet, not how its value moved."""
    by_text = [_judged(old_analysis, old), _judged(new_analysis, new)]
    for text in {**by_text[1], **by_text[0]}:
        (before, old_text), (after, new_text) = (side.get(text, (None, "-")) for side in by_text)
        if before and after:
            verdict = "same" if before.met == after.met else "better" if after.met else "worse"
        else:
            verdict = "added" if after else "removed"
        figure = next(found.figure for found in (after, before) if found)
        values = (before.value if before else None, after.value if after else None)
        yield Row(text, figure, *values, old_text, new_text, verdict)


def pairs(old: Mapping[str, Item], new: Mapping[str, Item]) -> list[tuple[str, Item | None, Item | None]]:
    return [(name, old.get(name), new.get(name)) for name in {**new, **old}]


def row_of(
    name: str | None, figure: str, old: Side | None, new: Side | None, unit: Callable[[float], str] | None
) -> Row:
    """A figure with no `unit` for its difference is neither good nor bad."""
    values = (old.value if old else None, new.value if new else None)
    digits = max(side.digits if side else 3 for side in (old, new))
    if not old or not new:
        texts = (old.words(digits) if old else "-", new.words(digits) if new else "-")
        return Row(name, figure, *values, *texts, "added" if new else "removed")
    if old.cost is None or new.cost is None:
        return Row(name, figure, *values, old.words(digits), new.words(digits), "changed")
    if math.isclose(old.cost, new.cost, rel_tol=ROUNDING):
        return Row(name, figure, *values, new.words(digits), new.words(digits), "same")
    gap = abs(new.cost - old.cost)
    if gap <= old.error + new.error:  # more digits would show only noise
        return Row(name, figure, *values, *_texts(old, new, digits, digits), "within error")
    texts = _texts(old, new, digits, 11)
    if not unit:
        return Row(name, figure, *values, *texts, "changed")
    is_better = new.cost < old.cost
    rose = is_better == (new.sign < 0)
    difference = f"{'+' if rose else '-'}{unit(gap)}" if math.isfinite(gap) else ""
    return Row(name, figure, *values, *texts, "better" if is_better else "worse", difference)


def _texts(old: Side, new: Side, least: int, most: int) -> tuple[str, str]:
    """With the fewest digits, from `least` to `most`, at which they differ."""
    if isinstance(old.amount, Amount) and isinstance(new.amount, Amount):
        for digits in range(least, most + 1):
            before, after = written_alike([replace(one, digits=digits) for one in (old.amount, new.amount)])
            if before != after or digits == least == most:
                return before, after
    return told_apart(old.words, new.words, least, most)


def chance(value: float, complement: float, error: float = 0.0) -> Side:
    share = Amount(value, "probability", complement=complement)
    return Side(value, lambda digits: wording.percent(value, complement, digits), complement, error, amount=share)


def amount(value: float, words: Callable[[float, int], str], sign: int, error: float = 0.0) -> Side:
    return Side(
        value, lambda digits: words(value, digits), sign * value, error, sign, 4 if words is wording.rate else 3
    )


def _measured(analysis: Analysis, measure: Measure, name: str | None, value: float | None) -> Side | None:
    if value is None:
        return None
    sign = -1 if measure.better == "higher" else 1
    cost = complement(value) if measure.dimension == "probability" and sign < 0 else sign * value
    error = measure.error(analysis, name) if isinstance(measure, BuiltInMeasure) and measure.error else 0.0
    digits = 4 if measure.dimension == "rate" else 3
    return Side(value, partial(in_words, measure, value), cost, error, sign, digits, measured(measure, value))


def _rate(value: float | None, error: float) -> Side:
    return Side(None, lambda _: "no limit", -math.inf) if value is None else amount(value, wording.rate, -1, error)


def _flow(result: Result, name: str) -> dict[str, Side]:
    if name not in result.flows:
        return {}
    weight, flow = result.flows[name].weight, result.elements[name]
    return {
        "weight": amount(weight, lambda share, digits: wording.percent(share, None, digits), 1),
        "reliability": chance(flow.reliability, flow.unreliability),
        "availability": chance(flow.availability, flow.unavailability, result.unavailability_error / (weight or 1)),
    }


def _mean_time(result: Result, figure: str, sign: int) -> Side:
    if (value := getattr(result, figure)) is not None:
        share = result.unavailability_error / result.unavailability if result.unavailability else 0.0
        return amount(value, wording.duration, sign, value * share)
    if result.unavailability:
        return Side(None, lambda _: "not known", None)
    return Side(None, lambda _: "never down", -math.inf if sign < 0 else 0.0, sign=sign)


def _margin(line: PipelineResult) -> float:
    return line.interval.width / 2 if line.interval else 0.0


def _throughput_error(result: Result) -> float:
    line = result.pipelines.get(result.bottleneck or "")
    return _margin(line) / line.throughput * (result.throughput or 0.0) if line and line.throughput else 0.0


def _judged(analysis: Analysis, result: Result) -> dict[str, tuple[RequirementResult, str]]:
    return {
        describe_requirement(analysis.model, wanted): (
            found,
            f"{'met' if found.met else 'NOT MET'}: {requirement_value(analysis, wanted, found.met)}",
        )
        for wanted, found in zip(analysis.model.requirements, result.requirements, strict=True)
    }


def _per_million(share: float, digits: int) -> str:
    return f"{wording.number(share * 1e6, digits)} per million"


def _a_year(share: float, digits: int) -> str:
    return f"{wording.duration(share * YEAR, digits)} a year"


def points(share: float) -> str:
    return f"{wording.number(100 * share)} points"
