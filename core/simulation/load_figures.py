"""Simulated latencies and loads, set beside the analytic figures."""

from __future__ import annotations

from dataclasses import replace

from archrel.core.analysis.load.performability import CLOSED_FORM, Performability
from archrel.core.engines.queueing.curve import Curve
from archrel.core.simulation import figures
from archrel.core.simulation.loads import WIDTH, LoadSimulator, Tally, summary
from archrel.core.simulation.results import Figure, SimulatedLatency, SimulatedLoad

# The accuracy that the analysis states, as a share of each figure.
_CLOSED_FORM_ERROR, _MEAN_ERROR, _PERCENTILE_ERROR, _FAILURE_ERROR = 0.005, 0.02, 0.05, 0.1


def failure_error(method: str, failure: float) -> float:
    return failure * (_CLOSED_FORM_ERROR if method == CLOSED_FORM else _FAILURE_ERROR)


def excused(figure: Figure, doubt: float) -> Figure:
    """A difference is no disagreement where the analysis has not reached the accuracy that it aims at."""
    return replace(figure, agrees=None, approximate=True) if figure.agrees is False and doubt > 1 else figure


def latency(tally: Tally, solved: Curve, method: str, doubt: float, *, is_short: bool) -> SimulatedLatency | None:
    """None if hardly a request succeeds."""
    played, analytic, found = tally.latency(), summary(solved), {}
    if not played:
        return None
    for key, interval in played.items():
        error = _CLOSED_FORM_ERROR if method == CLOSED_FORM else _MEAN_ERROR if key == "mean" else _PERCENTILE_ERROR
        agrees = figures.agree(interval, analytic[key], error * analytic[key]) or (None if is_short else False)
        is_narrow = bool(interval.width <= WIDTH * interval.mean) or key not in ("mean", "p90")
        found[key] = Figure(
            **vars(interval), analytic=analytic[key], agrees=agrees, settled=is_narrow and not is_short, failures=None
        )
    return SimulatedLatency(**{key: excused(figure, doubt) for key, figure in found.items()})


def load(played: LoadSimulator, analysis: Performability, rate: float) -> SimulatedLoad:
    solved, is_short = analysis.all_up(rate), played.is_short
    failure = float(solved.failures @ analysis.weights)
    success = figures.probability(
        played.failed(rate), failure, failure_error(solved.method, failure), is_short=is_short
    )
    return SimulatedLoad(
        success=excused(replace(success, settled=not is_short), solved.doubt),
        latency=latency(
            played.all_up[rate], analysis.of_system(solved.curves), solved.method, solved.doubt, is_short=is_short
        ),
    )
