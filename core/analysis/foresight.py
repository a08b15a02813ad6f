"""The refusals of an analysis that can be told without running it, for `archrel check`."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from archrel.core.analysis.parts import Parts, reduced, solving
from archrel.core.analysis.verdicts import no_value
from archrel.core.kinds import Life, Part
from archrel.core.model import Composite, Model, Requirement
from archrel.core.petri.net import Net
from archrel.core.petri.space import StateSpace
from archrel.core.unsolvable import TooLarge
from archrel.dsl.diagnostics import Mistakes

MOST_MARKINGS = 20_000  # a larger net is left to the analysis
_SOME_LIFE = Life(0.5, 0.5, 1.0)


def foresee(model: Model) -> None:
    """Raises only what the analysis would, though not all of it."""
    mistakes = Mistakes()
    for net, name in {part.life: name for name, part in model.parts.items() if isinstance(part.life, Net)}.items():
        with mistakes, solving(model.nets.get(net.name, model.elements[name])), contextlib.suppress(TooLarge):
            StateSpace(net, MOST_MARKINGS)
            reduced(net)
    parts = Parts(replace(model, parts={name: _without_net(part) for name, part in model.parts.items()}))
    for name in model.beneath(model.elements):
        with mistakes:
            if name in model.parts:
                parts.net_of(name)
            else:
                _check_times(name, model.composites[name], parts)
    for requirement in model.requirements:
        if _has_no_value(requirement, parts):
            mistakes.add(no_value(requirement, parts))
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


def _has_no_value(requirement: Requirement, parts: Parts) -> bool:
    model, name, figure = parts.model, requirement.element, requirement.figure
    composite = model.composites.get(name or "")
    if figure in ("waiting", "wait", "response"):
        return not (composite and composite.queue)
    if figure not in ("mttf", "mttr", "throughput", "capacity"):
        return False
    beneath = model.beneath([name] if name else model.system)
    replicas = [parts.replica[other] for other in beneath if other in parts.replica]
    if figure in ("mttf", "mttr"):
        lacks_times = name in parts.untimed if name else not parts.untimed.keys().isdisjoint(beneath)
        return lacks_times or not any(replica.life.unavailability for replica in replicas)
    if any(model.composites[other].capacity is not None for other in beneath if other in model.composites):
        return False
    if figure == "capacity" and composite and not composite.line:
        return True
    return all(replica.speed is None for replica in replicas)
