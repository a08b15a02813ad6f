"""What a plugin declares through `archrel_commands`."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Command:
    """A command of the command line."""

    name: str
    summary: str
