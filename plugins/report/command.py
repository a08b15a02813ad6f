"""`archrel report`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import click

from archrel.core.cli import (
    REQUIREMENT_NOT_MET,
    examples,
    file_argument,
    read_window,
    set_option,
    showing_progress,
    window_option,
)
from archrel.dsl import mistake, printable

if TYPE_CHECKING:
    from archrel.core.project import Project
    from archrel.plugins.report.writing import Format

_FORMATS: dict[str, Format] = {".html": "html", ".htm": "html", ".md": "markdown", ".markdown": "markdown"}


@click.command(
    "report",
    epilog=examples(
        "archrel report shop.arch -o review.html", "archrel report new.arch --against old.arch -o review.md"
    ),
)
@file_argument
@click.option("-o", "--output", required=True, metavar="PATH", help="The file to write: NAME.html or NAME.md.")
@click.option("--against", metavar="OLD", help="Also say what changed since the model in OLD.")
@set_option
@window_option
def command(file: str, output: str, against: str | None, settings: dict[str, str], window: str | None) -> None:
    """Write the design review of the model in FILE, as one web page or as Markdown.

    Exits with 1 if a requirement is not met; the report is written all the same.
    """
    format = _FORMATS.get(os.path.splitext(output)[1].lower())
    if format is None:
        raise mistake(f"cannot tell the format of '{output}' from its name", hint="end it with .html or .md")

    from archrel.core.cli import check_writable, write_file

    length = read_window(window)
    projects = _projects(file, against, settings)
    check_writable(output, [source.name for project in projects for source in project.document.sources])

    from archrel.plugins.report.writing import render

    with showing_progress():
        text, result = render(projects[0], format, *projects[1:], window=length)
    write_file(output, text)
    click.echo(printable(f"Wrote {output}"))
    for warning in result.warnings:
        click.echo(str(warning), err=True)
    unmet = [requirement for requirement in result.requirements if not requirement.met]
    for requirement in unmet:
        click.echo(printable(f"NOT MET: {requirement.text}"))
    if unmet:
        raise click.exceptions.Exit(REQUIREMENT_NOT_MET)


def _projects(file: str, against: str | None, settings: dict[str, str]) -> list[Project]:
    """The new design first. As in `compare`, a setting goes to whichever file has the param."""
    from archrel.core.project import Project

    if against is None:
        return [Project.read(file, settings)]

    from archrel.plugins.compare.loading import read_both

    (old, _), (new, _) = read_both(against, file, settings)
    return [new, old]
