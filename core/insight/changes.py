"""A model with a remedy made in it, and the remedies for a group's delay."""

from __future__ import annotations

from dataclasses import replace

from archrel.core import wording
from archrel.core.analysis.run import Analysis
from archrel.core.model.kinds import Block, Routed, Style
from archrel.core.model.model import Model
from archrel.core.model.remedies import Remedy, RemedyOptions, with_remedy
from archrel.core.plugin.blame import Origin
from archrel.core.project.composing import compose

_FACTORS = (2, 5, 10, 100)


def changed(analysis: Analysis, remedy: Remedy, *, quick: bool = False) -> Analysis:
    model = with_remedy(analysis.model, remedy)
    composites = {
        name: compose(kind, model.elements[name], Origin(kind.name, ""), composite.members)
        for name, composite in model.composites.items()
        if model.elements[name] is not analysis.model.elements[name] and isinstance(kind := model.kind_of(name), Style)
    }
    return Analysis(
        replace(model, composites={**model.composites, **composites}) if composites else model, analysis, quick=quick
    )


def delay_attribute(model: Model, name: str) -> str | None:
    """The attribute that says how late a group fails over, or how late a part's replicas move."""
    element = model.elements[name]
    if name in model.parts:
        delays = {model.parts[name].reschedule}
    else:
        inner = model.composites[name].structure.nested()
        delays = {one.delay if isinstance(one, Routed) else one.failover for one in inner}
    # Whatever a style calls it, it is a time that the delay equals. The last declared wins over 'mttr'.
    kind = model.kind_of(name)
    for attribute in reversed(kind.attributes) if isinstance(kind, Block) else ():
        if getattr(attribute.type, "dimension", 0) == 1 and element[attribute.name] in delays - {None, 0}:
            return attribute.name
    return None


def shorter_delay(model: Model, name: str) -> list[RemedyOptions]:
    if model.elements[name].attributes.get("managed") or not (key := delay_attribute(model, name)):
        return []
    times = (wording.typed_duration(model.elements[name][key] / factor) for factor in _FACTORS)
    return [RemedyOptions(("outages",), [Remedy(f"a shorter {key}", {name: {key: time}}) for time in times])]
