"""`archrel export`."""

from __future__ import annotations

import click

from archrel.core.cli import examples, file_argument, set_option, showing_progress
from archrel.dsl import printable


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
    type=click.Choice(["prism", "pnpro", "dot", "mermaid"]),
    help="A Markov chain for PRISM and Storm, a net for GreatSPN, or a drawing.",
)
@click.option(
    "--view",
    type=click.Choice(["architecture", "hosts", "states", "net", "hybrid"]),
    help="What to draw. The default is the architecture, or NAME's state view or net.",
)
@click.option("-o", "--output", metavar="PATH", help="The file to write. The default is standard output.")
@set_option
def command(
    file: str, name: str | None, format: str, view: str | None, output: str | None, settings: dict[str, str]
) -> None:
    """Write the model in FILE, or its element or net NAME, for another tool."""
    if view and format in ("prism", "pnpro"):
        raise click.UsageError("--view picks a drawing, so it goes with --to dot or --to mermaid")
    if name and view in ("architecture", "hosts"):
        raise click.UsageError(f"--view {view} draws the whole system, so leave out NAME")

    from archrel.core.cli import check_writable, write_file
    from archrel.dsl import Files
    from archrel.plugins.exporting.exporting import export

    files, output = Files(), None if output == "-" else output
    if output is not None:
        check_writable(output, [file])
    with showing_progress():
        text, notes, warnings = export(file, name, format, view, settings, files)
    if output is None:
        click.echo(text.encode(errors="replace"), nl=False)  # UTF-8, whatever the terminal's encoding
    else:
        check_writable(output, files.contents)  # imports and net files are known only now
        write_file(output, text)
    for line in (*map(str, warnings), *(printable(f"note: {note}") for note in notes)):
        click.echo(line, err=True)
