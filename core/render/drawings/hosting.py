"""Draws what runs on which host."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import replace

from archrel.core.model.kinds import role_of
from archrel.core.model.model import Model
from archrel.core.render.drawings.drawing import Arrow, Box, Drawing, Node, Shape, in_rows
from archrel.core.render.drawings.labels import RUN_BY_REQUESTS, listed, shade, share_lines, short
from archrel.core.wording import count

_COLUMNS = 4
_DEEPEST = 5


def draw_hosting(model: Model, shares: Mapping[str, float], most: int | None = 48) -> Drawing | None:
    """About `most` nodes and boxes. None for a model without hosts."""
    roles = {name: role_of(model.kind_of(name)) for name in model.elements if name in model.parts}
    hosted: dict[str, dict[str, int]] = {name: {} for name, role in roles.items() if role == "host"}
    if not hosted:
        return None
    score = {name: shares.get(name, 0.0) for name in roles}
    for name in reversed(list(model.parts)):
        for host in model.parts[name].hosts:
            score[host] = max(score[host], score[name])
    for name in roles:
        dealt = dict(model.parts[name].placement)
        for host in model.parts[name].hosts:
            hosted.setdefault(host, {})[name] = dealt.get(host, 0)  # 0 where replicas come only by rescheduling
    outermost = [name for name in hosted if not model.parts[name].placement]
    fits = most is None or len(outermost) + sum(map(len, hosted.values())) <= most

    nodes: list[Node] = []
    boxes: list[Box] = []
    arrows: list[Arrow] = []
    drawn: set[str] = set()
    opened: set[str] = set()
    cut = False
    # Each entry: a box, what stands in it, and the room, columns and depth that it has.
    pending: list[tuple[Box | None, dict[str, int], int, int, int]] = [
        (None, dict.fromkeys(outermost, 1), sys.maxsize if fits or most is None else most, _COLUMNS, 0)
    ]
    for number, (box, inside, room, columns, depth) in enumerate(pending):
        # A host needs room for itself and a few parts.
        places = max(1, room // 6 if any(hosted.get(name) for name in inside) else room - 1)
        worst = sorted(inside, key=lambda name: (-score[name], -shares.get(name, 0.0)))
        kept = set(inside if fits or len(inside) <= places else worst[:places])
        keys = [f"n{number}_{at}" for at in range(len(kept) + (len(kept) < len(inside)))]
        columns_each, parent = max(1, columns // len(keys)), box.key if box else None
        for at, name in enumerate(name for name in inside if name in kept):
            key = keys[at]
            total, own = model.parts[name].replicas, shares.get(name, 0.0)
            spread = f"{inside[name]:,} of " if inside[name] < total else ""
            lines = (short(name), *([spread + count(total, "replica")] if total > 1 else ()), *share_lines(own))
            if not inside[name]:
                lines = (short(name), "can move here")
            if hazards := model.hazards.get(name):
                lines += (f"hit by {listed([short(hazard, 20) for hazard in hazards], 2)}",) * bool(inside[name])
            opens = bool(hosted.get(name)) and name not in opened
            if opens and (most is None or (depth < _DEEPEST and room > len(kept))):
                opened.add(name)
                inner = Box(key, lines, parent, name, shade(own), order=at)
                pending.append((inner, hosted[name], room if fits else room // len(kept) - 1, columns_each, depth + 1))
            else:
                cut |= opens
                shape: Shape = "host" if name in hosted else "connector" if roles[name] == "connector" else "part"
                again = bool(hosted.get(name)) and not opens
                lines += ("opened elsewhere",) * again
                shading = shade(own) if inside[name] else 0
                nodes.append(Node(key, lines, shape, parent, name, shading, again or not inside[name], order=at))
            drawn.add(name)
        if len(kept) < len(inside):
            cut = True
            rest = count(len(inside) - len(kept), "more part" if box else "more host")
            nodes.append(Node(keys[-1], (rest,), "note", parent, order=len(kept)))
        if box:
            boxes.append(replace(box, first=keys[0], last=keys[-1]))
        arrows += in_rows(keys, columns)

    notes = []
    if cut:
        placed = [name for name in roles if name not in hosted and model.parts[name].placement]
        notes.append(
            f"Shows {len(drawn & hosted.keys()):,} of {count(len(hosted), 'host')} and "
            f"{len(drawn - hosted.keys()):,} of {count(len(placed), 'part')} on them, chosen by harm."
        )
    if unplaced := [
        short(name) for name in roles if roles[name] in RUN_BY_REQUESTS and not model.parts[name].placement
    ]:
        notes.append(f"No host is given for {listed(unplaced, 6)}.")
    return Drawing("What runs on which host", tuple(nodes), tuple(arrows), tuple(boxes), "TB", " ".join(notes))
