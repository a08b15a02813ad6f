"""A net's places, transitions and formulas in words, with places by name so that their order does not count."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from archrel.core.engines.petri import Arc, Net
from archrel.core.model import Element
from archrel.core.render import Words, as_name, describe_amount, describe_formula

Items = dict[tuple[str, str], dict[str, Words]]  # the attributes of each kind and name

_DIMENSIONS = {"rate": -1, "speed": -1, "mean": 1, "unit": 1}
_ARCS = ("in", "out", "test", "inhibit")


def net_items(net: Net) -> Items:
    words = partial(_words, net.places)
    items = {("net", ""): words({"up": net.up, "speed": net.speed, "aggregation": net.aggregation})}
    for place, tokens in zip(net.places, net.initial, strict=True):
        items["place", place] = words({"tokens": tokens})
    for t in net.transitions:
        timing = {"weight": t.rate, "priority": t.priority} if t.immediate else {"rate": t.rate, "servers": t.servers}
        arcs = dict(zip(_ARCS, (t.inputs, t.outputs, t.tests, t.inhibitors), strict=True))
        items["immediate" if t.immediate else "timed", t.name] = words({**timing, **arcs, "guard": t.guard})
    return items | {("measure", name): words({"": formula}) for name, formula in net.measures}


def declared_net_items(net: Element) -> Items:
    words = partial(_words, [block.name for block in net.blocks if block.kind == "place"])
    return {("", ""): words(net.attributes)} | {(b.kind, b.name): words(b.attributes) for b in net.blocks}


def _words(places: Sequence[str], values: Mapping[str, Any]) -> dict[str, Words]:
    return {name: partial(_describe, places, name, value) for name, value in values.items() if value not in (None, ())}


def _describe(places: Sequence[str], name: str, value: Any, digits: int) -> str:
    if name in _ARCS:
        return f"[{', '.join(sorted(_arc(arc, places, digits) for arc in value))}]"
    if isinstance(value, tuple):
        return describe_formula(value, places, _DIMENSIONS.get(name, 0), digits)
    return value if isinstance(value, str) else describe_amount(value, _DIMENSIONS.get(name, 0), digits)


def _arc(arc: Arc, places: Sequence[str], digits: int) -> str:
    count = f"({describe_formula(arc.count, places, 0, digits)})" if isinstance(arc.count, tuple) else arc.count
    return as_name(places[arc.place]) if count == 1 else f"{count} * {as_name(places[arc.place])}"
