"""What a plugin declares through `archrel_exporters`."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Exporter:
    """Writes a model for another tool, as a format of `archrel export`."""

    name: str
    summary: str
