"""`archrel new`."""

from __future__ import annotations

import os
import shlex
from importlib.resources import files

import click

from archrel.core.cli import examples, write_file
from archrel.core.render import Screen
from archrel.dsl import mistake


@click.command("new", epilog=examples("archrel new", "archrel new shop.arch"))
@click.argument("file", default="model.arch", required=False)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def command(file: str, force: bool) -> None:
    """Write a small commented model to start from.

    FILE is model.arch by default, or - for standard output.
    """
    starter = files("archrel.plugins.starter").joinpath("starter.arch").read_text(encoding="utf-8")
    if file in ("-", "/dev/stdout"):
        click.echo(starter, nl=False)
        return
    if os.path.isfile(file) and not force:
        raise mistake(f"'{file}' already exists", hint="give another name, or add --force to replace it", code="file")
    write_file(file, starter)
    typed = shlex.quote(os.path.join(".", file) if file.startswith("-") else file)
    screen = Screen()
    screen.line(f"Wrote {file}. Edit it to describe your system, and run:")
    screen.line(f"  archrel analyze {typed}")
    screen.line(f"  archrel report {typed} -o review.html")
