"""Draws the architecture: styles as nested boxes, with their parts shaded by the harm that they do."""

from __future__ import annotations

import heapq
import sys
from collections.abc import Mapping
from dataclasses import replace

from archrel.core.model.kinds import role_of
from archrel.core.model.model import Model
from archrel.core.render.drawings.drawing import Arrow, Box, Drawing, Node, Shape, in_rows
from archrel.core.render.drawings.labels import (
    RUN_BY_REQUESTS,
    hazard_effect,
    listed,
    replica_lines,
    shade,
    share_lines,
    short,
    wrapped,
)
from archrel.core.render.drawings.reduction import grouped, likeliest
from archrel.core.render.drawings.style_graph import Marker, StyleGraph, style_graph
from archrel.core.wording import count, percent

_DEEPEST = 4  # boxes in boxes
_WIDEST = 14  # slots of one style, in a model that has to be cut
_COLUMNS = 4
_SHAPES: dict[str, Shape] = {"connector": "connector", "host": "host"}


def draw_architecture(model: Model, shares: Mapping[str, float], most: int | None = 40) -> Drawing:
    """About `most` nodes and boxes. `shares` is each part's share of the downtime and the faults."""
    whole = _Builder(model, shares, most, widest=most)
    return (_Builder(model, shares, most, widest=_WIDEST) if whole.cut else whole).drawing()


class _Builder:
    """Every style starts as a closed node. Those with the worst parts are opened first, while there is room."""

    def __init__(self, model: Model, shares: Mapping[str, float], most: int | None, widest: int | None) -> None:
        self.model, self.shares, self.limited = model, shares, most is not None
        self.used = model.beneath(model.system)
        self.score: dict[str, float] = {}
        for name in self.used:
            inner = model.composites[name].members if name in model.composites else ()
            self.score[name] = max((self.score[member] for member in inner), default=shares.get(name, 0.0))
        self.nodes: dict[str, Node] = {}
        self.boxes: dict[str, Box] = {}
        self.arrows: list[Arrow] = []
        self.drawn: set[str] = set()
        self.first_boxes: dict[str, str | None] = {}  # the box in which each element was first drawn
        self.closed: list[tuple[float, int, int, str]] = []
        self.cut, self.dropped_arrows, self.made = False, 0, 0

        room, widest = most or sys.maxsize, widest or sys.maxsize
        self._fill(None, StyleGraph("", [*model.system]), max(2, min(room // 4, widest)), 0)
        while self.closed:
            _, depth, _, key = heapq.heappop(self.closed)
            name = self.nodes[key].element or ""
            graph, left = style_graph(model, name), room - self.made
            if self.limited and (depth >= _DEEPEST or left < min(len(graph.slots), 5)):
                self.cut = True
            elif graph.slots:
                first, last = self._fill(key, graph, min(left, widest), depth + 1)
                lines = (short(name), *self._mix(name), *wrapped(graph.caption))
                node = self.nodes.pop(key)
                self.boxes[key] = Box(key, lines, node.inside, name, first=first, last=last, order=node.order)

    def drawing(self) -> Drawing:
        notes = []
        parts = [name for name in self.used if self._role(name) in RUN_BY_REQUESTS]
        if self.cut:
            self._add_worst([name for name in parts if name not in self.drawn])
            shown = sum(name in self.drawn for name in parts)
            notes.append(
                f"Shows {shown:,} of {count(len(parts), 'part')}, chosen by harm. "
                "Groups and closed styles stand for the rest."
                if shown < len(parts)
                else "Some styles are drawn closed or in part."
            )
        notes += self._add_hazards()
        if self.dropped_arrows:
            notes.append(f"Leaves out {count(self.dropped_arrows, 'less likely arrow')}.")
        runnable = (*RUN_BY_REQUESTS, "style", "flow")
        known = {*self.used, *self.drawn}
        if unused := [short(n) for n in self.model.elements if n not in known and self._role(n) in runnable]:
            notes.append(f"No request reaches {listed(unused)}: not drawn.")
        if not self.nodes:
            self._place(Marker("note", "no parts"), None, 0)
        arrows = [piece for arrow in self.arrows for piece in self._around_box(arrow)]
        folded = any(arrow.look == "hidden" for arrow in arrows)
        return Drawing(
            f"Architecture of {short(self.model.title, 60)}",
            tuple(self.nodes.values()),
            tuple(arrows),
            tuple(self.boxes.values()),
            "LR" if len(self.nodes) <= 5 and not folded else "TB",
            " ".join(notes),
        )

    def _fill(self, box: str | None, graph: StyleGraph, most: int, depth: int) -> tuple[str | None, str | None]:
        """Returns the keys of the first and the last child."""
        self.cut |= len(graph.slots) > most
        graph = grouped(graph, most, self.score)
        links = likeliest(graph.links, 2 * len(graph.slots) + 6) if self.limited else graph.links
        self.dropped_arrows += len(graph.links) - len(links)
        keys = [self._place(slot, box, depth) for slot in graph.slots]
        self.arrows += [Arrow(keys[link.source], keys[link.target], link.label, link.look) for link in links]
        if not links:
            self.arrows += in_rows(keys, _COLUMNS)
        sources = {link.source for link in links}
        sinks = [link.target for link in links if link.target not in sources]
        return (keys[0], keys[max(sinks, default=-1)]) if keys else (None, None)

    def _place(self, slot: str | Marker, box: str | None, depth: int) -> str:
        self.made += 1
        key = f"n{self.made}"
        if isinstance(slot, Marker):
            self.nodes[key] = Node(key, (slot.text,) if slot.text else (), slot.shape, box, order=self.made)
            return key
        again = slot in self.drawn
        self.drawn.add(slot)
        home = self.first_boxes.setdefault(slot, box)
        if slot in self.model.parts:
            fraction = self.shares.get(slot, 0.0)
            lines = (*replica_lines(self.model.parts[slot]), *share_lines(fraction))
            node = Node(key, lines, _SHAPES.get(self._role(slot), "part"), box, slot, shade(fraction))
        else:
            inner = count(len(self.model.composites[slot].members), "member")
            node = Node(key, (f"{short(self.model.elements[slot].kind)}, {inner}",), "style", box, slot)
            if not again:
                heapq.heappush(self.closed, (-self.score.get(slot, 0.0), depth, self.made, key))
        lines = (self._same_as(home, box),) if again else node.lines
        self.nodes[key] = replace(node, lines=(short(slot), *lines), again=again, order=self.made)
        return key

    def _same_as(self, home: str | None, here: str | None) -> str:
        owner = self.boxes[home].element if home in self.boxes and home != here else None
        return f"shared with {short(owner, 20)}" if owner else "the same again"

    def _add_worst(self, hidden: list[str]) -> None:
        """The parts that matter most may lie deeper than any box that was opened."""
        worst = sorted(self.used, key=lambda name: -self.shares.get(name, 0.0))[:_COLUMNS]
        if worst := [name for name in worst if name in hidden and shade(self.shares.get(name, 0.0))]:
            self.boxes["worst"] = Box("worst", ("Deeper inside", "the parts that do most harm"), order=self.made)
            self.arrows += in_rows([self._place(name, "worst", 0) for name in worst], 1)

    def _add_hazards(self) -> list[str]:
        """Each names what it hits, since arrows to all of those would hide the requests' paths. Returns notes."""
        used, parts = set(self.used), self.model.parts
        hazards = [name for name, part in parts.items() if used.intersection(part.hits)]
        hazards.sort(key=lambda name: -self.shares.get(name, 0.0))
        shown = hazards[: 2 * _COLUMNS] if self.limited else hazards
        if not shown:
            return []
        self.boxes["hazards"] = Box("hazards", ("Hazards", "causes that parts share"), order=self.made + 1)
        keys = [self._place(name, "hazards", 0) for name in shown]
        for key, name in zip(keys, shown, strict=True):
            title, *harm = self.nodes[key].lines
            effect = wrapped(f"{hazard_effect(parts[name])} {listed([short(hit) for hit in parts[name].hits])}", 26)
            self.nodes[key] = replace(self.nodes[key], lines=(title, *effect, *harm))
        self.arrows += in_rows(keys, 2)
        return [f"Shows the {len(shown)} worst of {len(hazards):,} hazards."] * (len(shown) < len(hazards))

    def _around_box(self, arrow: Arrow) -> list[Arrow]:
        """DOT cannot lead an arrow from a box to itself, so it goes by way of a dot."""
        if arrow.source != arrow.target or arrow.source not in self.boxes:
            return [arrow]
        turn = self._place(Marker("choice"), self.boxes[arrow.source].inside, 0)
        return [replace(arrow, target=turn), replace(arrow, source=turn, label="again")]

    def _mix(self, name: str) -> tuple[str, ...]:
        weight = self.model.system.get(name, 1.0)
        return (f"{percent(weight)} of requests",) if weight < 1 else ()

    def _role(self, name: str) -> str:
        return role_of(self.model.kind_of(name))
