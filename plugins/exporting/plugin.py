"""Declares `archrel export`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "export", "Write the model for PRISM, GreatSPN, Graphviz or Mermaid.", _export_command, 120, reserved=True
        )
    ]


def _export_command() -> click.Command:
    from archrel.plugins.exporting.command import command

    return command
