"""`archrel analyze`."""

from __future__ import annotations

import click

from archrel.core.cli import (
    REQUIREMENT_NOT_MET,
    examples,
    file_argument,
    json_option,
    print_json,
    read_window,
    set_option,
    showing_progress,
    window_option,
)


@click.command(
    "analyze", epilog=examples("archrel analyze shop.arch", 'archrel analyze shop.arch --set "db-repair=2 h" --json')
)
@file_argument
@set_option
@window_option
@json_option
def command(file: str, settings: dict[str, str], window: str | None, as_json: bool) -> None:
    """Predict the reliability, availability and throughput of the model in FILE.

    Exits with 1 if a requirement is not met.
    """
    from archrel.core.project import Project

    length = read_window(window)
    model = Project.read(file, settings).model()

    from archrel.core.analysis import Analysis
    from archrel.core.insight import result_of

    with showing_progress():
        result = result_of(analysis := Analysis(model, window=length))
    if as_json:
        print_json(result.to_json())
    else:
        from archrel.core.render import Screen
        from archrel.plugins.analyze.terminal import show_analysis

        show_analysis(Screen(), result, analysis)
    if not all(requirement.met for requirement in result.requirements):
        raise click.exceptions.Exit(REQUIREMENT_NOT_MET)
