"""`archrel net`."""

from __future__ import annotations

import click

from archrel.core.cli import (
    Count,
    examples,
    file_argument,
    json_option,
    print_json,
    read_time,
    set_option,
    showing_progress,
)
from archrel.dsl import Diagnostic


@click.command(
    "net",
    epilog=examples(
        'archrel net pair.arch --at "1 h"', "archrel net shop.arch db --graph", "archrel net fms.pnpro --set N=3"
    ),
)
@file_argument
@click.argument("name", required=False)
@click.option("--at", metavar="TIME", help="Give the means at this time after the initial marking.")
@click.option("--graph", is_flag=True, help="List the tangible markings and their moves.")
@click.option(
    "--max-states",
    type=Count(1, 1_000_000_000),
    default=10_000_000,
    metavar="N",
    help="Stop at so many markings. The default is 10 million.",
)
@click.option(
    "--exponential",
    type=click.Choice(["mean", "rate"]),
    help="What the exponential parameters of a PNML file are: means (ProM) or rates (pm4py).",
)
@set_option
@json_option
def command(
    file: str,
    name: str | None,
    at: str | None,
    graph: bool,
    max_states: int,
    exponential: str | None,
    settings: dict[str, str],
    as_json: bool,
) -> None:
    """Solve one stochastic Petri net.

    FILE is a .arch file, or a GreatSPN, PIPE or PNML file. NAME picks a net where there are several; it may also be
    a part or a client-server, for the net behind it.
    """
    from archrel.core.failures import solving
    from archrel.core.results import FORMAT, plain
    from archrel.plugins.nets.finding import find_net
    from archrel.plugins.nets.solution import solve_net

    warnings: list[Diagnostic] = []
    time = None if at is None else read_time("--at", at, warnings)
    with showing_progress():
        found = find_net(file, name, settings, exponential=exponential)
        with solving(found.element):
            result = solve_net(found.net, time=time, max_states=max_states, listed=graph)
    warnings += found.warnings
    if as_json:
        print_json({"format": FORMAT, **plain(result), "warnings": plain(warnings)})
    else:
        from archrel.core.render import Screen
        from archrel.plugins.nets.terminal import show_net

        show_net(Screen(), result, warnings)
