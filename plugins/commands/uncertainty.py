"""`archrel uncertainty`."""

from __future__ import annotations

import click

from archrel.plugins.commands import options
from archrel.plugins.terminal.progress import showing_progress


@click.command("uncertainty", epilog=options.examples("archrel uncertainty guesses.arch --samples 4096"))
@options.file_argument
@click.option(
    "--samples",
    type=options.Count(20, 1_000_000),
    default=1024,
    metavar="N",
    help="How often to solve the model. The default is 1024; a power of two is best.",
)
@options.seed_option
@options.scheduler_option
@options.set_option
@options.json_option
def command(file: str, samples: int, seed: int, scheduler: str | None, settings: dict[str, str], as_json: bool) -> None:
    """Say how far the results of FILE may be off, and which guesses are to blame.

    A guess is a value such as between(30 d, 1 y), which lies in that range with 90% chance.
    """
    from archrel.core.project import Project
    from archrel.plugins.terminal.screen import Screen
    from archrel.plugins.terminal.uncertainty import show_uncertainty
    from archrel.plugins.whatif.uncertainty import uncertainty_of

    project = Project.read(file, settings)
    with options.running_on(scheduler), showing_progress():
        result = uncertainty_of(project, samples, seed)
    if as_json:
        options.print_json(result.to_json())
    else:
        show_uncertainty(Screen(), result)
