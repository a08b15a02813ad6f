"""Turns a declared command into a click command. One from another package gets `--plugin`, and its faults named."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import Any

import click

from archrel.core.cli.options import plugin_option
from archrel.core.plugin.blame import Origin, blaming
from archrel.core.plugin.commands import Command
from archrel.core.plugin.registry import Registry
from archrel.dsl.diagnostics import did_you_mean, printable

NOT_FAULTS = (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError)


def click_command(declared: Command, origin: Origin) -> click.Command:
    if origin.package == "archrel":
        return declared.load()
    doing = f"in the command '{declared.name}'"
    with blaming(origin, doing):
        if not isinstance(loaded := declared.load(), click.Command):
            raise TypeError(f"`load` must return a click command, not {type(loaded).__name__}")

    def guarded(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            with blaming(origin, doing, allowed=NOT_FAULTS):
                try:
                    return method(*arguments)
                except SystemExit as end:
                    if not isinstance(end.code, int | None):
                        raise
                    raise click.exceptions.Exit(end.code or 0) from None

        return call

    command = copy.copy(loaded)  # the plugin's own object stays as it is
    command.params, command.help = [*loaded.params], loaded.help or declared.summary
    parse = guarded(command.parse_args)
    vars(command).update(parse_args=parse, invoke=guarded(command.invoke))
    if not any("--plugin" in parameter.opts for parameter in command.params):
        plugin_option(command)
        # Taken out, since they may stand among the arguments of a subcommand.
        vars(command).update(parse_args=lambda context, arguments: parse(context, split_plugins(arguments)[1]))
    return command


def split_plugins(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """The files that `--plugin` names, and the other arguments."""
    paths, others, left = [], [], list(arguments)
    while left and left[0] != "--":
        word = left.pop(0)
        if word.startswith("--plugin="):
            paths.append(word.partition("=")[2])
        elif word == "--plugin" and left:
            paths.append(left.pop(0))
        else:
            others.append(word)
    return paths, others + left


def no_such_command(word: str, registry: Registry) -> str:
    is_model = word.lower().endswith(".arch")
    hint = f"to analyze it, run: archrel analyze {word}" if is_model else did_you_mean(word, registry.commands)
    failures = [f"{origin} failed to load: {cause}" for origin, cause in registry.failures.items()]
    return printable("; ".join(filter(None, [f"there is no command '{word}'", hint, *failures])))
