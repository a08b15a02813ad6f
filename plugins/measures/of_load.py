"""The measures of a model with a load, a latency or a time limit."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from archrel.core.model import PERCENTILES, BuiltInMeasure
from archrel.sdk import Measure

if TYPE_CHECKING:
    from archrel.core.analysis import Analysis


def measures_of_load() -> list[Measure]:
    facts: dict[str, Any] = {"harmed_by": ("load",), "missing": _why_missing}
    declare: Any = partial(BuiltInMeasure, **facts)
    whose = ("system", "flow")
    time = partial(declare, dimension="time", better="lower", of=whose, laid_out=whose, surely_missing=_is_untimed)
    return [
        time("latency", "the mean time of the requests that succeed", partial(_time, None), headline=True),
        *(
            time(
                name,
                f"the time within which {100 * share:g}% of the requests that succeed end",
                partial(_time, share),
                headline=name == "p99",
            )
            for name, share in PERCENTILES.items()
        ),
        declare(
            "safe_load",
            "the highest request rate at which full queues drain",
            _safe_load,
            dimension="rate",
            better="higher",
            laid_out=("system",),
            costly=True,
            surely_missing=_is_untimed,
        ),
        declare(
            "utilization",
            "the share of a part's working replicas that are busy, under the highest load",
            _utilization,
            dimension="probability",
            better="lower",
            of=("element",),
            laid_out=("element",),
            surely_missing=lambda analysis, name: not analysis.model.loads or name not in analysis.model.parts,
        ),
    ]


def _time(share: float | None, analysis: Analysis, flow: str | None) -> float | None:
    if not analysis.load:
        return None
    curve = analysis.load.curve_of(flow)
    return curve.mean if share is None else curve.percentile(share)


def _safe_load(analysis: Analysis, _: None) -> float | None:
    return analysis.load.safe_load.rate if analysis.load and analysis.load.safe_load else None


def _utilization(analysis: Analysis, name: str) -> float | None:
    load = analysis.load if analysis.model.loads else None
    if not load or name not in load.layout.station or analysis.parts.replica[name].speed is None:
        return None
    return float(load.all_up(load.highest_rate).utilization[load.layout.station[name]])


def _is_untimed(analysis: Analysis, _: str | None) -> bool:
    return not analysis.model.is_timed


def _why_missing(analysis: Analysis, name: str | None) -> tuple[str, str]:
    model = analysis.model
    if not model.is_timed or (name and analysis.subject(name) != "flow" and not model.loads):
        return "the model has no load", "add one, as in: load peak { rate = 500/s }"
    if name and analysis.subject(name) != "flow":
        return f"'{name}' is no part that requests use and that has a speed", "name such a part, or give it a 'speed'"
    if analysis.value("latency", name) is None:
        return "no request succeeds", "see what `archrel analyze` says without this requirement"
    return "no speed limits it", "give a part a 'speed'"
