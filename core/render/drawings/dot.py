"""Writes a drawing in Graphviz's DOT language."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from archrel.core.render.drawings.drawing import Arrow, Box, Drawing, Look, Node, Shape
from archrel.core.render.drawings.labels import printable

FILLS = ("#ffffff", "#fdf3dc", "#fae0ae", "#f5c27a", "#ec9a4e")  # by harm, for the formats that have no stylesheet
_DEEPEST_INDENT = 12
_SHAPES: dict[Shape, tuple[str, str]] = {
    "part": ("shape=box", "rounded"),
    "connector": ("shape=hexagon", "solid"),
    "host": ("shape=box3d", "solid"),
    "style": ("shape=box, peripheries=2", "rounded"),
    "state": ("shape=box", "rounded"),
    "start": ("shape=oval", "solid"),
    "end": ("shape=oval, peripheries=2", "solid"),
    "choice": ("shape=circle, width=0.15", "solid"),
    "place": ("shape=oval", "solid"),
    "timed": ("shape=box", "solid"),
    "immediate": ("shape=box, fontcolor=white", "solid"),
    "continuous": ("shape=box, peripheries=2", "solid"),
    "buffer": ("shape=oval, peripheries=2", "solid"),
    "note": ("shape=box", "dotted"),
}
_LOOKS: dict[Look, str] = {
    "plain": "",
    "dashed": "style=dashed",
    "inhibitor": "arrowhead=odot",
    "test": "style=dotted, arrowhead=none",
    "fluid": "penwidth=2.5",
    "hidden": "style=invis",
}


def to_dot(drawing: Drawing) -> str:
    caption = _quoted(filter(None, (drawing.title, drawing.note)))
    lines = [
        "digraph {",
        f'  graph [rankdir={drawing.direction}, compound=true, fontname="Helvetica", labelloc=t, label={caption}]',
        '  node [fontname="Helvetica", fontsize=12]',
        '  edge [fontname="Helvetica", fontsize=11]',
    ]
    children: dict[str | None, list[str]] = {}
    inner_first: list[Box] = []
    for depth, item in drawing.walk():
        indent = "  " * min(depth + 1, _DEEPEST_INDENT)
        if item is None:
            lines.append(f"{indent}}}")
            continue
        children.setdefault(item.inside, []).append(item.key)
        if isinstance(item, Node):
            lines.append(f"{indent}{item.key} [{_node(item)}]")
        else:
            inner_first.append(item)
            lines += [f"{indent}subgraph cluster_{item.key} {{", f"{indent}  graph [{_box(item)}]"]
    # DOT joins only nodes, so an arrow aims at one inside the box and is clipped at the border.
    heads: dict[str, str] = {}
    tails: dict[str, str] = {}
    for inner in reversed(inner_first):
        first, last = inner.first or children[inner.key][0], inner.last or children[inner.key][-1]
        heads[inner.key], tails[inner.key] = heads.get(first, first), tails.get(last, last)
    for found in drawing.arrows:
        source, target = found.source, found.target
        listed = ", ".join(filter(None, (_arrow(found), *_clips(found, heads))))
        lines.append(f"  {tails.get(source, source)} -> {heads.get(target, target)}" + f" [{listed}]" * bool(listed))
    return "\n".join([*lines, "}", ""])


def _clips(arrow: Arrow, boxes: Mapping[str, str]) -> list[str]:
    ends = (("ltail", arrow.source), ("lhead", arrow.target)) if arrow.look != "hidden" else ()
    return [f"{end}=cluster_{key}" for end, key in ends if key in boxes]


def _node(node: Node) -> str:
    shape, style = _SHAPES[node.shape]
    fill = "#333333" if node.shape in ("immediate", "choice") else FILLS[node.shading]
    return f'label={_quoted(node.lines)}, {shape}, style="filled,{style}{",dashed" * node.again}", fillcolor="{fill}"'


def _box(box: Box) -> str:
    fill = FILLS[box.shading]
    return f'label={_quoted(box.lines)}, labeljust=l, fontsize=12, style="rounded,filled", fillcolor="{fill}"'


def _arrow(arrow: Arrow) -> str:
    return ", ".join(filter(None, (f"label={_quoted([arrow.label])}" if arrow.label else "", _LOOKS[arrow.look])))


def _quoted(lines: Iterable[str]) -> str:
    escaped = (printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'
