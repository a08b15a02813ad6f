"""What a plugin declares through `archrel_importers`."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Importer:
    """Reads files of another tool for `archrel import`."""

    name: str
    summary: str
