"""Asks a style what an element means, and checks the answer."""

from __future__ import annotations

from archrel.core import views
from archrel.core.element import Element
from archrel.core.kinds import Style, all_of
from archrel.core.model import Composite


def compose(style: Style, element: Element) -> Composite:
    view = style.view(element)
    if flaw := views.flaw(view):
        raise element.error(f"the state view of {style.name} '{element.name}' is broken: {flaw}")
    steps = list(views.steps_within(view))
    runs = [step for step in steps if isinstance(step, str)]
    if style.structure:
        structure = style.structure(element)
    elif any(state.otherwise for step in steps if isinstance(step, views.StateView) for state in step.states.values()):
        raise element.error(f"{style.name} '{element.name}' survives failures, so its style must state a structure")
    else:
        structure = all_of(runs)
    line = style.line(element) if style.line else None
    queue = style.queue(element) if style.queue else None
    members = dict.fromkeys(
        (*runs, *structure.names(), *(line.stages if line else ()), *([queue.server] if queue else ()))
    )
    return Composite(view, structure, tuple(members), style.capacity(element) if style.capacity else None, line, queue)
