"""Where everything stands. Graphviz gets sizes and no text, so the result does not depend on the machine's fonts."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, NamedTuple

from archrel.plugins.drawings.dot import graph
from archrel.plugins.drawings.drawing import Arrow, Box, Drawing, Node
from archrel.plugins.drawings.labels import em_width, wrapped

NAME_SIZE, DETAIL_SIZE, LINE_HEIGHT = 13, 11.5, 15
_BOLD = 1.13
_PAGE_WIDTH = 1050
_POINTS_PER_INCH = 72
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
    """In the drawing's direction, unless that is too wide for a page and the other is clearly narrower."""
    layout = _lay_out(drawing)
    if layout.width > _PAGE_WIDTH and not any(node.cell for node in drawing.nodes):
        turned = _lay_out(replace(drawing, direction="TB" if drawing.direction == "LR" else "LR"))
        return turned if turned.width < 0.85 * layout.width else layout
    return layout


def label_lines(arrow: Arrow) -> list[str]:
    return wrapped(arrow.label, 22, 5)


def text_size(lines: Sequence[str], named: bool = True) -> Point:
    """If `named`, the first line is a name in bold."""
    sizes = [NAME_SIZE * _BOLD if named and not at else DETAIL_SIZE for at in range(len(lines))]
    width = max((em_width(line) * size for line, size in zip(lines, sizes, strict=True)), default=0)
    return width, LINE_HEIGHT * len(lines)


def _size(node: Node) -> Point:
    width, height = text_size(node.lines)
    if node.shape == "choice":
        return 12, 12
    if node.shape in ROUND:
        return max(54, width * (1.25 if len(node.lines) > 1 else 1.1) + 14), 54
    if node.shape in ("start", "end"):
        return width + 28, height + 14
    return max(64, width + (36 if node.shape == "connector" else 22)), max(34, height + 16)


def _blank(width: float, height: float) -> str:
    size = f'width="{width:.0f}" height="{height:.0f}"'
    return (
        f'label=<<table border="0" cellpadding="0" cellspacing="0" fixedsize="true" {size}><tr><td></td></tr></table>>'
    )


def _box(box: Box) -> str:
    width, height = text_size(box.lines)
    return f"id={box.key}, labeljust=l, margin=14, {_blank(width + 12, height + 4)}"


def _arrow(number: int, arrow: Arrow) -> str:
    settings = [f"id={number}"]
    if arrow.label:
        width, height = text_size(label_lines(arrow), named=False)
        settings.append(_blank(width + 12, height + 2))
    if arrow.look == "test":
        settings.append("arrowhead=none")
    return ", ".join(settings)


def _cells(nodes: Sequence[Node]) -> dict[str, Point]:
    cells = {node.key: node.cell for node in nodes if node.cell}
    widths = [0.0] * (1 + max((column for column, _ in cells.values()), default=0))
    for node in nodes:
        if node.cell:
            widths[node.cell[0]] = max(widths[node.cell[0]], _size(node)[0] + 44)
    rights = list(accumulate(widths))
    return {key: (rights[column] - widths[column] / 2, -40.0 * row) for key, (column, row) in cells.items()}


def _lay_out(drawing: Drawing) -> Layout:
    import pygraphviz

    pins = _cells(drawing.nodes)

    def node(node: Node) -> str:
        width, height = (side / _POINTS_PER_INCH for side in _size(node))
        shape = "ellipse" if node.shape in ROUND else "box"
        pin = ', pos="{:.1f},{:.1f}!"'.format(*pins[node.key]) if pins else ""
        return f"id={node.key}, shape={shape}, width={width:.3f}, height={height:.3f}{pin}"

    # Labels get ranks of their own, which doubles the gaps that are there anyway.
    gap = 0.3 if all(arrow.look == "hidden" for arrow in drawing.arrows) else 0.42
    settings = [
        f"graph [rankdir={drawing.direction}, nodesep=0.3, ranksep={gap}, inputscale={_POINTS_PER_INCH}]",
        'node [label="", fixedsize=true]',
        "edge [arrowsize=0.8]",
    ]
    source = pygraphviz.AGraph(string=graph(drawing, settings, node, _box, _arrow))
    try:
        return _read(drawing, json.loads(source.draw(format="json0", prog="neato" if pins else "dot")))
    finally:
        source.close()


def _read(drawing: Drawing, found: dict[str, Any]) -> Layout:
    left, bottom, right, top = map(float, found["bb"].split(","))

    def point(text: str) -> Point:
        x, y = map(float, text.split(",")[-2:])
        return x - left, top - y

    frames = {}
    for item in found.get("objects", ()):
        if "pos" in item:
            size = (float(item[side]) * _POINTS_PER_INCH for side in ("width", "height"))
            frames[item["id"]] = Frame(*point(item["pos"]), *size)
        else:
            x0, y0, x1, y1 = map(float, item["bb"].split(","))
            frames[item["id"]] = Frame((x0 + x1) / 2 - left, top - (y0 + y1) / 2, x1 - x0, y1 - y0)
    routes = []
    for edge in sorted(found.get("edges", ()), key=lambda edge: int(edge["id"])):
        arrow = drawing.arrows[int(edge["id"])]
        if arrow.look == "hidden":
            continue
        words = edge["pos"].split()
        tip = next((point(word) for word in words if word.startswith("e,")), None)
        curve = [point(word) for word in words if word[0] not in "es"]
        routes.append(Route(arrow, curve, tip, point(edge["lp"]) if edge.get("lp") else None))
    return Layout(right - left, top - bottom, frames, routes)
