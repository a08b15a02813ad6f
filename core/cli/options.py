"""What the commands share: their common options, and the way that JSON and CSV are printed."""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import click

from archrel.dsl.counts import read_count
from archrel.dsl.diagnostics import Diagnostic, Source, mistake, printable

Command = TypeVar("Command", bound=Callable[..., Any])


class Count(click.IntRange):
    """A whole number, which may be written as 1e6 or 1_000_000."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        count = read_count(value) if isinstance(value, str) else value
        if count is None:
            self.fail(printable(f"'{value}' is not a plain whole number; write it like 1000, 1_000 or 1e3"), param, ctx)
        return super().convert(count, param, ctx)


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


def file_argument(command: Command) -> Command:
    """FILE, and the plugins that it may need."""
    return click.argument("file")(plugin_option(command))


# The group reads these files before it looks for the command, which one of them may declare.
plugin_option = click.option(
    "--plugin",
    metavar="FILE.py",
    multiple=True,
    expose_value=False,
    help="Run this Python file as a plugin. May be repeated.",
)
set_option = click.option(
    "--set",
    "settings",
    metavar="NAME=EXPR",
    multiple=True,
    callback=_settings,
    help="Override a param. May be repeated; the last value for a name counts.",
)
seed_option = click.option(
    "--seed", type=Count(0), default=0, metavar="N", help="One seed gives one result. The default is 0."
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at ADDRESS, and not on this machine's cores."
)
window_option = click.option(
    "--window", metavar="TIME", help='Judge outages and availability targets over this time. The default is "1 month".'
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object. Times are seconds and rates are per second."
)


def read_window(text: str | None, name: str = "--window") -> float | None:
    """The length of a window in seconds, or None for the usual one."""
    if text is None:
        return None
    if not (length := read_time(name, text)):
        raise mistake(f"{name} must be longer than 0", hint='write it like "1 month"')
    return length


def running_on(scheduler: str | None) -> contextlib.AbstractContextManager[None]:
    if scheduler is None:
        return contextlib.nullcontext()
    from archrel.core.cli.dask_cluster import on_cluster

    return on_cluster(scheduler)


def read_time(option: str, text: str, warnings: list[Diagnostic] | None = None) -> float:
    """An option's value such as "30 min", in seconds."""
    from archrel.core.model.attributes import Amount
    from archrel.core.model.reading import Reader
    from archrel.dsl.evaluate import Scope
    from archrel.dsl.files import tidy
    from archrel.dsl.parser import parse_expression

    expression = parse_expression(Source(option, "0 s" if text.strip() == "0" else tidy(text)), warnings)
    scope = Scope({})
    time = float(Reader(scope).value(expression, Amount(1), option, option))
    if warnings is not None:
        warnings += scope.slips.warnings()
    return time


def print_json(data: Mapping[str, Any]) -> None:
    """ASCII only, so that it survives any encoding of standard output."""
    print(json.dumps(data, indent=2, allow_nan=False))


def print_csv(rows: Iterable[Sequence[Any]], warnings: Iterable[Diagnostic]) -> None:
    """A table has no room for warnings, so they go to standard error."""
    from archrel.core.cli.output import csv_text
    from archrel.core.render.screen import Screen

    print(csv_text(rows), end="")
    for warning in warnings:
        Screen(sys.stderr).diagnostic(warning)
