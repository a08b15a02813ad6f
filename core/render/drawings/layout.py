"""Positions a drawing's nodes. Graphviz gets sizes and no text, so the result does not depend on installed fonts."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, NamedTuple

from archrel.core.render.drawings.drawing import Arrow, Box, Drawing, Node
from archrel.core.render.drawings.labels import em_width

NAME_SIZE, DETAIL_SIZE, LINE_HEIGHT = 13, 11.5, 15
_BOLD = 1.13
_PAGE_WIDTH = 960
_PADDING, _GAP = 16, 14
_MOST_COLUMNS = 7
POINTS_PER_INCH = 72
ROUND = ("place", "buffer", "choice")

Point = tuple[float, float]


class Frame(NamedTuple):
    """Around a centre, with y downwards."""

    x: float
    y: float
    width: float
    height: float


class Route(NamedTuple):
    arrow: Arrow
    curve: list[Point]  # a start, then three points for each cubic piece
    tip: Point | None
    label: Point | None


@dataclass(frozen=True)
class Layout:
    width: float
    height: float
    frames: dict[str, Frame]
    routes: list[Route]


def lay_out(drawing: Drawing) -> Layout:
    """Each box is laid out alone, inner ones first, and then stands in its parent like a node.

    Graphviz's own clusters share their ranks with all around them, which stretches them and squeezes the arrows.
    """
    items = {item.key: item for _, item in drawing.walk() if item}
    children: dict[str | None, list[Node | Box]] = {}
    for item in items.values():
        children.setdefault(item.inside, []).append(item)
    arrows: dict[str | None, list[Arrow]] = {}
    for arrow in drawing.arrows:
        if items[arrow.source].inside != items[arrow.target].inside:
            raise ValueError(f"the arrow from {arrow.source} to {arrow.target} crosses the border of a box")
        if arrow.look != "hidden":
            arrows.setdefault(items[arrow.source].inside, []).append(arrow)
    boxes = [item for item in items.values() if isinstance(item, Box)]
    room: dict[str | None, float] = {None: _PAGE_WIDTH}
    abreast = Counter(box.inside for box in boxes)
    for box in boxes:
        beside = min(abreast[box.inside], 2 if box.inside in arrows else 3)
        room[box.key] = (room[box.inside] + _GAP) / beside - _GAP - 2 * _PADDING

    sizes = {node.key: node_size(node) for node in drawing.nodes}
    insides: dict[str | None, Layout] = {}
    for parent in (*reversed(boxes), None):
        key = parent.key if parent else None
        inner = children.get(key, [])
        if key in arrows:
            insides[key] = _joined(inner, sizes, arrows[key], drawing.direction, room[key])
        else:
            insides[key] = _packed(inner, sizes, room[key])
        if parent:
            width, height = text_size(parent.lines)
            sizes[parent.key] = (
                max(width, insides[key].width) + 2 * _PADDING,
                height + insides[key].height + 2 * _PADDING,
            )

    whole = Layout(insides[None].width, insides[None].height, dict(insides[None].frames), list(insides[None].routes))
    for box in boxes:
        frame, inside = whole.frames[box.key], insides[box.key]
        top = frame.y - frame.height / 2 + text_size(box.lines)[1] + _PADDING
        moved = _moved(inside, frame.x - inside.width / 2, top)
        whole.frames.update(moved.frames)
        whole.routes.extend(moved.routes)
    return whole


def _moved(layout: Layout, right: float, down: float) -> Layout:
    def move(point: Point) -> Point:
        return point[0] + right, point[1] + down

    frames = {key: frame._replace(x=frame.x + right, y=frame.y + down) for key, frame in layout.frames.items()}
    routes = [
        Route(arrow, [*map(move, curve)], tip and move(tip), label and move(label))
        for arrow, curve, tip, label in layout.routes
    ]
    return replace(layout, frames=frames, routes=routes)


def _packed(items: Sequence[Node | Box], sizes: Mapping[str, Point], room: float) -> Layout:
    """In reading order, in as many columns as fit."""
    for columns in range(max(1, min(len(items), _MOST_COLUMNS)), 0, -1):
        widths = [max((sizes[item.key][0] for item in items[at::columns]), default=0) for at in range(columns)]
        width = sum(widths) + _GAP * (columns - 1)
        if width <= room:
            break
    frames, top = {}, 0.0
    for start in range(0, len(items), columns):
        row = items[start : start + columns]
        tallest = max(sizes[item.key][1] for item in row)
        mixed = len({type(item) for item in row}) > 1
        for at, item in enumerate(row):
            own = sizes[item.key]
            size = own if isinstance(item, Node) and (mixed or item.shape in ROUND) else (widths[at], tallest)
            frames[item.key] = Frame(sum(widths[:at]) + _GAP * at + widths[at] / 2, top + tallest / 2, *size)
        top += tallest + _GAP
    return Layout(width, max(0, top - _GAP), frames, [])


def _joined(
    items: Sequence[Node | Box], sizes: Mapping[str, Point], arrows: Sequence[Arrow], direction: str, room: float
) -> Layout:
    """Across or downwards, whichever takes less of a page."""

    def cost(layout: Layout) -> float:
        return layout.height + 0.3 * layout.width + 6 * max(0, layout.width - room)

    directions = [direction] if _cells(items) else [direction, "TB" if direction == "LR" else "LR"]
    return min((_by_graphviz(items, sizes, arrows, way) for way in directions), key=cost)


def label_lines(arrow: Arrow) -> list[str]:
    """Broken after commas only, so that a figure stays with its noun."""
    lines: list[str] = []
    for phrase in re.split(r"(?<=,) ", arrow.label):
        if lines and len(lines[-1]) + len(phrase) < 20:
            lines[-1] += f" {phrase}"
        else:
            lines.append(phrase)
    return lines


def text_size(lines: Sequence[str], named: bool = True) -> Point:
    """If `named`, the first line is a name in bold."""
    sizes = [NAME_SIZE * _BOLD if named and not at else DETAIL_SIZE for at in range(len(lines))]
    width = max((em_width(line) * size for line, size in zip(lines, sizes, strict=True)), default=0)
    return width, LINE_HEIGHT * len(lines)


def node_size(node: Node) -> Point:
    width, height = text_size(node.lines)
    if node.shape == "choice":
        return 12, 12
    if node.shape in ROUND:
        return max(54, width * (1.25 if len(node.lines) > 1 else 1.1) + 14), 54
    if node.shape in ("start", "end"):
        return width + 28, height + 14
    return max(64, width + (36 if node.shape == "connector" else 22)), max(34, height + 16)


def blank_label(width: float, height: float) -> str:
    size = f'width="{width:.0f}" height="{height:.0f}"'
    return (
        f'label=<<table border="0" cellpadding="0" cellspacing="0" fixedsize="true" {size}><tr><td></td></tr></table>>'
    )


def _arrow(number: int, arrow: Arrow) -> str:
    # The usual path runs straight, and failures and options branch off it.
    settings = [f"id={number}", f"weight={8 if arrow.look == 'plain' else 1}"]
    if arrow.label:
        width, height = text_size(label_lines(arrow), named=False)
        settings.append(blank_label(width + 12, height + 6))
    if arrow.look == "test":
        settings.append("arrowhead=none")
    return ", ".join(settings)


def _cells(items: Sequence[Node | Box]) -> dict[str, Point]:
    nodes = [item for item in items if isinstance(item, Node)]
    cells = {node.key: node.cell for node in nodes if node.cell}
    widths = [0.0] * (1 + max((column for column, _ in cells.values()), default=0))
    for node in nodes:
        if node.cell:
            widths[node.cell[0]] = max(widths[node.cell[0]], node_size(node)[0] + 44)
    rights = list(accumulate(widths))
    return {key: (rights[column] - widths[column] / 2, -40.0 * row) for key, (column, row) in cells.items()}


def _by_graphviz(
    items: Sequence[Node | Box], sizes: Mapping[str, Point], arrows: Sequence[Arrow], direction: str
) -> Layout:
    import pygraphviz

    pins = _cells(items)
    lines = [
        f"graph [rankdir={direction}, nodesep=0.25, ranksep=0.42, inputscale={POINTS_PER_INCH}]",
        'node [label="", fixedsize=true]',
        "edge [arrowsize=0.8]",
    ]
    for item in items:
        width, height = (side / POINTS_PER_INCH for side in sizes[item.key])
        shape = "ellipse" if isinstance(item, Node) and item.shape in ROUND else "box"
        pin = ', pos="{:.1f},{:.1f}!"'.format(*pins[item.key]) if pins else ""
        lines.append(f"{item.key} [shape={shape}, width={width:.3f}, height={height:.3f}{pin}]")
    lines += [f"{arrow.source} -> {arrow.target} [{_arrow(number, arrow)}]" for number, arrow in enumerate(arrows)]
    source = pygraphviz.AGraph(string="digraph {" + ";".join(lines) + "}")
    try:
        return read_layout(arrows, json.loads(source.draw(format="json0", prog="neato" if pins else "dot")))
    finally:
        source.close()


def read_layout(arrows: Sequence[Arrow], found: dict[str, Any]) -> Layout:
    left, bottom, right, top = map(float, found["bb"].split(","))

    def point(text: str) -> Point:
        x, y = map(float, text.split(",")[-2:])
        return x - left, top - y

    frames = {
        item["name"]: Frame(*point(item["pos"]), *(float(item[side]) * POINTS_PER_INCH for side in ("width", "height")))
        for item in found["objects"]
        if "pos" in item
    }
    for item in found["objects"]:
        if item["name"].startswith("cluster_"):
            x1, y1, x2, y2 = map(float, item["bb"].split(","))
            frame = Frame((x1 + x2) / 2 - left, top - (y1 + y2) / 2, x2 - x1, y2 - y1)
            frames[item["name"].removeprefix("cluster_")] = frame
    routes = []
    for edge in sorted((edge for edge in found.get("edges", ()) if edge.get("id")), key=lambda edge: int(edge["id"])):
        arrow = arrows[int(edge["id"])]
        words = edge["pos"].split()
        tip = next((point(word) for word in words if word.startswith("e,")), None)
        curve = [point(word) for word in words if word[0] not in "es"]
        if words[0].startswith("s,"):  # it was given to Graphviz the other way round
            tip, curve = point(words[0]), curve[::-1]
        routes.append(Route(arrow, curve, tip, point(edge["lp"]) if edge.get("lp") else None))
    return Layout(right - left, top - bottom, frames, routes)
