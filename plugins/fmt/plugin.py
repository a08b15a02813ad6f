"""Declares `archrel fmt`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [BuiltInCommand("fmt", "Lay .arch files out one way.", _command, 125)]


def _command() -> click.Command:
    from archrel.plugins.fmt.command import command

    return command
