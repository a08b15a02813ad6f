"""`archrel uncertainty`."""

from __future__ import annotations

import click

from archrel.core.cli import (
    Count,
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


@click.command("uncertainty", epilog=examples("archrel uncertainty guesses.arch --samples 4096"))
@file_argument
@click.option(
    "--samples",
    type=Count(20, 1_000_000),
    default=1024,
    metavar="N",
    help="How often to solve the model. The default is 1024; a power of two is best.",
)
@seed_option
@scheduler_option
@set_option
@json_option
def command(file: str, samples: int, seed: int, scheduler: str | None, settings: dict[str, str], as_json: bool) -> None:
    """Say how far the results of FILE may be off, and which guesses matter most.

    A guess is a value such as between(30 d, 1 y), which lies in that range with 90% chance.
    """
    from archrel.core.project import Project
    from archrel.core.render import Screen
    from archrel.plugins.whatif.uncertainty import uncertainty_of
    from archrel.plugins.whatif.uncertainty_terminal import show_uncertainty

    project = Project.read(file, settings)
    with running_on(scheduler), showing_progress():
        result = uncertainty_of(project, samples, seed)
    if as_json:
        print_json(result.to_json())
    else:
        show_uncertainty(Screen(), result, project.registry.measures)
