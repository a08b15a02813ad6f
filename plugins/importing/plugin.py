"""Declares `archrel import`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "import", "Make a model from traces, Kubernetes or Compose files.", _import_command, 110, reserved=True
        )
    ]


def _import_command() -> click.Command:
    from archrel.plugins.importing.command import with_importers_options

    return with_importers_options()
