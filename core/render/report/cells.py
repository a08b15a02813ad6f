"""Measures, file names and warnings as any section of a report shows them."""

from __future__ import annotations

import os

from archrel.core.model.measures import BuiltInMeasure, Measure, in_words
from archrel.core.model.model import Model
from archrel.core.render.report.content import NOTHING, Callout, Cell
from archrel.dsl.diagnostics import Diagnostic


def measure_cell(measure: Measure, value: float | None, *owner: str) -> Cell:
    """`owner` is the path of the element in `analyze --json`, and is empty for the system."""
    path = () if isinstance(measure, BuiltInMeasure) else (*owner, "measures", measure.name)
    return NOTHING if value is None else Cell(in_words(measure, value), value, path)


def file_name(model: Model, path: str) -> str:
    """As seen from the model's folder, so that a report does not depend on where it was made."""
    return os.path.relpath(path, os.path.dirname(model.sources[0].name) or ".")


def callout(model: Model, found: Diagnostic) -> Callout:
    place = f" ({file_name(model, found.file)}, line {found.line})" if found.file and found.line else ""
    return Callout("Warning", f"{found.text}{place}" + (f"; {found.hint}." if found.hint else "."))
