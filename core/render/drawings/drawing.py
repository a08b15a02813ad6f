"""A drawing is nodes, boxes and arrows, before it is laid out or written in any format. All labels are plain text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

Shape = Literal[
    "part", "connector", "host", "style", "state", "start", "end", "choice",
    "place", "timed", "immediate", "continuous", "buffer", "note",
]  # fmt: skip
Look = Literal[
    "plain", "dashed", "inhibitor", "test", "fluid", "hidden"
]  # a hidden arrow folds rows in DOT and Mermaid


@dataclass(frozen=True)
class Box:
    """Holds nodes and other boxes, at least one. An arrow may start or end at it."""

    key: str
    lines: tuple[str, ...]
    inside: str | None = None
    element: str | None = None  # the model's element that it stands for
    shading: int = 0
    first: str | None = None  # the child near which arrows arrive
    last: str | None = None  # and the one near which they leave
    order: int = 0  # among its siblings


@dataclass(frozen=True)
class Node:
    key: str
    lines: tuple[str, ...]
    shape: Shape
    inside: str | None = None
    element: str | None = None
    shading: int = 0  # from 0, none, to 4, the worst
    again: bool = False  # refers to an element that is drawn elsewhere
    cell: tuple[int, int] | None = None  # column and row, in a drawing whose nodes all have one
    order: int = 0  # among its siblings
    span: tuple[int, int] | None = None  # in a service map, the range of the services' numbers that it stands for


@dataclass(frozen=True)
class Arrow:
    source: str
    target: str
    label: str = ""
    look: Look = "plain"


@dataclass(frozen=True)
class Drawing:
    """Keys are made up and unique; they never hold a user's text. `note` says what was grouped or left out.

    An arrow joins two children of the same box, except in a service map. `direction` is a wish: an SVG turns each
    box to fit the page.
    """

    title: str
    nodes: tuple[Node, ...]
    arrows: tuple[Arrow, ...] = ()
    boxes: tuple[Box, ...] = ()
    direction: Literal["LR", "TB"] = "LR"
    note: str = ""

    def walk(self) -> Iterator[tuple[int, Node | Box | None]]:
        """Nodes and boxes with their depth, in the order of their nesting. None closes a box."""
        children: dict[str | None, list[Node | Box]] = {}
        items: list[Node | Box] = [*self.nodes, *self.boxes]
        for item in sorted(items, key=lambda item: item.order):
            children.setdefault(item.inside, []).append(item)
        pending = [iter(children.get(None, ()))]
        while pending:
            found = next(pending[-1], None)
            if found is None:
                pending.pop()
            if pending:
                yield len(pending) - 1, found
            if isinstance(found, Box):
                pending.append(iter(children.get(found.key, ())))


def in_rows(keys: Sequence[str], columns: int) -> list[Arrow]:
    """Hidden arrows that arrange unconnected nodes in rows."""
    return [Arrow(above, below, look="hidden") for above, below in zip(keys, keys[columns:], strict=False)]
