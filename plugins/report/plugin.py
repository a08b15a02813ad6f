"""The built-in sections. Every command loads this module, so it imports them only when a report is made."""

from __future__ import annotations

import click

from archrel.core.plugin import BuiltInCommand, Review, Section, hookimpl


@hookimpl
def archrel_report_sections(review: Review) -> list[Section]:
    from archrel.core.render.report import sections_of
    from archrel.plugins.report import architecture, capacity, computation, load, risks, verdict

    return sections_of(
        review,
        (10, "Verdict", verdict.verdict),
        (20, "Architecture", architecture.architecture),
        (25, "Further figures", verdict.further_figures),
        (30, "Risks", risks.risks),
        (40, "Capacity", capacity.capacity),
        (45, "Latency and load", load.load),
        (90, "How it was computed", computation.computation),
    )


@hookimpl
def archrel_commands() -> list[BuiltInCommand]:
    return [
        BuiltInCommand(
            "report", "Write a design review, as a web page or as Markdown.", _report_command, 40, reserved=True
        )
    ]


def _report_command() -> click.Command:
    from archrel.plugins.report.command import command

    return command
