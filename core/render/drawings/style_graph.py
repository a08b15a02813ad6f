"""The graph inside one style's box, derived from its state view, its structure and the types of its attributes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from archrel.core.model.attributes import MEMBER
from archrel.core.model.kinds import FlowKind, Line, Style, role_of
from archrel.core.model.model import Composite, Model
from archrel.core.model.views import (
    END,
    FAILED,
    START,
    Background,
    Repeat,
    Route,
    StateView,
    Step,
    TimeLimit,
    members,
    reachable,
)
from archrel.core.render.drawings.drawing import Look, Shape
from archrel.core.render.drawings.labels import buffer_size, chance, retry_rules, short, time_limit
from archrel.core.render.drawings.patterns import as_calls, as_retried, as_sequence, own_view, without_limit
from archrel.core.wording import count, duration, number, percent


class Marker(NamedTuple):
    """A node that stands for no element, such as the start."""

    shape: Shape
    text: str = ""


class Link(NamedTuple):
    source: int
    target: int
    label: str = ""
    look: Look = "plain"
    weight: float = 1.0
    via: str | None = None


@dataclass
class StyleGraph:
    """Links join `slots` by their index. Control enters at the first slot and leaves near the last."""

    caption: str
    slots: list[str | Marker]
    links: list[Link] = field(default_factory=list)

    def add(self, slot: str | Marker) -> int:
        self.slots.append(slot)
        return len(self.slots) - 1


def style_graph(model: Model, name: str) -> StyleGraph:
    """The simplest picture that is true of the style. If none is, its states and their edges."""
    composite, kind = model.composites[name], model.kind_of(name)
    if composite.line and set(composite.line.stages) == set(composite.members):
        return _line(composite.line)
    connectors = {member for member in composite.members if role_of(model.kind_of(member)) == "connector"}
    view, seconds = own_view(composite.view)
    if isinstance(view, Route):
        graph = _routed(view)
    elif isinstance(kind, FlowKind):
        graph = _from_view("a request's path", view, connectors)
        graph.caption = _joined(graph.caption, time_limit(seconds))
    else:
        graph = (
            _redundant(composite)
            or _calls(model, name)
            or _all_needed(composite, connectors)
            or _from_view(_joined(short(kind.name), time_limit(seconds)), view, connectors)
        )
    graph = _with_connectors(graph)
    drawn = set(graph.slots)
    graph.slots += [member for member in composite.members if member not in drawn]
    return graph


def _with_connectors(graph: StyleGraph) -> StyleGraph:
    """A connector stands on its arrow. One that carries several stands aside, and they name it."""
    uses = Counter(link.via for link in graph.links if link.via)
    places = {via: graph.add(via) for via in uses}
    links = []
    for link in graph.links:
        if not link.via:
            links.append(link)
        elif uses[link.via] == 1:
            links += [link._replace(target=places[link.via]), link._replace(source=places[link.via], label="")]
        else:
            links.append(link._replace(label=_joined(link.label, f"via {short(link.via)}")))
    return StyleGraph(graph.caption, graph.slots, links)


def _joined(*words: str) -> str:
    return ", ".join(filter(None, words))


def _line(line: Line) -> StyleGraph:
    links = [Link(gap, gap + 1, buffer_size(size), "fluid") for gap, size in enumerate(line.buffers)]
    return StyleGraph("pipe-line: stages work at once", [*line.stages], links)


def _routed(route: Route) -> StyleGraph:
    choice = "spread over those seen up" if route.spread else f"{short(route.members[0], 20)} first"
    delay = f"failover {duration(route.failover)}" if route.failover else ""
    return StyleGraph(_joined(choice, delay), [*route.members])


def _redundant(composite: Composite) -> StyleGraph | None:
    """Members that are tried one by one until enough have succeeded."""
    view, structure = composite.view, composite.structure
    names, need = [member for member in structure.members if isinstance(member, str)], structure.need
    if len(names) < len(structure.members) or (need == len(names) and not structure.failover):
        return None
    start, *states = (view.states[name] for name in reachable(view))
    caught = {p for state in states for p in state.otherwise.values()}
    is_plain = all(len(state.then) == 1 and len(state.otherwise) <= 1 for state in (start, *states))
    if not states or not is_plain or len(caught) > 1 or any(len(state.runs) != 1 for state in states):
        return None
    tried, limits = zip(*(without_limit(state.runs[0]) for state in states), strict=True)
    if not set(tried) <= set(names) or len(set(limits)) > 1:
        return None
    if need == 1 and any(END not in state.then for state in states):
        return None
    coverage = max(caught, default=float(need == len(names)))
    caption = _joined(
        f"needs {need:,} of {len(names):,}",
        f"{short(str(tried[0]), 20)} first" if need == 1 else "",
        f"{percent(coverage)} of failures caught" if coverage < 1 else "",
        f"failover {duration(structure.failover)}" if structure.failover else "",
        time_limit(limits[0]).replace(" ", "\N{NO-BREAK SPACE}"),  # a long caption is wrapped
    )
    # Arrows between boxes would stack the alternatives, which read best side by side.
    return StyleGraph(caption, [*names])


def _calls(model: Model, name: str) -> StyleGraph | None:
    """A member that runs first and calls those named by blocks, or the client of a style that can have a queue."""
    element, kind, composite = model.elements[name], model.kind_of(name), model.composites[name]
    if not isinstance(kind, Style) or not (kind.queue or any(block.target is MEMBER for block in kind.blocks)):
        return None
    steps, loops = as_calls(composite.view)
    callers = [element[attribute.name] for attribute in kind.attributes if attribute.type is MEMBER]
    if kind.queue and len(steps) == 1:
        graph = StyleGraph("", [Marker("start", "client")])
    elif steps and steps[0][1] == 1 and steps[0][0] in callers:
        graph = StyleGraph("", [str(steps.pop(0)[0])])
    else:
        return None
    graph.caption = "picks calls in a loop" if loops else "calls and returns"
    if kind.queue and len(steps) == 1:
        queue = composite.queue
        graph.caption = f"{count(queue.clients, 'client')} and a server" if queue else "client and server"
    places: dict[str, int] = {}
    for step, p in steps:
        if not (found := _call(model, step, p)):
            return None
        callee, link = found
        places[callee] = places.get(callee) or graph.add(callee)
        graph.links.append(link._replace(target=places[callee]))
    return graph


def _call(model: Model, step: Step, p: float) -> tuple[str, Link] | None:
    """The callee and its arrow, if the step is one call, which may be repeated, retried and carried by a connector."""
    words, via, optional = [chance(p)], None, False
    is_awaited = not isinstance(step, Background)
    if isinstance(step, Background):
        step = step.step
    if isinstance(step, Repeat):
        words.append(f"{number(step.times)} calls")
        step = step.step
    retried = as_retried(step) if isinstance(step, StateView) and not isinstance(step, TimeLimit) else None
    if retried and len(retried.runs) == 1:
        (step,), attempts, optional, backoff, budget = retried
        words += [count(attempts - 1, "retry", "retries")] * (attempts > 1) + retry_rules(backoff, budget)
    step, seconds = without_limit(step)
    words += [time_limit(seconds), "optional" * optional if is_awaited else "not awaited"]
    match as_sequence(step) if isinstance(step, StateView) else None:
        case [(str(out),), (callee,), (back,)] if out == back and role_of(model.kind_of(out)) == "connector":
            via, step = out, callee
    link = Link(0, 0, _joined(*words), "dashed" if optional or not is_awaited else "plain", p, via)
    return (step, link) if isinstance(step, str) else None


def _all_needed(composite: Composite, connectors: set[str]) -> StyleGraph | None:
    """Members that all run, at once or in turn."""
    states = as_sequence(composite.view)
    names = [run for runs in states for run in runs if isinstance(run, str)]
    if not names or len(names) < sum(map(len, states)):
        return None
    if len(states) == 1 and len(names) > 1:
        return StyleGraph("all at once, and all must succeed", [*names])
    if len(names) > len(states):
        return None
    graph, via = StyleGraph("one after another", []), None
    for at, name in enumerate(names):
        if name in connectors and not via and 0 < at < len(names) - 1:
            via = name
        elif place := graph.add(name):
            graph.links.append(Link(place - 1, place, via=via))
            via = None
    return graph


def _from_view(caption: str, view: StateView, connectors: set[str]) -> StyleGraph:
    """A node for each state. A state that only crosses a connector becomes part of the arrow through it."""
    graph = StyleGraph(caption, [])
    crossings = {
        name: (next(iter(state.then)), str(state.runs[0]))
        for name, state in view.states.items()
        if len(state.runs) == len(state.then) == 1 and state.runs[0] in connectors and not state.otherwise
    }
    crossings = {name: (to, via) for name, (to, via) in crossings.items() if to not in crossings and to != FAILED}
    places: dict[Hashable, int] = {}
    states = [name for name in reachable(view) if name not in crossings]
    for name in states:
        slots: list[tuple[str | Marker, str]] = []
        for step in view.states[name].runs:
            how = f"{number(step.times)} times" if isinstance(step, Repeat) else "" if isinstance(step, str) else "uses"
            slots += [(member, how) for member in members(StateView(0).add(0, step))]
        if name == START:
            slots = [(Marker("start", "start"), "")]
        if len(slots) == 1 and not slots[0][1]:
            places[name] = graph.add(slots[0][0])
            continue
        places[name] = fork = graph.add(Marker("choice"))
        graph.links += [Link(fork, graph.add(slot), how or "runs") for slot, how in slots]
    places[END] = graph.add(Marker("end", "end"))
    if any(FAILED in (*view.states[name].then, *view.states[name].otherwise) for name in states):
        places[FAILED] = graph.add(Marker("end", "failed"))
    for name in states:
        state, source = view.states[name], places[name]
        for following, p in state.then.items():
            target, via = crossings.get(following, (following, None))
            graph.links.append(Link(source, places[target], chance(p), "plain", p, via))
        for following, p in state.otherwise.items():
            target, via = crossings.get(following, (following, None))
            graph.links.append(Link(source, places[target], _joined("on failure", chance(p)), "dashed", p, via))
    return graph
