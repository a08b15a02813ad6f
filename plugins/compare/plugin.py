"""Declares `archrel compare`."""

import click

from archrel.core.plugin import BuiltInCommand, hookimpl
from archrel.sdk import Review, Section


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "compare", "Set two models side by side, and list what changed.", _compare_command, 50, reserved=True
        )
    ]


def _compare_command() -> click.Command:
    from archrel.plugins.compare.command import command

    return command


@hookimpl
def archrel_report_sections(review: Review) -> list[Section]:
    from archrel.core.render.report import sections_of
    from archrel.plugins.compare.report_section import changes

    return sections_of(review, (70, "What changed", changes))
