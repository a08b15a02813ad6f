"""Declares `archrel analyze` and `archrel check`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "analyze", "Predict reliability, availability and throughput.", _analyze_command, 20, reserved=True
        ),
        BuiltInCommand("check", "Find the mistakes in a model without solving it.", _check_command, 30, reserved=True),
    ]


def _analyze_command() -> click.Command:
    from archrel.plugins.analyze.command import command

    return command


def _check_command() -> click.Command:
    from archrel.plugins.analyze.check_command import command

    return command
