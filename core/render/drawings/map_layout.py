"""Lays out a service map, whose arrows cross the borders of boxes, in rows that fit a given width."""

from __future__ import annotations

import json
from collections import Counter

from archrel.core.model.model import post_order
from archrel.core.render.drawings.drawing import Drawing
from archrel.core.render.drawings.layout import (
    POINTS_PER_INCH,
    Layout,
    blank_label,
    label_lines,
    node_size,
    read_layout,
    text_size,
)

_COLUMN = 125  # about what a service takes, with its gap


def lay_out_map(drawing: Drawing, width: float) -> Layout:
    """With ever fewer services abreast, until it fits. If it never does, the narrowest."""
    tried: list[Layout] = []
    most = max(2, int(width // _COLUMN))
    for columns, aligned in dict.fromkeys(
        [(most, False), (most * 2 // 3, False), (most * 2 // 3, True), (most // 2, True)]
    ):
        tried.append(_by_graphviz(drawing, _rows(drawing, columns), aligned=aligned))
        if tried[-1].width <= width:
            break
    return min(tried, key=lambda layout: layout.width)


def _rows(drawing: Drawing, columns: int) -> dict[str, int]:
    """Each node goes in the first row below its callers that has room. A call that closes a circle points up."""
    callees: dict[str, list[str]] = {node.key: [] for node in drawing.nodes}
    for arrow in drawing.arrows:
        callees[arrow.source].append(arrow.target)
    ended = {key: at for at, key in enumerate(post_order(callees, callees.__getitem__))}
    below = {key: [one for one in reversed(found) if ended[one] < ended[key]] for key, found in callees.items()}
    called = {one for found in below.values() for one in found}
    roots = [key for key in reversed(below) if key not in called]
    rows, lowest, filled = dict[str, int](), Counter[str](), Counter[int]()
    for key in reversed(post_order(roots, below.__getitem__)):
        row = lowest[key]
        while filled[row] >= columns:
            row += 1
        rows[key] = row
        filled[row] += 1
        for callee in below[key]:
            lowest[callee] = max(lowest[callee], row + 1)
    return rows


def _by_graphviz(drawing: Drawing, rows: dict[str, int], *, aligned: bool) -> Layout:
    """If `aligned`, the rows stand beneath each other, even though that bends the arrows."""
    import pygraphviz

    lines = [
        "graph [newrank=true, nodesep=0.14, ranksep=0.36, nslimit=4, mclimit=0.5]",
        'node [label="", fixedsize=true, shape=box]',
        "edge [arrowsize=0.7]",
    ]
    for node in drawing.nodes:
        width, height = (side / POINTS_PER_INCH for side in node_size(node))
        lines.append(f"{node.key} [width={width:.3f}, height={height:.3f}]")
    for box in drawing.boxes:
        width, height = text_size(box.lines)
        inside = ";".join(node.key for node in drawing.nodes if node.inside == box.key)
        lines.append(f"subgraph cluster_{box.key} {{labeljust=l; {blank_label(width + 12, height)}; {inside}}}")
    held = set()
    for number, arrow in enumerate(drawing.arrows):
        upper, lower = sorted((arrow.source, arrow.target), key=rows.__getitem__)
        settings = [f"id={number}", f"minlen={rows[lower] - rows[upper]}", *["dir=back"] * (upper != arrow.source)]
        if arrow.label:
            width, height = text_size(label_lines(arrow), named=False)
            settings.append(blank_label(width + 6, height))
        lines.append(f"{upper} -> {lower} [{', '.join(settings)}]")
        held.add(lower)
    # What nothing calls would rise to the top row, so it hangs from a node of the row above.
    in_row: dict[int, list[str]] = {}
    for key, row in rows.items():
        in_row.setdefault(row, []).append(key)
    for row, keys in in_row.items():
        for at, key in enumerate(keys):
            if (above := in_row.get(row - 1)) and (key not in held or (aligned and at < len(above))):
                lines.append(f"{above[at % len(above)]} -> {key} [style=invis, weight={40 if aligned else 1}]")
    source = pygraphviz.AGraph(string="digraph {" + ";".join(lines) + "}")
    try:
        return read_layout(drawing.arrows, json.loads(source.draw(format="json0", prog="dot")))
    finally:
        source.close()
