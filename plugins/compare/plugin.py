"""Declares `archrel compare`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "compare", "Set two models side by side, and list what changed.", _compare_command, 50, reserved=True
        )
    ]


def _compare_command() -> click.Command:
    from archrel.plugins.compare.command import command

    return command
