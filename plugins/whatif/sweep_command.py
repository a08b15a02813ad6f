"""`archrel sweep`."""

from __future__ import annotations

import click

from archrel.core.cli import (
    examples,
    file_argument,
    json_option,
    print_csv,
    print_json,
    running_on,
    scheduler_option,
    set_option,
    showing_progress,
    split_assignment,
)


def _varied(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[tuple[str, str]]:
    return [split_assignment(text, "repair=1 h..4 h:7") for text in texts]


@click.command(
    "sweep",
    epilog=examples(
        'archrel sweep shop.arch --vary "db-repair=10 min..8 h:12:log"',
        'archrel sweep queue.arch --vary "arrivals=0.25/s..1.25/s:21" --vary "service=2/s,3/s" \\',
        "  --show requests.wait --plot wait.png",
    ),
)
@file_argument
@click.option(
    "--vary",
    "varied",
    metavar="NAME=VALUES",
    multiple=True,
    required=True,
    callback=_varied,
    help="A param and its values: A..B:COUNT, A..B:COUNT:log or X,Y,Z. May be repeated; the last varies fastest.",
)
@click.option(
    "--show",
    "shown",
    metavar="RESULT",
    multiple=True,
    help="A result to show, such as mttr, db.availability or a path in the JSON of analyze. May be repeated.",
)
@click.option("--plot", metavar="FILE", help="Also draw curves over the first param, into a .svg, .png or .pdf file.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV. Times are seconds and rates are per second.")
@scheduler_option
@set_option
@json_option
def command(
    file: str,
    varied: list[tuple[str, str]],
    shown: tuple[str, ...],
    plot: str | None,
    as_csv: bool,
    scheduler: str | None,
    settings: dict[str, str],
    as_json: bool,
) -> None:
    """Solve the model in FILE for every combination of some params' values.

    A point at which the model is invalid says why in its row.
    """
    from archrel.core.cli import check_writable, write_file
    from archrel.core.project import Project
    from archrel.core.render import Screen, chart_format, draw
    from archrel.plugins.whatif.plot import check_drawable, panels
    from archrel.plugins.whatif.sweep import read_ranges, sweep_of
    from archrel.plugins.whatif.sweep_terminal import show_sweep

    if as_csv and as_json:
        raise click.UsageError("give either --csv or --json")
    project = Project.read(file, settings)
    ranges = read_ranges(project, varied)
    if plot is not None:
        chart_format(plot)
        check_drawable(ranges)
        check_writable(plot, project.document.files.contents)
    with running_on(scheduler), showing_progress():
        sweep = sweep_of(project, ranges, shown)
    if plot is not None:
        note = "Points with no result are left out." if any(row.error for row in sweep.rows) else ""
        write_file(plot, draw(panels(sweep), chart_format(plot), title=sweep.system, note=note))
    if as_json:
        print_json(sweep.to_json())
    elif as_csv:
        print_csv(sweep.table(), sweep.warnings)
    else:
        show_sweep(Screen(), sweep)
