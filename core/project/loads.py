"""Checks on a model's loads, and on how far its retries multiply them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

from archrel.core.model.element import Element
from archrel.core.model.model import Load, Model, post_order
from archrel.core.model.views import Repeat, Step, reachable
from archrel.dsl.diagnostics import listing

MAX_LOADS = 100
MAX_ATTEMPTS = 100_000


def read_loads(elements: Mapping[str, Element]) -> dict[str, Load]:
    """The one load that gives no share takes the rest."""
    loads = list(elements.values())
    if len(loads) > MAX_LOADS:
        raise loads[MAX_LOADS].error(f"the model has more than the limit of {MAX_LOADS} loads", "join similar ones")
    open_ended = [load for load in loads if load["share"] is None]
    if len(open_ended) > 1:
        cause = f"the loads {listing(load.name for load in open_ended)} give no share, but only one may take the rest"
        raise open_ended[1].error(cause, "add its share of the time, as in share = 2 h / 1 d")
    rest = 1 - math.fsum(load["share"] or 0.0 for load in loads)
    if loads and (rest < -1e-9 or (rest > 1e-9 and not open_ended)):
        last = next(load for load in reversed(loads) if load.given("share"))
        hint = "correct them; one load may leave out its share and take the rest"
        raise last.error(f"the shares of the loads sum to {100 * (1 - rest):.10g}%, not 100%", hint, "share")
    return {
        name: Load(load["rate"], max(rest, 0.0) if load["share"] is None else float(load["share"]), load)
        for name, load in elements.items()
    }


def check_attempts(model: Model) -> None:
    """Retries within retries multiply. A model with no load has no queues for them to fill."""

    def runs(step: Step) -> list[Step]:
        if isinstance(step, str):
            return [model.composites[step].view] if step in model.composites else []
        if isinstance(step, Repeat):
            return [step.step]
        return [run for name in reachable(step) for run in step.states[name].runs]

    flows: list[Step] = [*model.system] if model.loads else []
    attempts: dict[Step, int] = {}
    for step in post_order(flows, runs):
        retried = not isinstance(step, str | Repeat) and any(state.otherwise for state in step.states.values())
        counts = Counter(runs(step)).items()
        attempts[step] = max((attempts[run] * (count if retried else 1) for run, count in counts), default=1)
        if isinstance(step, str) and attempts[step] > MAX_ATTEMPTS:
            cause = f"retries multiply to {attempts[step]:,} attempts in '{step}', above the limit of {MAX_ATTEMPTS:,}"
            raise model.elements[step].error(cause, "retry in one tier only, or use fewer retries", code="limit")
