"""Warns where a figure depends on the shape of a time, but the analysis uses its mean."""

from __future__ import annotations

from archrel.core.engines.fluid.line import segments
from archrel.core.failures.parts import Parts
from archrel.dsl.diagnostics import Diagnostic, listing, warning


def shape_warnings(parts: Parts) -> list[Diagnostic]:
    model, found = parts.model, []
    shaped = {name for name in model.parts if any(life.up_time or life.repair_time for life in parts.lives(name))}
    for name in model.beneath(model.system) if shaped else ():
        if name in model.parts:
            what, names = "its dependent replicas", [name] if model.parts[name].pool else []
        elif line := model.composites[name].line:
            stretches = [(first, last) for first, last in segments(line.buffers) if any(line.buffers[first:last])]
            what, names = (
                "its buffers",
                model.beneath(n for first, last in stretches for n in line.stages[first : last + 1]),
            )
        else:
            queue = model.composites[name].queue
            what, names = "its queue", model.beneath([queue.server] if queue else ())
        if culprits := [f"'{other}'" for other in names if other in shaped]:
            cause = f"'{name}' is solved as if the times of {listing(culprits)} were exponential"
            cause += f", but the shape matters for {what}"
            hint = (
                "`archrel simulate` plays the true shapes" if name in model.parts else "read its figures as estimates"
            )
            found.append(warning("shape", cause, model.elements[name]._span, hint))
    return found
