"""What the terminal and the report both pick from a result, so that they tell the same story."""

from __future__ import annotations

from archrel.core import wording
from archrel.core.results import PipelineResult, Result


def request_limits(result: Result) -> dict[str, float]:
    """The request rate that each element allows: the bottleneck first, then the tightest."""
    allows = {name: e.capacity / e.visits for name, e in result.elements.items() if e.capacity is not None and e.visits}
    return dict(sorted(allows.items(), key=lambda entry: (entry[0] != result.bottleneck, entry[1])))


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
