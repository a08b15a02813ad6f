"""The refusals of an analysis that can be told without running it, for `archrel check`."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from archrel.core.analysis.parts import Parts, needs_times, reduced, solving
from archrel.core.analysis.verdicts import no_value
from archrel.core.fluid.line import FluidLine, Server
from archrel.core.kinds import Life, Part, Structure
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
    untimed: dict[str, str] = {}
    for name in model.beneath(model.elements):
        part = model.parts.get(name)
        needed = part.on[: part.replicas] if part else model.composites[name].structure.names()
        if part and parts.replica[name].life.frequency is None:
            untimed[name] = name
        elif culprit := next((untimed[other] for other in needed if other in untimed), None):
            untimed[name] = culprit
        with mistakes:
            if part:
                parts.net_of(name)
            for member, wanted_by in () if part else _wanting_times(model.composites[name], parts):
                if member in untimed:
                    raise needs_times(model, untimed[member], f"{wanted_by} of '{name}'")
    for requirement in model.requirements:
        if _has_no_value(requirement, parts, untimed):
            mistakes.add(no_value(requirement, parts, untimed))
    mistakes.raise_any()


def _without_net(part: Part) -> Part:
    """Only whether a part has times and a speed matters here."""
    if not isinstance(part.life, Net):
        return part
    return replace(part, life=_SOME_LIFE, speed=1.0 if part.life.speed else part.speed)


def _wanting_times(composite: Composite, parts: Parts) -> list[tuple[str, str]]:
    """The members whose outages must have a length, and for what."""
    wanting = []
    for inner in composite.structure.nested():
        if inner.failover:
            wanting += [(name, "the failover") for name in Structure(inner.need, inner.members[: inner.need]).names()]
    if line := composite.line:
        for first, last in FluidLine((Server(1.0, 0.0, 1.0),) * len(line.stages), line.buffers).segments():
            if any(line.buffers[first:last]):
                wanting += [(stage, "a finite buffer") for stage in line.stages[first : last + 1]]
    if (queue := composite.queue) and queue.server in parts.replica and parts.replica[queue.server].speed:
        wanting.append((queue.server, "the queue"))
    return wanting


def _has_no_value(requirement: Requirement, parts: Parts, untimed: dict[str, str]) -> bool:
    model, name, figure = parts.model, requirement.element, requirement.figure
    composite = model.composites.get(name or "")
    if figure in ("waiting", "wait", "response"):
        return not (composite and composite.queue)
    if figure not in ("mttf", "mttr", "throughput", "capacity"):
        return False
    beneath = model.beneath([name] if name else model.system)
    replicas = [parts.replica[other] for other in beneath if other in parts.replica]
    if figure in ("mttf", "mttr"):
        lacks_times = name in untimed if name else not untimed.keys().isdisjoint(beneath)
        return lacks_times or not any(replica.life.unavailability for replica in replicas)
    if any(model.composites[other].capacity is not None for other in beneath if other in model.composites):
        return False
    if figure == "capacity" and composite and not composite.line:
        return True
    return all(replica.speed is None for replica in replicas)
