"""Declares `archrel net`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [BuiltInCommand("net", "Solve one stochastic Petri net.", _net_command, 100, reserved=True)]


def _net_command() -> click.Command:
    from archrel.plugins.nets.command import command

    return command
