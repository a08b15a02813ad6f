"""`archrel fmt`."""

from __future__ import annotations

import codecs
import glob
import os
from collections.abc import Iterator, Sequence

import click

from archrel.core.cli import REQUIREMENT_NOT_MET, check_writable, examples, write_file
from archrel.core.render import Screen
from archrel.dsl import Files, Mistakes, Source, decode, formatted, marked_encoding, mistake, tidy


@click.command("fmt", epilog=examples("archrel fmt shop.arch", "archrel fmt --check models/"))
@click.argument("paths", metavar="FILE...", nargs=-1, required=True)
@click.option("--check", is_flag=True, help="Change nothing, and exit with 1 if a file would change.")
def command(paths: tuple[str, ...], check: bool) -> None:
    """Lay each FILE out one way, in place, and keep its comments and its meaning.

    A folder stands for the .arch files in and beneath it. With - it reads standard input and writes standard output.
    If any file has a syntax mistake, none is changed.
    """
    changes, mistakes = {}, Mistakes()
    for path in dict.fromkeys(_files(paths)):
        with mistakes:
            old = Files().read("/dev/stdin" if path == "-" else path)
            if (new := _laid_out(old, "standard input" if path == "-" else path)) != old or (path == "-" and not check):
                changes[path] = new
                if not check and path != "-":
                    check_writable(path)
    mistakes.raise_any()
    for path, new in changes.items():
        if not check:
            write_file("/dev/stdout" if path == "-" else path, new)
        if check or "-" not in paths:
            Screen().line(f"{path}: {'would change' if check else 'laid out anew'}")
    if check and changes:
        raise click.exceptions.Exit(REQUIREMENT_NOT_MET)


def _files(paths: Sequence[str]) -> Iterator[str]:
    for path in paths:
        if path == "-" or not os.path.isdir(path):
            yield path
        elif found := sorted(filter(os.path.isfile, glob.glob(f"{glob.escape(path)}/**/*.arch", recursive=True))):
            yield from map(os.path.normpath, found)
        else:
            raise mistake("this folder holds no .arch file", Source(path).whole(), "name the files to lay out")


def _laid_out(data: bytes, name: str) -> bytes:
    """It keeps the file's line ends, and any encoding that its first bytes show."""
    old, encoding = decode(data, name, []), marked_encoding(data) or "utf-8"
    if "\0" in old:
        raise mistake("this is not a text file", Source(name).whole(), "save it as plain text in UTF-8", "encoding")
    new = formatted(Source(name, tidy(old))).replace("\n", "\r\n" if "\r\n" in old else "\n")
    is_big_endian = data.startswith(codecs.BOM_UTF16_BE)
    return codecs.BOM_UTF16_BE + new.encode("utf-16-be") if is_big_endian else new.encode(encoding)
