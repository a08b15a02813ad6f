"""The inside of one style: where its members stand, and the arrows between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from archrel.core.model.element import Element
from archrel.core.model.kinds import Line
from archrel.core.model.model import Composite, Model
from archrel.core.model.views import END, FAILED, START, Repeat, StateView, members, reachable
from archrel.core.render.drawings.drawing import Look, Shape
from archrel.core.render.drawings.labels import buffer_size, chance, short
from archrel.core.wording import count, duration, number, percent


class Mark(NamedTuple):
    """Stands where no element does."""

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
class Sketch:
    """Links join `slots` by their index. Control enters at the first slot and leaves near the last."""

    caption: str
    slots: list[str | Mark]
    links: list[Link] = field(default_factory=list)

    def add(self, slot: str | Mark) -> int:
        self.slots.append(slot)
        return len(self.slots) - 1


def sketch_of(model: Model, name: str) -> Sketch:
    element, composite = model.elements[name], model.composites[name]
    if composite.line and set(composite.line.stages) == set(composite.members):
        return _line(composite.line)
    if element.kind in _BUILT_IN:
        return _with_connectors(_BUILT_IN[element.kind](element, composite))
    return _from_view(element.kind, composite)


def _with_connectors(sketch: Sketch) -> Sketch:
    """A connector stands on its arrow. One that carries several stands aside, and they name it."""
    uses = Counter(link.via for link in sketch.links if link.via)
    places = {via: sketch.add(via) for via in uses}
    links = []
    for link in sketch.links:
        if not link.via:
            links.append(link)
        elif uses[link.via] == 1:
            links += [link._replace(target=places[link.via]), link._replace(source=places[link.via], label="")]
        else:
            links.append(link._replace(label=_joined(link.label, f"via {short(link.via)}")))
    return Sketch(sketch.caption, sketch.slots, links)


def _joined(*words: str) -> str:
    return ", ".join(filter(None, words))


def _retries(retries: int) -> str:
    return count(int(retries), "retry", "retries") if retries else ""


def _line(line: Line) -> Sketch:
    links = [Link(gap, gap + 1, buffer_size(size), "fluid") for gap, size in enumerate(line.buffers)]
    return Sketch("pipe-line: stages work at once", [*line.stages], links)


def _sequential(element: Element, _: Composite) -> Sketch:
    links = [Link(*pair, via=element["via"]) for pair in pairwise(range(len(element["members"])))]
    return Sketch("one after another", [*element["members"]], links)


def _parallel(element: Element, _: Composite) -> Sketch:
    return Sketch("all at once, and all must succeed", [*element["members"]])


def _fault_tolerant(element: Element, _: Composite) -> Sketch:
    names, need = element["members"], element["need"]
    caption = _joined(
        f"needs {need:,} of {len(names):,}",
        f"{short(names[0], 20)} first" if need == 1 else "",
        f"{percent(element['coverage'])} of failures caught" if element["coverage"] < 1 else "",
        f"failover {duration(element['failover'])}" if element["failover"] else "",
    )
    # Arrows between boxes would stack the alternatives, which read best side by side.
    return Sketch(caption, [*names])


def _call_return(element: Element, _: Composite) -> Sketch:
    sketch = Sketch("picks calls in a loop" if element["loop"] else "calls and returns", [element["caller"]])
    places = {name: sketch.add(name) for name in dict.fromkeys(call.name for call in element.blocks)}
    for call in element.blocks:
        times = f"{number(call['times'])} calls" if call["times"] != 1 else ""
        label = _joined(chance(call["p"]), times, _retries(call["retries"]), "optional" if call["optional"] else "")
        look: Look = "dashed" if call["optional"] else "plain"
        sketch.links.append(Link(0, places[call.name], label, look, call["p"], call["via"]))
    return sketch


def _client_server(element: Element, composite: Composite) -> Sketch:
    caption = f"{count(composite.queue.clients, 'client')} and a server" if composite.queue else "client and server"
    slots = [element["client"] or Mark("start", "client"), element["server"]]
    return Sketch(caption, slots, [Link(0, 1, _retries(element["retries"]), via=element["via"])])


def _flow(_: Element, composite: Composite) -> Sketch:
    """Read from the view, which knows the chances that the file leaves out. A pair is a state on a connector."""
    view = composite.view
    sketch = Sketch("a request's path", [Mark("start", "start")])
    places: dict[Hashable, int] = {START: 0}
    on_the_way: dict[Hashable, tuple[Hashable, str]] = {}
    for name in reachable(view)[1:]:
        state = view.states[name]
        if isinstance(name, tuple) and len(name) == 2:
            on_the_way[name] = (next(iter(state.then)), str(state.runs[0]))
        else:
            places[name] = sketch.add(str(state.runs[0]))
    end = sketch.add(Mark("end", "end"))
    for source, place in places.items():
        for following, p in view.states[source].then.items():
            target, via = on_the_way.get(following) or (following, None)
            sketch.links.append(Link(place, places.get(target, end), chance(p), weight=p, via=via))
    return sketch


def _from_view(kind: str, composite: Composite) -> Sketch:
    view = composite.view
    sketch = Sketch(short(kind), [])
    places: dict[Hashable, int] = {}
    states = reachable(view)
    for name in states:
        slots: list[tuple[str | Mark, str]] = []
        for step in view.states[name].runs:
            how = f"{number(step.times)} times" if isinstance(step, Repeat) else "" if isinstance(step, str) else "uses"
            slots += [(member, how) for member in members(StateView(0).add(0, step))]
        if name == START:
            slots = [(Mark("start", "start"), "")]
        if len(slots) == 1 and not slots[0][1]:
            places[name] = sketch.add(slots[0][0])
            continue
        places[name] = fork = sketch.add(Mark("choice"))
        sketch.links += [Link(fork, sketch.add(slot), how or "runs") for slot, how in slots]
    places[END] = sketch.add(Mark("end", "end"))
    if any(FAILED in (*view.states[name].then, *view.states[name].otherwise) for name in states):
        places[FAILED] = sketch.add(Mark("end", "failed"))
    for name in states:
        state, source = view.states[name], places[name]
        sketch.links += [Link(source, places[target], chance(p), weight=p) for target, p in state.then.items()]
        for target, p in state.otherwise.items():
            sketch.links.append(Link(source, places[target], _joined("on failure", chance(p)), "dashed", p))
    drawn = set(sketch.slots)
    sketch.slots += [member for member in composite.members if member not in drawn]
    return sketch


_BUILT_IN: dict[str, Callable[[Element, Composite], Sketch]] = {
    "sequential": _sequential,
    "parallel": _parallel,
    "fault-tolerant": _fault_tolerant,
    "call-return": _call_return,
    "client-server": _client_server,
    "flow": _flow,
}
