"""What the commands share: FILE, --set and --json, and the way that JSON is printed."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import click

from archrel.dsl.diagnostics import printable


def examples(*lines: str) -> str:
    """A command's `epilog`. The \\b keeps click from rewrapping it."""
    return "\n  ".join([f"\b\nExample{'s' * (len(lines) > 1)}:", *lines])


def split_assignment(text: str, example: str = "repair=30 min") -> tuple[str, str]:
    """NAME=VALUE as its two sides. The name may stand in double quotes, as in a file."""
    text = text.strip()
    name_end = text.find('"', 1) + 1 if text.startswith('"') else 0
    rest, _, value = text[name_end:].partition("=")
    name = text[1 : name_end - 1] if name_end and not rest.strip() else text[:name_end] + rest.strip()
    if not name or not value.strip():
        raise click.BadParameter(printable(f"'{text}' is not NAME=EXPR; write it like \"{example}\""))
    return name, value.strip()


def _settings(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    return dict(map(split_assignment, texts))


file_argument = click.argument("file")
set_option = click.option(
    "--set",
    "settings",
    metavar="NAME=EXPR",
    multiple=True,
    callback=_settings,
    help="Override a param. May be repeated; the last value for a name counts.",
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object. Times are seconds and rates are per second."
)


def print_json(data: Mapping[str, Any]) -> None:
    """ASCII only, so that it survives any encoding of standard output."""
    print(json.dumps(data, indent=2, allow_nan=False))
