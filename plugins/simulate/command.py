"""`archrel simulate`."""

from __future__ import annotations

import click

from archrel.core.cli import (
    examples,
    file_argument,
    json_option,
    print_json,
    running_on,
    scheduler_option,
    seed_option,
    set_option,
    showing_progress,
)


def _events(context: click.Context, option: click.Parameter, value: float) -> float:
    if not 1e4 <= value <= 1e15:
        raise click.BadParameter("it must be from 1e4 to 1e15")
    return value


@click.command(
    "simulate", epilog=examples("archrel simulate shop.arch", "archrel simulate shop.arch --seed 7 --events 1e8")
)
@file_argument
@click.option(
    "--events",
    type=float,
    default=3e9,
    metavar="N",
    callback=_events,
    help="Stop after about so many events. The default, 3e9, takes up to about a minute on two cores.",
)
@seed_option
@scheduler_option
@set_option
@json_option
def command(
    file: str, events: float, seed: int, scheduler: str | None, settings: dict[str, str], as_json: bool
) -> None:
    """Check the figures of the model in FILE by playing it event by event.

    Also says how downtime varies from month to month. It runs until each 95% interval is narrow, or the events are
    spent.
    """
    from archrel.core.analysis import Analysis
    from archrel.core.project import Project
    from archrel.core.render import Screen
    from archrel.core.results import FORMAT, plain
    from archrel.core.simulation import simulate
    from archrel.plugins.simulate.terminal import show_simulation

    with running_on(scheduler), showing_progress():
        result = simulate(Analysis(Project.read(file, settings).model()), seed, events)
    if as_json:
        print_json({"format": FORMAT, **plain(result)})
    else:
        show_simulation(Screen(), result)
