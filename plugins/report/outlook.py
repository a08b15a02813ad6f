"""The sections that only some reports have: uncertainty, growth, and what changed."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from archrel.core import wording
from archrel.dsl import ArchError
from archrel.plugins.compare.comparison import NO_CHANGE, compare
from archrel.plugins.growth.forecasting import forecast
from archrel.plugins.growth.result import FIGURES
from archrel.plugins.growth.spec import with_growth
from archrel.plugins.report import figures
from archrel.plugins.report.content import (
    Bar,
    Bars,
    Callout,
    Cell,
    Columns,
    Curve,
    Grid,
    Heading,
    Item,
    Note,
    Tone,
    cut_table,
    left_out,
)
from archrel.plugins.report.review import DesignReview
from archrel.plugins.whatif.picking import COMPLEMENTS
from archrel.plugins.whatif.uncertainty import SAMPLES, Spread, Uncertainty, uncertainty_of

_MOST_DRIVERS, _MOST_FORECASTS, _MOST_CHANGES = 10, 6, 100
_DRIVEN = {"failure": "success", "unavailability": "availability", "unreliability": "reliability"}
_TONES: dict[str, Tone] = {"better": "good", "worse": "bad"}


def uncertainty(review: DesignReview) -> Iterator[Item]:
    model = review.analysis.model
    if not model.guesses:
        return
    try:
        found = uncertainty_of(review.project, _samples(review))
    except ArchError as error:
        yield Callout("The ranges could not be computed", f"{error.diagnostics[0].text}.")
        return
    valid = found.samples - found.invalid_samples
    yield (
        f"The model has {wording.count(len(model.guesses), 'guess', 'guesses')}, and the verdict takes each at its"
        f" middle value. Here it was solved {valid:,} times, with the guesses drawn from their ranges. Each figure"
        " lies between its bad and its good case with 90% chance."
    )
    yield Grid(("Figure", "Bad case", "Median", "Good case"), [*_ranges(found)])
    if found.requirements:
        rows: list[list[str | Cell]] = [[one.text, _chance(one.chance, valid)] for one in found.requirements]
        yield Grid(("Requirement", "Chance that it holds"), rows)
    if drivers := [Bar(name, [part], figures.share(part)) for name, part in found.drivers.items()][:_MOST_DRIVERS]:
        driven = _DRIVEN.get(found.drivers_of or "", found.drivers_of)
        yield Bars(f"Each guess's share of the doubt about {driven}", ("Guess", "Share"), drivers)
        yield Note("Measure the guess with the largest share first.")
        yield from left_out(len(found.drivers), len(drivers), "guesses")
    yield from (figures.callout(model, one) for one in found.warnings if one not in review.result.warnings)
    if found.samples < SAMPLES:
        yield Note(
            "This model is costly to solve, so these ranges rest on few samples. archrel uncertainty takes more."
        )


def _samples(review: DesignReview) -> int:
    """Judged by the model and not by the clock, so that the report stays the same."""
    methods, size = {line.method for line in review.result.pipelines.values()}, len(review.elements)
    if "simulation" in methods or size > 2000:
        return 32
    return 128 if methods - {"closed form", "exact"} or size > 200 else SAMPLES


def _chance(chance: float, samples: int) -> Cell:
    return Cell(wording.share(chance) if 0 < chance < 1 else f"in {'all' if chance else 'none'} of {samples:,}", chance)


def _ranges(found: Uncertainty) -> Iterator[list[str | Cell]]:
    def row(label: str, spread: Spread, cell: Callable[[float], Cell]) -> list[str | Cell]:
        return [label, cell(spread.p95), cell(spread.p50), cell(spread.p5)]

    for name, rest in COMPLEMENTS.items():
        good, bad = getattr(found, name), getattr(found, rest)
        pairs = ((good.p5, bad.p95), (good.p50, bad.p50), (good.p95, bad.p5))
        yield [name.capitalize(), *(figures.chance(*pair) for pair in pairs)]
    yield row("Failed requests per million", found.failure, lambda value: figures.number(1e6 * value))
    yield row("Downtime a year", found.unavailability, figures.downtime)
    if spread := found.throughput:
        yield ["Throughput", *map(figures.rate, (spread.p5, spread.p50, spread.p95))]


def growth(review: DesignReview) -> Iterator[Item]:
    elements = [*with_growth(review.elements).values()]
    if elements:
        yield "As errors are found and fixed, the software fails less often. These curves forecast how fast."
    for element in elements[:_MOST_FORECASTS]:
        yield Heading(f"Forecast for {element.name}")
        try:
            found = forecast(element)
        except ArchError as error:
            yield Callout("The forecast could not be made", f"{error.diagnostics[0].text}.")
            continue
        curves = []
        for key, title in FIGURES.items():
            mean, low, high = found.curve(key)
            curves.append([Curve(title, found.time, mean, low=low, high=high, is_share=key != "errors")])
        yield Columns(curves)
        yield Note(f"Means of {found.runs:,} simulated runs, with their 95% intervals.")
        yield from (figures.callout(review.analysis.model, one) for one in found.warnings)
    yield from left_out(len(elements), _MOST_FORECASTS, "forecasts; archrel growth makes the others")


def changes(review: DesignReview) -> Iterator[Item]:
    if (old := review.against) is None:
        return
    before = old.analysis.model
    comparison = compare(before, old.result, review.analysis.model, review.result)
    yield f"This design (new), set against {figures.file_name(before, comparison.old)} (old)."
    for table in comparison.tables():
        rows: list[list[str | Cell]] = [
            [*row[:-1], Cell(row[-1], tone=_TONES.get(verdict, ""))]
            for row, verdict in zip(table.rows, table.verdicts, strict=True)
        ]
        yield Heading(table.title)
        yield from cut_table([*map(str.capitalize, table.header)], rows, "rows", _MOST_CHANGES)
    if not comparison.changes:
        yield NO_CHANGE
    known = {found.text for found in review.result.warnings}
    yield from (Callout("Warning on the old design", f"{w.text}.") for w in old.result.warnings if w.text not in known)
