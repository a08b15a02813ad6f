"""Declares `archrel simulate`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "simulate", "Check the figures by playing the model event by event.", _simulate_command, 80, reserved=True
        )
    ]


def _simulate_command() -> click.Command:
    from archrel.plugins.simulate.command import command

    return command
