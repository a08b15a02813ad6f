"""`archrel growth`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import click

from archrel.core.cli import (
    examples,
    file_argument,
    json_option,
    print_csv,
    print_json,
    running_on,
    scheduler_option,
    seed_option,
    set_option,
    showing_progress,
)
from archrel.dsl import Diagnostic, Span, did_you_mean, listing, mistake

if TYPE_CHECKING:
    from archrel.core.model import Element
    from archrel.plugins.growth.result import GrowthResult


@click.command("growth", epilog=examples("archrel growth crm.arch --plot crm.svg", "archrel growth crm.arch two --csv"))
@file_argument
@click.argument("name", required=False)
@seed_option
@click.option("--plot", metavar="FILE", help="Also draw the curves, into a .svg, .png or .pdf file.")
@click.option("--csv", "as_csv", is_flag=True, help="Print every step as CSV. Times are seconds.")
@scheduler_option
@set_option
@json_option
def command(
    file: str,
    name: str | None,
    seed: int,
    plot: str | None,
    as_csv: bool,
    scheduler: str | None,
    settings: dict[str, str],
    as_json: bool,
) -> None:
    """Forecast how a client-server gets better as its errors are found and fixed.

    NAME picks one client-server with a growth block. Without it, all in FILE are shown side by side.
    """
    from archrel.core.cli import check_writable, write_file
    from archrel.core.project import Project
    from archrel.core.render import Screen, chart_format, draw
    from archrel.plugins.growth.forecasting import forecast
    from archrel.plugins.growth.plot import panels
    from archrel.plugins.growth.terminal import basis, show_growth

    if as_csv and as_json:
        raise click.UsageError("give either --csv or --json")
    project = Project.read(file, settings)
    builder, sources = project.builder(), project.document.sources
    builder.read()  # not the whole model: alternatives to compare need not add up to one system
    elements = _chosen(builder.elements, name, sources[0].whole())
    if plot is not None:
        chart_format(plot)
        check_writable(plot, [source.name for source in sources])
    with running_on(scheduler), showing_progress():
        results = [forecast(element, seed) for element in elements]
    warnings = [*builder.warnings, *(warning for result in results for warning in result.warnings)]
    if plot is not None:
        title = f"Reliability growth of {listing(result.name for result in results)}"
        note = f"{basis(results, seed)}. Bands are 95% intervals."
        write_file(plot, draw(panels(results), chart_format(plot), title=title, note=note))
    if as_json:
        _print_results(results, warnings)
    elif as_csv:
        print_csv(_rows(results), warnings)
    else:
        show_growth(Screen(), results, seed, warnings)


def _chosen(elements: Mapping[str, Element], name: str | None, file: Span) -> list[Element]:
    from archrel.dsl import tidy
    from archrel.plugins.growth.spec import with_growth

    known = with_growth(elements)
    if not known:
        hint = "add one to a client-server: growth { errors = 100, width = 1e-5, fix = 2 d, horizon = 1 y }"
        raise mistake("the file has no growth block", file, hint)
    if name is None:
        return list(known.values())
    if tidy(name) not in known:
        hint = did_you_mean(name, known, f"it has one for {listing(known)}")
        raise mistake(f"the file has no growth block for '{name}'", file, hint)
    return [known[tidy(name)]]


def _print_results(results: Sequence[GrowthResult], warnings: Sequence[Diagnostic]) -> None:
    from archrel.core.results import FORMAT, plain

    body = plain(results[0]) if len(results) == 1 else {"forecasts": {one.name: plain(one) for one in results}}
    print_json({"format": FORMAT, **body, "warnings": plain(warnings)})


def _rows(results: Sequence[GrowthResult]) -> Iterator[Sequence[str | float]]:
    from archrel.plugins.growth.result import FIGURES

    keys = ["time", *(figure + end for figure in FIGURES for end in ("", "_low", "_high"))]
    yield ["name", *keys]
    for result in results:
        for values in zip(*(getattr(result, key) for key in keys), strict=True):
            yield [result.name, *values]
