"""Declares `archrel sweep` and `archrel uncertainty`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl
from archrel.sdk import Review, Section


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand("sweep", "Solve the model over ranges of its params.", _sweep_command, 60, reserved=True),
        BuiltInCommand(
            "uncertainty",
            "Say how far the model's guesses can move its results.",
            _uncertainty_command,
            70,
            reserved=True,
        ),
    ]


def _sweep_command() -> click.Command:
    from archrel.plugins.whatif.sweep_command import command

    return command


def _uncertainty_command() -> click.Command:
    from archrel.plugins.whatif.uncertainty_command import command

    return command


@hookimpl
def archrel_report_sections(review: Review) -> list[Section]:
    from archrel.core.render.report import sections_of
    from archrel.plugins.whatif.report_section import uncertainty

    return sections_of(review, (50, "Uncertainty", uncertainty))
