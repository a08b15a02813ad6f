"""Retry storms: a load that is carried from empty queues, but at which a full queue would never drain."""

from __future__ import annotations

import gc
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from archrel.core import wording
from archrel.core.analysis.run import Analysis
from archrel.core.engines.queueing.drainage import stuck_queues
from archrel.core.insight.changes import changed
from archrel.core.model.element import Element
from archrel.core.model.model import Model
from archrel.core.model.remedies import Remedy, block_key, worded
from archrel.core.model.views import TimeLimit, steps_within
from archrel.core.results.records import Cure
from archrel.dsl.diagnostics import ArchError, Diagnostic, listing, warning

_MOST_ROUNDS = 10
_BUDGETS = (0.2, 0.1, 0.05, 0.02, 0.01)
Edits = dict[str, dict[str, str | None]]


class Call(NamedTuple):
    """Something with `retries`: the element `owner` itself, or its block of this `number`."""

    owner: str
    number: int | None
    settings: Element

    def key(self, attribute: str) -> str:
        return attribute if self.number is None else block_key(self.number, attribute)

    def __str__(self) -> str:
        return f"'{self.owner}'" if self.number is None else f"the call of '{self.settings.name}' in '{self.owner}'"


class Storm:
    """`rate` is the highest load that is carried but not safe, if there is one.

    `advised` is the part whose queue would stay full, with the cure that goes into the advice.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._model, load = analysis, analysis.model, analysis.load
        self.rate, self.cures, self.warnings = 0.0, list[Cure](), list[Diagnostic]()
        self.advised: tuple[str, Remedy] | None = None
        self._remedies: dict[str, Remedy] = {}
        if not load or not (safe := load.safe_load):
            return
        capacities = load.coarse.capacities(load.layout.all_up)
        endangered = {
            name: one.rate
            for name, one in self._model.loads.items()
            if one.rate > safe.rate and (one.rate * load.steady(one.rate).visits < capacities).all()
        }
        if not endangered:
            return
        name = max(endangered, key=endangered.__getitem__)
        self.rate, part = endangered[name], load.layout.stations[safe.limit]
        makers = {
            "a shorter queue": _shorter_queue,
            "a retry budget": _budget,
            "fewer retries": _fewer_retries,
            "more replicas": self._more_replicas,
        }
        self.cures = [cure for idea, make in makers.items() if (cure := self._cure(idea, make))]
        if self._remedies:  # a budget costs nothing while all is well
            self.advised = part, self._remedies.get("a retry budget") or next(iter(self._remedies.values()))
        calls = listing(map(str, retrying_calls(self._model, part)), most=4) or "its backups"
        cause = (
            f"load '{name}' of {wording.rate(self.rate)} is carried, but once the queue of '{part}' is full, "
            f"the retries of {calls} keep it full at any load above {wording.rate(safe.rate)}"
        )
        hints = [f"{cure.change} makes {wording.rate(cure.safe_load)} safe" for cure in self.cures]
        hint = "; ".join(hints) or "give it a longer time limit, a shorter queue or more capacity"
        self.warnings.append(warning("retry-storm", cause, self._model.elements[part]._span, hint))

    def _cure(self, idea: str, make: Callable[[Model, str, float], Edits]) -> Cure | None:
        """Makes the change at every queue that is stuck, ever more strongly, until none is."""
        analysis, edits = self._analysis, Edits()
        for _ in range(_MOST_ROUNDS):
            load = analysis.load
            assert load
            stuck = stuck_queues(load.coarse, load.layout.all_up, self.rate, waits=False)
            if not stuck and (safe := load.safe_load):
                if safe.rate >= self.rate:
                    self._remedies[idea] = Remedy(idea, edits)
                    return Cure(change=worded(self._model, Remedy(idea, edits)), safe_load=safe.rate)
                stuck = {safe.limit: safe.rate}
            before = {name: dict(edit) for name, edit in edits.items()}
            for at, limit in stuck.items():
                for name, edit in make(analysis.model, load.layout.stations[at], limit).items():
                    if not self._model.elements[name].attributes.get("managed"):
                        edits.setdefault(name, {}).update(edit)
            if edits == before:
                break
            try:
                analysis = changed(self._analysis, Remedy(idea, edits))
            except ArchError:
                break
            gc.collect()  # the last analysis holds large arrays in cycles, and they are too few to set off a collection
        return None

    def _more_replicas(self, model: Model, name: str, limit: float) -> Edits:
        part = model.parts[name]
        return (
            {name: {"replicas": str(math.floor(1.02 * part.replicas * self.rate / limit) + 1)}}
            if part.spares_work
            else {}
        )


def retrying_calls(model: Model, part: str) -> Iterator[Call]:
    """Those whose retries can reach the part."""
    above = _above(model, part)
    for name in model.composites:
        element = model.elements[name]
        if name in above and element.attributes.get("retries"):
            yield Call(name, None, element)
        for number, block in enumerate(element.blocks) if name in above else ():
            if block.attributes.get("retries") and not above.isdisjoint([block.name, block.attributes.get("via")]):
                yield Call(name, number, block)


def _above(model: Model, part: str) -> set[str]:
    found = {part}
    for name, composite in model.composites.items():
        if not found.isdisjoint(composite.members):
            found.add(name)
    return found.intersection(model.beneath(model.system))


def _shorter_queue(model: Model, name: str, limit: float) -> Edits:
    """One that is worked off well within the shortest time limit above it, or else half the present one."""
    part, above = model.parts[name], _above(model, name)
    limits = [
        step.seconds
        for other in above & model.composites.keys()
        for step in steps_within(model.composites[other].view)
        if isinstance(step, TimeLimit) and not above.isdisjoint(steps_within(step))
    ]
    places = min(part.queue // 2, min(limits, default=math.inf) * (part.speed or math.inf) / 2)
    return {name: {"queue": f"{float(f'{int(places):.2g}'):.0f}"}}


def _budget(model: Model, name: str, limit: float) -> Edits:
    edits = Edits()
    for call in retrying_calls(model, name):
        now = call.settings.attributes.get("budget", 0.0)
        if lower := [share for share in _BUDGETS if now is None or share < now]:
            edits.setdefault(call.owner, {})[call.key("budget")] = f"{lower[0]:.0%}"
    return edits


def _fewer_retries(model: Model, name: str, limit: float) -> Edits:
    edits = Edits()
    for call in retrying_calls(model, name):
        edits.setdefault(call.owner, {})[call.key("retries")] = str(min(call.settings["retries"] - 1, 2))
    return edits
