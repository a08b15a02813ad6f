"""Declares `archrel plugins`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "plugins",
            "List what the plugins add, and where each thing comes from.",
            _plugins_command,
            130,
            reserved=True,
        )
    ]


def _plugins_command() -> click.Command:
    from archrel.plugins.catalogue.command import command

    return command
