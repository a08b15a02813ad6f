"""Writes a drawing as a Mermaid flowchart."""

from __future__ import annotations

import re
from collections.abc import Iterable

from archrel.core.render.drawings.dot import FILLS
from archrel.core.render.drawings.drawing import Box, Drawing, Look, Node, Shape
from archrel.core.render.drawings.labels import printable

_DEEPEST_INDENT = 12
_BRACKETS: dict[Shape, tuple[str, str]] = {
    "part": ("(", ")"),
    "connector": ("{{", "}}"),
    "host": ("[", "]"),
    "style": ("[[", "]]"),
    "state": ("(", ")"),
    "start": ("([", "])"),
    "end": ("([", "])"),
    "choice": ("((", "))"),
    "place": ("([", "])"),
    "timed": ("[", "]"),
    "immediate": ("[", "]"),
    "continuous": ("[[", "]]"),
    "buffer": ("[(", ")]"),
    "note": ("[", "]"),
}
_LINKS: dict[Look, str] = {
    "plain": "-->",
    "dashed": "-.->",
    "inhibitor": "--o",
    "test": "-.-",
    "fluid": "==>",
    "hidden": "~~~",
}
_CLASSES = {
    **{f"harm{level}": f"fill:{fill},color:#1c2430,stroke:#8a5a1e" for level, fill in enumerate(FILLS) if level},
    "immediate": "fill:#333333,color:#ffffff",
    "aside": "stroke-dasharray:4 3",
    "shaded": f"fill:{FILLS[-1]}33,stroke:#8a5a1e",
    "box": "fill:#8888880f,stroke:#8a94a3",
}
# All but plain words and figures is written as a character code: Mermaid reads HTML, Markdown, icons and formulas in
# labels, and takes any line with "direction TB" in it for a statement.
_SPECIAL = re.compile(r"[^\w ,.%/()'×●…-]|_|(?<!\w)[.-]|[.-](?!\w)|(?<!\d)%|(?<=direction) |(?<=www)\.|(?<=^\d)\)")


def to_mermaid(drawing: Drawing) -> str:
    lines = [f"flowchart {drawing.direction}"]
    classes: dict[str, list[str]] = {name: [] for name in _CLASSES}
    for depth, item in drawing.walk():
        indent = "  " * min(depth + 1, _DEEPEST_INDENT)
        if item is None:
            lines.append(f"{indent}end")
            continue
        if isinstance(item, Node):
            opening, closing = _BRACKETS[item.shape]
            words = [" ".join(item.lines)] if item.shape == "place" else item.lines  # a tall one gets misshapen
            lines.append(f"{indent}{item.key}{opening}{_quoted(words)}{closing}")
        else:
            # Mermaid leaves room for one line of a box's title, and turns a box that has no direction of its own.
            title = _quoted([" · ".join(item.lines)]).replace(" ", "\u00a0")
            lines += [f"{indent}subgraph {item.key}[{title}]", f"{indent}  direction {drawing.direction}"]
        for name in _classes(item):
            classes[name].append(item.key)
    for arrow in drawing.arrows:
        label = f"|{_quoted([arrow.label])}|" if arrow.label else ""
        lines.append(f"  {arrow.source} {_LINKS[arrow.look]}{label} {arrow.target}")
    for name, keys in classes.items():
        if keys:
            lines += [f"  classDef {name} {_CLASSES[name]}", f"  class {','.join(keys)} {name}"]
    return "\n".join([*lines, ""])


def _classes(item: Node | Box) -> list[str]:
    names = [f"harm{item.shading}"] if item.shading else []
    if isinstance(item, Box):
        return ["shaded" if item.shading else "box"]
    return names + ["immediate"] * (item.shape == "immediate") + ["aside"] * (item.again or item.shape == "note")


def _quoted(lines: Iterable[str]) -> str:
    escaped = (_SPECIAL.sub(lambda found: f"#{ord(found[0])};", printable(line)) for line in lines)
    return f'"{"<br>".join(escaped) or " "}"'
