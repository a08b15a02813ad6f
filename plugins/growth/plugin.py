"""What reliability growth adds to archrel."""

import click

from archrel.core.plugin import BuiltInCommand
from archrel.plugins.growth.block import GROWTH
from archrel.sdk import Block, Review, Section, hookimpl


@hookimpl
def archrel_attributes(kind: str) -> list[Block]:
    return [GROWTH] if kind == "client-server" else []


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "growth",
            "Forecast how reliability grows as errors are found and fixed.",
            _growth_command,
            90,
            reserved=True,
        )
    ]


def _growth_command() -> click.Command:
    from archrel.plugins.growth.command import command

    return command


@hookimpl
def archrel_report_sections(review: Review) -> list[Section]:
    from archrel.core.render.report import sections_of
    from archrel.plugins.growth.report_section import growth

    return sections_of(review, (60, "Growth", growth))
