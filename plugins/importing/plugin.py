"""Declares `archrel import`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "import", "Learn a model from Jaeger, Zipkin or OTLP traces.", _import_command, 110, reserved=True
        )
    ]


def _import_command() -> click.Command:
    from archrel.plugins.importing.command import command

    return command
