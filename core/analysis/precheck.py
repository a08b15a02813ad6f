"""Finds, for `archrel check`, the errors that an analysis would raise, without running it."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from archrel.core.analysis.run import Analysis
from archrel.core.engines.petri.net import Net
from archrel.core.engines.unsolvable import TooLarge
from archrel.core.failures.parts import Parts, reduced, solving
from archrel.core.model.kinds import Life, Part
from archrel.core.model.measures import BuiltInMeasure
from archrel.core.model.model import Composite, Model
from archrel.dsl.diagnostics import Mistakes

MOST_MARKINGS = 20_000  # a larger net is left to the analysis
_SOME_LIFE = Life(0.5, 0.5, 1.0)


def check_solvable(model: Model) -> None:
    """Raises only what the analysis would, though not all of it."""
    mistakes = Mistakes()
    for net, name in {part.life: name for name, part in model.parts.items() if isinstance(part.life, Net)}.items():
        from archrel.core.engines.petri.space import StateSpace

        with mistakes, solving(model.nets.get(net.name, model.elements[name])), contextlib.suppress(TooLarge):
            StateSpace(net, MOST_MARKINGS)
            reduced(net)
    outline = Analysis(replace(model, parts={name: _without_net(part) for name, part in model.parts.items()}))
    parts = outline.parts
    for name in model.beneath(model.elements):
        with mistakes:
            if name in model.parts:
                parts.net_of(name)
                parts.check_reschedule(name)
            else:
                _check_times(name, model.composites[name], parts)
    for requirement in model.requirements:
        measure = model.measures[requirement.figure]
        is_missing = measure.surely_missing if isinstance(measure, BuiltInMeasure) else None
        if is_missing and is_missing(outline, requirement.element):
            from archrel.core.analysis.verdicts import no_value

            mistakes.add(no_value(requirement, outline))
    mistakes.raise_any()


def _without_net(part: Part) -> Part:
    """Only whether a part has times and a speed matters here."""
    if not isinstance(part.life, Net):
        return part
    return replace(part, life=_SOME_LIFE, speed=1.0 if part.life.speed else part.speed)


def _check_times(name: str, composite: Composite, parts: Parts) -> None:
    for inner in composite.structure.nested():
        parts.check_failover(name, inner)
    if composite.line:
        parts.check_buffers(name, composite.line)
    if (queue := composite.queue) and queue.server in parts.replica and parts.replica[queue.server].speed:
        parts.check_queue(name, queue)
