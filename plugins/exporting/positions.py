"""Lays out a net: a position in pixels for each place and transition."""

from __future__ import annotations

import math

from archrel.core.engines.petri import Net
from archrel.core.render.drawings import petri_net

Point = tuple[float, float]

_MOST_LAID_OUT = 400  # nodes and arcs; Graphviz gets slow on more
_CELL = 100


def positions(net: Net) -> list[Point]:
    """Those of the places, then those of the transitions."""
    drawing = petri_net(net, "", most=None)
    keys = [node.key for node in drawing.nodes]
    if keys and len(keys) + len(drawing.arrows) <= _MOST_LAID_OUT:
        from archrel.core.render.drawings import lay_out

        frames = lay_out(drawing).frames
        return [(frames[key].x, frames[key].y) for key in keys]
    # A grid in the order of the arcs, which keeps many neighbours together.
    order = dict.fromkeys([*(end for arrow in drawing.arrows for end in (arrow.source, arrow.target)), *keys])
    cells = {key: divmod(at, math.isqrt(len(keys)) + 1) for at, key in enumerate(order)}
    return [(_CELL * cells[key][1], _CELL * cells[key][0]) for key in keys]
