"""Reduces a model to what it means: defaults filled in, and no order where order has no effect."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from archrel.core.engines.petri import Net
from archrel.core.model import (
    Block,
    Composite,
    Constraint,
    Edge,
    Element,
    FlowKind,
    Model,
    Requirement,
    StateView,
    limit_type,
)
from archrel.core.render import Words, as_name, describe_chance, describe_param, describe_value
from archrel.dsl import Guess
from archrel.plugins.compare.net_outline import declared_net_items, net_items

EXACT = 10  # values that agree to so many digits are the same


class Entry(NamedTuple):
    """An element, a param or something inside an element. `stated` are the attributes that sum it up."""

    kind: str
    name: str
    attributes: Mapping[str, Words]
    stated: tuple[str, ...] = ()
    inner: tuple[Entry, ...] = ()


def outline(model: Model, nets_in_use: set[str]) -> list[Entry]:
    """What is in a net of `nets_in_use` is told with each part that uses it, since arguments can change it."""
    entries = [_value("param", name, partial(describe_param, value)) for name, value in model.params.items()]
    for name, guess in model.guesses.items():
        entries.append(_value("guess", re.sub(r" at \d+:\d+$", "", name), partial(_guess, guess)))
    for name, load in model.loads.items():
        if isinstance(schema := model.kinds[load.element.kind], Block):
            entries.append(_entry(load.element, schema, {"share": load.share})._replace(name=name))
    for name, element in model.elements.items():
        if isinstance(kind := model.kind_of(name), Block):
            entries.append(_entry(element, kind, _resolved(model, element)))
    for name, net in model.nets.items():
        items = {} if name in nets_in_use else declared_net_items(net)
        entries.append(Entry("net", name, {}, inner=_of_net(items, "")))
    return entries + [Entry("require", describe_requirement(model, wanted), {}) for wanted in model.requirements]


def nets_of_parts(model: Model) -> set[str]:
    return {part.life.name for part in model.parts.values() if isinstance(part.life, Net)}


def describe_requirement(model: Model, wanted: Requirement) -> str:
    if isinstance(model.measures[wanted.figure], Constraint):
        return wanted.text
    value_type = limit_type(model.measures[wanted.figure])
    owner = f"{as_name(wanted.element)}." if wanted.element else ""
    return f"{owner}{wanted.figure} {wanted.comparison} {describe_value(wanted.limit, value_type, EXACT)}"


def _value(kind: str, name: str, words: Words) -> Entry:
    return Entry(kind, name, {"": words}, ("",))


def _guess(guess: Guess, digits: int) -> str:
    return f"between({describe_param(guess.low, digits)}, {describe_param(guess.high, digits)})"


def _resolved(model: Model, element: Element) -> dict[str, Any]:
    """The attributes that can say one thing in several ways."""
    found: dict[str, Any] = {}
    if part := model.parts.get(element.name):
        found["replicas"] = part.replicas
        if part.hits:
            found["hits"] = sorted(part.hits)
        # Rescheduled replicas go round their hosts in order.
        if part.spares_work and part.reschedule is None and part.on and part.replicas % len(part.on) == 0:
            found["on"] = sorted(part.on)
    elif line := model.composites[element.name].line:
        found["buffers"] = line.buffers[:1] if len(set(line.buffers)) == 1 else line.buffers
    elif unordered := _unordered_list(model.composites[element.name], element):
        found[unordered] = sorted(element[unordered])
    elif isinstance(model.kind_of(element.name), FlowKind) and element.name not in model.system:
        found["weight"] = None
    return found


def _unordered_list(composite: Composite, element: Element) -> str | None:
    """The element's only list, if its members start at once and nothing else can depend on their order."""
    lists = [name for name, value in element.attributes.items() if isinstance(value, tuple)]
    view, structure = composite.view, composite.structure
    # A subclass of the view may give the order a meaning.
    if len(lists) != 1 or type(view) is not StateView or composite.capacity or composite.queue or structure.failover:
        return None
    listed, runs = element[lists[0]], [state.runs for state in view.states.values() if state.runs]
    return lists[0] if runs == [listed] and set(structure.members) == set(listed) else None


def _entry(element: Element, schema: Block, resolved: Mapping[str, Any], *, named: bool = True) -> Entry:
    values = {**element.attributes, **resolved}
    attributes = {a.name: partial(describe_value, values[a.name], a.type) for a in schema._schema.values()}
    schemas = {block.name: block for block in schema.blocks}
    inner = [_entry(b, schemas[b.kind], {}, named=schemas[b.kind].target is not None) for b in element.blocks]
    inner += _edges(element.edges, is_flow=isinstance(schema, FlowKind))
    for name, value in values.items():
        if isinstance(value, Net):
            inner += _of_net(net_items(value), f"{name} ")
    stated = tuple(filter(element.given, attributes))
    return Entry(element.kind, element.name if named else "", attributes, stated, tuple(inner))


def _of_net(items: Mapping[tuple[str, str], Mapping[str, Words]], prefix: str) -> tuple[Entry, ...]:
    return tuple(Entry(prefix + kind, name, words, tuple(words)) for (kind, name), words in items.items())


def _edges(edges: tuple[Edge, ...], *, is_flow: bool) -> list[Entry]:
    """A flow also gets the edges that it implies, and each edge without a probability gets the rest."""
    stated: dict[str | None, list[float]] = {}
    for edge in edges:
        stated.setdefault(edge.source, []).append(edge.probability or 0.0)
    found = [(edge.source, edge.target, edge.via, edge.probability) for edge in edges]
    if is_flow and edges:
        rest = {source: math.fsum([1, *(-p for p in chances)]) for source, chances in stated.items()}
        found = [(*edge[:3], rest[edge[0]] * (rest[edge[0]] > 4e-16)) if edge[3] is None else edge for edge in found]
        found += [] if None in stated else [(None, edges[0].source, None, 1.0)]
        found += [
            (last, None, None, 1.0) for last in dict.fromkeys(e.target for e in edges) if last and last not in stated
        ]
    return [_edge(*edge) for edge in found]


def _edge(source: str | None, target: str | None, via: str | None, chance: float | None) -> Entry:
    def node(name: str | None, otherwise: str) -> str:
        return otherwise if name is None else f'"{name}"' if name in ("start", "end") else as_name(name)

    attributes: dict[str, Words] = {"via": lambda _: via} if via else {}
    if chance is not None:
        attributes["probability"] = partial(describe_chance, chance)
    return Entry("edge", f"{node(source, 'start')} → {node(target, 'end')}", attributes, tuple(attributes))
