"""What a plugin declares through `archrel_commands`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import click


@dataclass(frozen=True, eq=False)
class Command:
    """`archrel NAME`. `summary` is its line in `archrel --help`.

    `load` returns the click command. It is called only when the command is run, so slow imports belong inside it.
    """

    name: str
    summary: str
    load: Callable[[], click.Command]


@dataclass(frozen=True, eq=False)
class BuiltInCommand(Command):
    """`position` orders `archrel --help`. A command that is not `reserved` yields its name to a plugin's."""

    position: int
    reserved: bool = False
