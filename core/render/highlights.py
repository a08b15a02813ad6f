"""What the terminal and the report both pick from a result, so that they agree."""

from __future__ import annotations

import math
from collections.abc import Iterable

from archrel.core import wording
from archrel.core.analysis.run import Analysis
from archrel.core.model.measures import Measure, further_measures, in_words, side_by_side
from archrel.core.model.model import Requirement
from archrel.core.results.records import PipelineResult, RequirementResult, Result
from archrel.dsl.units import MONTH


def request_limits(result: Result) -> dict[str, float]:
    """The request rate that each element allows: the bottleneck first, then the tightest."""
    allows = {name: e.capacity / e.visits for name, e in result.elements.items() if e.capacity is not None and e.visits}
    return dict(sorted(allows.items(), key=lambda entry: (entry[0] != result.bottleneck, entry[1])))


def further_values(analysis: Analysis, element: str | None = None) -> dict[Measure, float]:
    """The `further_measures` that have a value for an element, or for the system."""
    measures = further_measures(analysis.model.measures, analysis.subject(element)).values()
    return {one: value for one in measures if (value := analysis.value(one.name, element)) is not None}


def further_table(analysis: Analysis) -> tuple[list[Measure], dict[str, dict[Measure, float]]]:
    """The columns, and a row for each element that has any `further_values`."""
    rows = {name: values for name in analysis.elements if (values := further_values(analysis, name))}
    return [one for one in analysis.model.measures.values() if any(one in row for row in rows.values())], rows


def window_length(seconds: float) -> str:
    return "1 month" if seconds == MONTH else wording.duration(seconds)


def windows_missed(share: float, length: float) -> str:
    """A sampled share has two digits at best."""
    how_many = "under 0.3" if share < 0.003 else "over 99" if share > 0.99 else wording.number(100 * share, 2)
    return f"missed in {how_many}% of windows of {window_length(length)}"


def requirement_value(analysis: Analysis, wanted: Requirement, brief: bool) -> str:
    """The value that a requirement is judged by. Unless `brief`, with enough digits to tell it from the limit."""
    measure, value = analysis.model.measures[wanted.figure], analysis.value(wanted.figure, wanted.element)
    value = math.inf if value is None else value
    return in_words(measure, value) if brief else side_by_side(measure, value, wanted.limit)[0]


def slows(left: float, result: Result) -> bool:
    """Whether the throughput that a loss leaves is noticeably below the usual one."""
    return result.throughput is None or left < 0.999 * result.throughput


def per_million(failure: float, error: float) -> str:
    """With its error, where that reaches the digits shown."""
    margin = f" ± {wording.number(error * 1e6, 2)}" if error > 1e-3 * failure else ""
    return wording.number(failure * 1e6) + margin


def line_rate(line: PipelineResult) -> str:
    margin = f" ± {wording.rate(line.interval.width / 2, 2)}" if line.interval else ""
    return wording.rate(line.throughput) + margin


def fault_shares(result: Result, parts: Iterable[str]) -> dict[str, float]:
    """The share of requests that each part's faults fail: exact where the advice has it, else from the sensitivity."""
    of_parts = {name: result.elements[name] for name in parts}
    found = {name: min((e.sensitivity or 0.0) * e.unreliability, result.unreliability) for name, e in of_parts.items()}
    return found | {advice.part: advice.caused for advice in result.advice if advice.figure == "unreliability"}


def failure_shares(result: Result, parts: Iterable[str]) -> dict[str, float]:
    """The share of the system's downtime and faults, taken together, that would go if a part never failed."""
    whole = result.unavailability + result.unreliability or 1.0
    return {
        name: min(1.0, (max(failed, 0.0) + (result.elements[name].unavailability_saved or 0.0)) / whole)
        for name, failed in fault_shares(result, parts).items()
    }


def fix_for(result: Result, requirement: RequirementResult) -> str:
    """For an unmet requirement: which entry of the advice meets it, or else what comes nearest."""
    numbers = [number for number, advice in enumerate(result.advice, 1) if requirement.text in advice.meets]
    return f"fix {numbers[0]} meets it" if numbers else requirement.remedy or ""
