"""Declares `archrel optimize`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [BuiltInCommand("optimize", "Find the cheapest design that meets the requirements.", _command, 75)]


def _command() -> click.Command:
    from archrel.plugins.optimize.command import command

    return command
