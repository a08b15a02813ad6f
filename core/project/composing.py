"""Asks a style what an element means, and checks the answer."""

from __future__ import annotations

import math
from collections.abc import Collection

from archrel.core.model import views
from archrel.core.model.element import Element
from archrel.core.model.kinds import Style, all_of
from archrel.core.model.model import Composite
from archrel.core.plugin import contracts
from archrel.core.plugin.blame import Origin, blaming
from archrel.dsl.diagnostics import mistake


def compose(style: Style, element: Element, origin: Origin, named: Collection[str]) -> Composite:
    """`named` are the elements that it refers to and may run."""
    subject = f"{style.name} '{element.name}'"

    def check(what: str, flaw: str | None) -> None:
        if flaw:
            cause = f"{origin} gave {subject} a broken {what}: {flaw}"
            raise mistake(cause, element._span, "this is a fault in the plugin, not in the model", "plugin")

    with blaming(origin, f"on {subject}", element._span):
        view = style.view(element)
        check("state view", views.flaw(view))
        steps = list(views.steps_within(view))
        runs = [step for step in steps if isinstance(step, str)]
        if not style.structure and any(
            views.survives_failure(step) for step in steps if isinstance(step, views.StateView)
        ):
            check(
                "structure", "its view carries on after a failure, so the style must say with `structure` when it is up"
            )
        structure = style.structure(element) if style.structure else all_of(runs)
        check("structure", contracts.flaw_in_structure(structure))
        check("structure", contracts.flaw_in_routing(steps, structure))
        check("capacity", contracts.flaw_in_capacity(capacity := style.capacity(element) if style.capacity else None))
        check("line", contracts.flaw_in_line(line := style.line(element) if style.line else None))
        check("queue", contracts.flaw_in_queue(queue := style.queue(element) if style.queue else None))
    members = dict.fromkeys(
        (*runs, *structure.names(), *(line.stages if line else ()), *([queue.server] if queue else ()))
    )
    if strangers := [name for name in members if name not in named]:
        check("member", f"{strangers[0]!r} comes from no attribute of type MEMBER, MEMBERS or CONNECTOR")
    capacity = None if capacity == math.inf else capacity
    has_time_limit = any(isinstance(step, views.TimeLimit) for step in steps)
    return Composite(view, structure, tuple(members), capacity, line, queue, has_time_limit)
