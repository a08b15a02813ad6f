"""`archrel export`: finds the exporter for a format, runs it, and writes its text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from archrel.core.cli import examples, file_argument, set_option, showing_progress
from archrel.dsl import did_you_mean, listing, mistake, printable

if TYPE_CHECKING:
    from archrel.core.plugin import Exporter, Registry


class _Format(click.Choice):  # type: ignore[type-arg]
    """Lists the built-in formats, but lets any name pass, since plugins are loaded after the options are read."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value


@click.command(
    "export",
    epilog=examples(
        "archrel export shop.arch --to prism -o shop.pm",
        "archrel export shop.arch db --to pnpro -o db.pnpro",
        "archrel export shop.arch --to mermaid --view hosts",
    ),
)
@file_argument
@click.argument("name", required=False)
@click.option(
    "--to",
    "format",
    required=True,
    type=_Format(["prism", "pnpro", "dot", "mermaid"]),
    help="A Markov chain for PRISM and Storm, a net for GreatSPN, a drawing, or a format that a plugin adds.",
)
@click.option(
    "--view",
    type=click.Choice(["architecture", "hosts", "states", "net", "hybrid", "services"]),
    help="What to draw. The default is the architecture, or NAME's state view or net.",
)
@click.option("-o", "--output", metavar="PATH", help="The file to write. The default is standard output.")
@set_option
def command(
    file: str, name: str | None, format: str, view: str | None, output: str | None, settings: dict[str, str]
) -> None:
    """Write the model in FILE, or its element or net NAME, for another tool."""
    from archrel.core.cli import check_writable, write_file
    from archrel.core.plugin import Registry, blaming

    exporter = _exporter(registry := Registry(), format)
    if view and not exporter.draws:
        drawn = [f"--to {one.name}" for one in registry.exporters.values() if one.draws]
        raise click.UsageError(f"--view picks a drawing, so it goes with {listing(drawn, 'or')}")
    if name and view in ("architecture", "hosts", "services"):
        raise click.UsageError(f"--view {view} draws the whole system, so leave out NAME")

    from archrel.plugins.exporting.request import FileRequest

    output = None if output == "-" else output
    if output is not None:
        check_writable(output, [file])
    request = FileRequest(file, name, view, settings, registry)
    with showing_progress(), blaming(registry.origin_of(exporter), f"in the exporter '{format}'"):
        if not isinstance(text := exporter.write(request), str):
            raise TypeError(f"it must return text, not {type(text).__name__}")
    if output is None:
        click.echo(text.encode(errors="replace"), nl=False)  # UTF-8, whatever the terminal's encoding
    else:
        check_writable(output, request.files.contents)  # imports and net files are known only now
        write_file(output, text)
    for line in (*map(str, request.warnings), *(printable(f"note: {note}") for note in request.notes)):
        click.echo(line, err=True)


def _exporter(registry: Registry, format: str) -> Exporter:
    if format in (known := registry.exporters):
        return known[format]
    hints = [did_you_mean(format, known, f"use {listing(known, 'or')}")]
    hints += [f"{origin} failed to load: {cause}" for origin, cause in registry.failures.items()]
    raise mistake(f"--to names the unknown format '{format}'", hint="; ".join(hints))
