"""Where a net's places and transitions stand, in the units of GreatSPN's editor, where a place is 2 wide."""

from __future__ import annotations

import math

from archrel.core.engines.petri import Net
from archrel.core.render.drawings import petri_net

Point = tuple[float, float]

_MOST_LAID_OUT = 400  # nodes and arcs; Graphviz gets slow on more
_PIXELS, _MARGIN, _CELL = 10, 4, 10


def positions(net: Net) -> list[Point]:
    """Those of the places, then those of the transitions."""
    drawing = petri_net(net, "", most=None)
    keys = [node.key for node in drawing.nodes]
    if keys and len(keys) + len(drawing.arrows) <= _MOST_LAID_OUT:
        from archrel.core.render.drawings import lay_out

        frames = lay_out(drawing).frames
        return [(_MARGIN + round(frames[key].x / _PIXELS), _MARGIN + round(frames[key].y / _PIXELS)) for key in keys]
    # A grid in the order of the arcs, which keeps many neighbours together.
    order = dict.fromkeys([*(end for arrow in drawing.arrows for end in (arrow.source, arrow.target)), *keys])
    cells = {key: divmod(at, math.isqrt(len(keys)) + 1) for at, key in enumerate(order)}
    return [(_MARGIN + _CELL * cells[key][1], _MARGIN + _CELL * cells[key][0]) for key in keys]


def bend(tail: Point, head: Point) -> Point:
    """A point beside the middle of the line between two nodes, whose positions are their top left corners."""
    dx, dy = head[0] - tail[0], head[1] - tail[1]
    aside = 1.5 / (math.hypot(dx, dy) or 1)
    return tail[0] + 1 + dx / 2 - aside * dy, tail[1] + 1 + dy / 2 + aside * dx
