"""Declares `archrel new`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [BuiltInCommand("new", "Write a small commented model to start from.", _new_command, 10, reserved=True)]


def _new_command() -> click.Command:
    from archrel.plugins.starter.command import command

    return command
