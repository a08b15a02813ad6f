"""Writes a drawing as inline SVG. Colours and fonts come from `CSS` and the page's variables."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from itertools import pairwise

from archrel.core.render.drawings.drawing import Arrow, Box, Drawing, Node
from archrel.core.render.drawings.labels import printable
from archrel.core.render.drawings.layout import (
    DETAIL_SIZE,
    LINE_HEIGHT,
    NAME_SIZE,
    ROUND,
    Frame,
    Layout,
    Point,
    Route,
    label_lines,
    lay_out,
    text_size,
)

_MARGIN = 6
_SHADES = "".join(
    f".dg g.dg-harm-{level} > .dg-shape {{ fill: var(--harm-{level}); stroke-width: {0.7 + 0.4 * level:.1f}; }}\n"
    f".dg g.dg-harm-{level} > text {{ fill: var(--ink); }}\n"
    for level in range(1, 5)
)
CSS = f"""\
.dg text {{ fill: var(--muted); font-size: {DETAIL_SIZE}px; font-weight: 400; text-anchor: middle; }}
.dg text.dg-name {{ fill: var(--ink); font-size: {NAME_SIZE}px; font-weight: 600; }}
.dg .dg-shape {{ fill: var(--paper); stroke: var(--muted); stroke-width: 1.1; }}
.dg .dg-inner {{ fill: none; stroke: var(--muted); }}
.dg .dg-box > .dg-shape {{ fill: var(--panel); stroke: var(--muted); stroke-opacity: .45; }}
.dg .dg-odd > .dg-shape {{ fill: var(--paper); }}
.dg .dg-box text {{ text-anchor: start; }}
.dg .dg-start > .dg-shape, .dg .dg-end > .dg-shape {{ stroke: var(--accent); stroke-width: 1.5; }}
.dg .dg-end > .dg-inner {{ stroke: var(--accent); }}
.dg .dg-immediate > .dg-shape, .dg .dg-choice > .dg-shape {{ fill: var(--ink); stroke: var(--ink); }}
.dg .dg-immediate > text, .dg .dg-immediate > text.dg-name {{ fill: var(--paper); }}
.dg .dg-place > text {{ fill: var(--ink); }}
.dg .dg-again > .dg-shape {{ stroke-dasharray: 5 3; }}
.dg .dg-note > .dg-shape {{ fill: none; stroke-dasharray: 2 3; }}
.dg .dg-note > text.dg-name {{ fill: var(--muted); font-weight: 400; }}
{_SHADES}\
.dg .dg-box.dg-shaded > .dg-shape {{ fill-opacity: .45; }}
.dg .dg-line {{ fill: none; stroke: var(--muted); stroke-width: 1.3; }}
.dg .dg-head {{ fill: var(--muted); stroke: var(--muted); stroke-linejoin: round; }}
.dg .dg-label > text {{ fill: var(--ink); stroke: var(--paper); stroke-width: 3; paint-order: stroke; }}
.dg .dg-dashed > .dg-line {{ stroke-dasharray: 5 4; }}
.dg .dg-test > .dg-line {{ stroke-dasharray: 2 3; }}
.dg .dg-inhibitor > .dg-head {{ fill: var(--paper); stroke-width: 1.3; }}
.dg .dg-fluid > .dg-line {{ stroke: var(--accent); stroke-width: 3; }}
.dg .dg-fluid > .dg-head {{ fill: var(--accent); stroke: var(--accent); stroke-width: 2; }}
.dg [data-element] {{ cursor: pointer; outline: none; }}
.dg g[data-element][tabindex]:is(:hover, :focus, .chosen) > .dg-shape {{ stroke: var(--accent); stroke-opacity: 1; }}
.dg g[data-element][tabindex]:is(:focus, .chosen) > .dg-shape {{ stroke-width: 3; }}
"""


def to_svg(drawing: Drawing, prefix: str, layout: Layout | None = None) -> str:
    """`prefix` starts every id, so it must differ between the drawings of a page."""
    layout = layout or lay_out(drawing)
    width, height = (math.ceil(side) + 2 * _MARGIN for side in (layout.width, layout.height))
    items = list(drawing.walk())
    title = html.escape(f"{prefix}-title")
    role = "group" if any(node.element or node.span for node in drawing.nodes) else "img"  # an image hides its parts
    return "\n".join(
        [
            f'<svg class="dg" role="{role}" aria-labelledby="{title}" width="{width}" height="{height}" '
            f'viewBox="{-_MARGIN} {-_MARGIN} {width} {height}">',
            f'<title id="{title}">{_text(drawing.title)}</title>',
            *(_box(item, layout, depth) for depth, item in items if isinstance(item, Box)),
            *(_route(route) for route in layout.routes),
            *(_label(route.arrow, route.label) for route in layout.routes if route.label),
            *(_node(item, layout.frames[item.key]) for _, item in items if isinstance(item, Node)),
            "</svg>",
        ]
    )


def _text(text: str) -> str:
    return html.escape(printable(text))


def _group(item: Node | Box, classes: str, body: str) -> str:
    classes += f" dg-shaded dg-harm-{item.shading}" if item.shading else ""
    span = "{}-{}".format(*item.span) if isinstance(item, Node) and item.span else ""
    opening = f'<g class="{classes}"' + f' data-span="{span}"' * bool(span)
    if item.element is None:
        return f'<a href="#services-{span}">{opening}>{body}</g></a>' if span else f"{opening}>{body}</g>"
    # The attribute is a key that the page looks up, so it keeps all that a page can hold.
    name = "".join(
        letter if letter.isprintable() or letter >= "\xa0" or letter == "\t" else printable(letter)
        for letter in item.element
    )
    name = html.escape(name).replace("\t", "&#9;")
    tooltip = _text(item.element[:200])
    return f'{opening} data-element="{name}" tabindex="0"><title>{tooltip}</title>{body}</g>'


def _lines(lines: Sequence[str], x: float, top: float, named: bool = True) -> str:
    name = ' class="dg-name"'
    return "".join(
        f'<text{name * (named and not at)} x="{x:.1f}" y="{top + LINE_HEIGHT * (at + 0.78):.1f}">{_text(line)}</text>'
        for at, line in enumerate(lines)
    )


def _rectangle(frame: Frame, radius: float, role: str = "shape") -> str:
    x, y, width, height = frame
    corner = f'x="{x - width / 2:.1f}" y="{y - height / 2:.1f}"'
    return f'<rect class="dg-{role}" {corner} width="{width:.1f}" height="{height:.1f}" rx="{radius:.1f}"/>'


def _points(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _box(box: Box, layout: Layout, depth: int) -> str:
    """The caption goes left, unless the arrows that cross the top border leave more room on the right."""
    frame, (width, height) = layout.frames[box.key], text_size(box.lines)
    top, sides = frame.y - frame.height / 2, (frame.x - frame.width / 2 + 14, frame.x + frame.width / 2 - 8 - width)
    crossings = [
        x1 + (x2 - x1) * (y - y1) / (y2 - y1)
        for route in layout.routes
        for (x1, y1), (x2, y2) in pairwise([*route.curve, *filter(None, [route.tip])])
        for y in (top + 8, top + 8 + height)
        if min(y1, y2) <= y < max(y1, y2)
    ]
    left = min(sides, key=lambda start: sum(start - 4 < x < start + width for x in crossings))
    caption = _lines(box.lines, left, top + 8)
    return _group(box, "dg-box" + " dg-odd" * (depth % 2), _rectangle(frame, 10) + caption)


def _outline(node: Node, frame: Frame, role: str) -> str:
    x, y, width, height = frame
    if node.shape in ROUND:
        return f'<ellipse class="dg-{role}" cx="{x:.1f}" cy="{y:.1f}" rx="{width / 2:.1f}" ry="{height / 2:.1f}"/>'
    if node.shape == "connector":
        half = [(10 - width / 2, -height / 2), (width / 2 - 10, -height / 2), (width / 2, 0.0)]
        corners = [(x + side * dx, y + side * dy) for side in (1, -1) for dx, dy in half]
        return f'<polygon class="dg-{role}" points="{_points(corners)}"/>'
    square = node.shape in ("timed", "immediate", "continuous", "host")
    return _rectangle(frame, height / 2 if node.shape in ("start", "end") else 1 if square else 7, role)


def _node(node: Node, frame: Frame) -> str:
    body = _outline(node, frame, "shape")
    if node.shape in ("end", "continuous", "buffer", "style"):
        body += _outline(node, frame._replace(width=frame.width - 6, height=frame.height - 6), "inner")
    body += _lines(node.lines, frame.x, frame.y - LINE_HEIGHT * len(node.lines) / 2)
    return _group(node, f"dg-{node.shape}" + " dg-again" * node.again, body)


def _route(route: Route) -> str:
    body = f'<path class="dg-line" d="M{_points(route.curve[:1])}C{_points(route.curve[1:])}"/>'
    if route.tip:
        (x, y), (tip_x, tip_y) = route.curve[-1], route.tip
        if route.arrow.look == "inhibitor":
            body += f'<circle class="dg-head" cx="{(x + tip_x) / 2:.1f}" cy="{(y + tip_y) / 2:.1f}" r="4.5"/>'
        else:
            dx, dy = 0.38 * (tip_y - y), 0.38 * (x - tip_x)
            body += f'<polygon class="dg-head" points="{_points([(x + dx, y + dy), route.tip, (x - dx, y - dy)])}"/>'
    return f'<g class="dg-{route.arrow.look}">{body}</g>'


def _label(arrow: Arrow, centre: Point) -> str:
    lines = label_lines(arrow)
    return f'<g class="dg-label">{_lines(lines, centre[0], centre[1] - LINE_HEIGHT * len(lines) / 2, named=False)}</g>'
