"""Declares `archrel lsp`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [BuiltInCommand("lsp", "Run the language server for an editor.", _command, 130)]


def _command() -> click.Command:
    from archrel.plugins.lsp.command import command

    return command
