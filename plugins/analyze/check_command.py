"""`archrel check`."""

from __future__ import annotations

from collections.abc import Iterable

import click

from archrel.core.cli import examples, file_argument, json_option, print_json, set_option
from archrel.core.render import Screen, echo_number_warnings
from archrel.core.wording import count
from archrel.dsl import ArchError, Diagnostic


@click.command("check", epilog=examples("archrel check shop.arch", "archrel check shop.arch --json"))
@file_argument
@set_option
@json_option
def command(file: str, settings: dict[str, str], as_json: bool) -> None:
    """Find the mistakes in FILE without solving it.

    Exits with 2 if there is one. Warnings do not change the exit code, and requirements are not judged.
    """
    from archrel.core.analysis import check_solvable
    from archrel.core.project import Project

    try:
        model = Project.read(file, settings).model()
        check_solvable(model)
    except ArchError as error:
        if as_json:
            _print_diagnostics(error.diagnostics, valid=False)
        raise
    if as_json:
        _print_diagnostics(model.warnings, valid=True)
        echo_number_warnings(model.warnings)
        return
    screen = Screen()
    for warning in model.warnings:
        screen.diagnostic(warning)
    warnings = f", {count(len(model.warnings), 'warning')}" if model.warnings else ""
    screen.line(f"{file}: no mistakes in {count(len(model.elements), 'element')}{warnings}")


def _print_diagnostics(diagnostics: Iterable[Diagnostic], *, valid: bool) -> None:
    from archrel.core.results import FORMAT

    print_json({"format": FORMAT, "valid": valid, "diagnostics": [found.to_json() for found in diagnostics]})
