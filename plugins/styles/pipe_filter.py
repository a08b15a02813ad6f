"""Stages that work at once on a stream, with buffers between them."""

import math

from archrel.sdk import (
    MEMBERS,
    NUMBER,
    Attribute,
    Choice,
    Element,
    Line,
    ListOf,
    OrUnlimited,
    StateView,
    Style,
    hookimpl,
    in_order,
)


@hookimpl
def archrel_kinds() -> list[Style]:
    sizes = ListOf(OrUnlimited(NUMBER), may_be_empty=True)
    attributes = [
        Attribute("members", MEMBERS, "the stages, in order", required=True),
        Attribute(
            "buffers", sizes, "requests that fit in a gap: one size for all, or one for each", default=(math.inf,)
        ),
        Attribute("failures", Choice("time", "operation", "load"), "when a stage can fail", default="time"),
        Attribute(
            "method", Choice("auto", "dipole", "labelled", "simulation"), "how the line is solved", default="auto"
        ),
    ]
    return [Style("pipe-filter", "stages with buffers between them", attributes, view=_view, line=_line)]


def _view(element: Element) -> StateView:
    return in_order(*element["members"])


def _line(element: Element) -> Line:
    stages, buffers = element["members"], element["buffers"]
    gaps = len(stages) - 1
    if len(buffers) not in (1, gaps):
        cause = f"'buffers' lists {len(buffers)} sizes, but {len(stages)} stages have {gaps} between them"
        raise element.error(cause, "give one size for each gap, or a single size for all", "buffers")
    return Line(stages, buffers if len(buffers) == gaps else buffers * gaps, element["failures"], element["method"])
