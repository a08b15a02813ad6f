"""Elements as the text of a .arch file."""

from __future__ import annotations

import re
from collections.abc import Sequence

from archrel.dsl import written
from archrel.plugins.importers.traces.draft import Element, Line

SEEN = re.compile(r"# seen: [^.#\n]*\.")  # marks a line whose figures the next import may change
_WIDEST_ALIGNED = 60
_HEAD = """\
# Learned from traces by `archrel import`. Edit it freely: `archrel import --update` changes only the figures on
# lines with a "seen" comment. Delete that comment to keep a figure of your own.
"""
_SECTIONS = {
    "component": """\
# The services. Each reliability counts only the failures that began there.
# Traces say nothing of availability or speed, so add lines like these to each:
#   mttf = 30 d, mttr = 10 min
#   speed = 500/s, replicas = 2""",
    "call-return": "# Who calls whom. With chance p, a run of the caller makes so many calls.",
    "flow": "# The kinds of request, weighted by how often each came.",
}


def model_text(elements: Sequence[Element], title: str) -> str:
    parts = [f"{_HEAD}\nsystem {quoted(title)}"]
    for kind, heading in _SECTIONS.items():
        if blocks := [element_text(element) for element in elements if element.kind == kind]:
            parts += [heading, *blocks]
    return "\n\n".join(parts) + "\n"


def quoted(title: str) -> str:
    name = written(title)
    return name if name.startswith('"') else f'"{name}"'


def element_text(element: Element) -> str:
    statements = [statement(line) for line in element.lines]
    width = max((len(text) for text in statements if len(text) <= _WIDEST_ALIGNED), default=0)
    body = [f"{text:{width}}  {comment(line.seen)}" for text, line in zip(statements, element.lines, strict=True)]
    if element.kind == "call-return":
        body.insert(0, f"caller = {written(element.service)}")
    elif element.kind == "flow":
        body.append(f"start -> {written(element.entry)}")
    note = f"  # {element.note}" if element.note else ""
    return "\n  ".join([f"{element.kind} {written(element.name)} {{{note}", *body]) + "\n}"


def statement(line: Line) -> str:
    figures = ", ".join(f"{key} = {value}" for key, value in line.figures.items())
    if line.callee is None:
        return figures
    return f"call {written(line.callee)}" + (f" {{ {figures} }}" if figures else "")


def comment(seen: str) -> str:
    return f"# seen: {seen}."
