"""`archrel optimize`."""

from __future__ import annotations

import click

from archrel.core.cli import (
    INTERRUPTED,
    REQUIREMENT_NOT_MET,
    examples,
    file_argument,
    json_option,
    print_json,
    running_on,
    scheduler_option,
    set_option,
    showing_progress,
)


@click.command(
    "optimize",
    epilog=examples(
        "archrel optimize shop.arch -o best.arch --plot front.png",
        'archrel optimize shop.arch --minimize "cost + 2000 * downtime / 1 h"',
    ),
)
@file_argument
@click.option("--minimize", metavar="EXPR", help="What to make least, from results and params. The default is cost.")
@click.option("--maximize", metavar="EXPR", help="What to make greatest instead.")
@click.option("-o", "--output", metavar="FILE", help="Write the model with its choices filled in.")
@click.option("--plot", metavar="FILE", help="Draw cost against failed requests, into a .svg, .png or .pdf file.")
@scheduler_option
@set_option
@json_option
def command(
    file: str,
    minimize: str | None,
    maximize: str | None,
    output: str | None,
    plot: str | None,
    scheduler: str | None,
    settings: dict[str, str],
    as_json: bool,
) -> None:
    """Find the choices in FILE that meet every requirement at the least cost.

    A choice is written choose(A, B) or choose(2..6). In a file with none, the choices are the replicas of the
    components that have a cost. If no design meets the requirements, it shows the nearest and exits with 1.
    Ctrl-C gives the best design so far.
    """
    from archrel.core.cli import check_writable, write_file
    from archrel.core.project import Project
    from archrel.core.render import Screen, chart_format
    from archrel.plugins.optimize.objective import aim_of
    from archrel.plugins.optimize.optimizing import optimize
    from archrel.plugins.optimize.plot import draw_front
    from archrel.plugins.optimize.terminal import show_optimum
    from archrel.plugins.optimize.trial import Problem
    from archrel.plugins.optimize.writing import check_fillable, filled_in

    problem = Problem(Project.read(file, settings), aim_of(minimize, maximize))
    for path in (path for path in (output, plot) if path is not None):
        check_writable(path, problem.project.document.files.contents)
    if output is not None:
        check_fillable(problem.space)
    if plot is not None:
        chart_format(plot)
    with running_on(scheduler), showing_progress():
        outcome = optimize(problem)
    if output is not None:
        write_file(output, filled_in(problem.space, outcome.design, output))
    if as_json:
        print_json(outcome.optimum.to_json())
    else:
        show_optimum(Screen(), problem, outcome, output)
    if plot is not None:
        write_file(plot, draw_front(outcome, chart_format(plot)))
    if outcome.optimum.interrupted or not outcome.optimum.feasible:
        raise click.exceptions.Exit(INTERRUPTED if outcome.optimum.interrupted else REQUIREMENT_NOT_MET)
