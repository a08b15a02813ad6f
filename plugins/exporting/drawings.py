"""Picks the drawing that NAME and `--view` ask for, and writes it as DOT or Mermaid."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from archrel.core.analysis import Analysis
from archrel.core.insight import result_of
from archrel.core.render import failed_request_shares, failure_shares
from archrel.core.render.drawings import (
    Drawing,
    draw_architecture,
    draw_hosting,
    draw_services,
    hybrid_net,
    state_view,
    to_dot,
    to_mermaid,
)
from archrel.dsl import listing, mistake

Draw = Callable[[int | None], Drawing]  # with at most so many nodes

# Nodes, arrows and characters. Mermaid's are the limits at which it refuses a chart by default.
_LIMITS = {"dot": (2000, 4000, 10**7), "mermaid": (500, 500, 50_000)}
_NODE_LIMITS = (None, 1000, 400, 200, 100, 40, 16, 8)


def to_text(draw: Draw, format: str) -> tuple[str, str]:
    """The whole drawing, or as much as the format's viewers can take, and a note on what is left out."""
    nodes, arrows, characters = _LIMITS[format]
    for most in _NODE_LIMITS:
        drawing = draw(most)
        text = to_dot(drawing) if format == "dot" else to_mermaid(drawing)
        if len(drawing.nodes) <= nodes and len(drawing.arrows) <= arrows and len(text) <= characters:
            break
    return text, f"{'The whole drawing is too large. ' * (most is not None)}{drawing.note}".strip()


def of_system(analysis: Analysis, view: str) -> Draw:
    model = analysis.model
    result = result_of(analysis)
    if view == "services":
        return partial(draw_services, model, failed_request_shares(analysis, result))
    shares = failure_shares(result, model.parts)
    if view == "architecture":
        return partial(draw_architecture, model, shares)

    def hosts(most: int | None) -> Drawing:
        if drawing := draw_hosting(model, shares, most):
            return drawing
        raise mistake("the model has no hosts to draw", model.sources[0].whole(), "leave out --view hosts")

    return hosts


def of_style(analysis: Analysis, name: str | None, view: str) -> Draw:
    """Without a name: the system's one style, or the one pipe-line."""
    model = analysis.model
    noun, known = (
        ("state view", [*model.composites]) if view == "states" else ("hybrid net", [*analysis.throughput.lines])
    )
    likely = [*model.system] if view == "states" else known
    name = name or (likely[0] if len(likely) == 1 else None)
    if name is None or name not in known:
        cause = f"'{name}' has no {noun}" if name else f"the system has no single {noun}"
        needs = "a style or flow" if view == "states" else "a pipe-filter with speeds"
        raise mistake(
            cause, model.sources[0].whole(), f"name one of {listing(known)}" if known else f"it needs {needs}"
        )
    if view == "hybrid" and (line := model.composites[name].line):
        return partial(hybrid_net, name, line, analysis.throughput.lines[name])
    return partial(state_view, model, name)
