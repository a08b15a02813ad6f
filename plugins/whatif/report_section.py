"""The report's section on how far the figures may be off."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from archrel.core import wording
from archrel.core.model import Measure, headline_measures, in_words, share_of
from archrel.core.render.report import Bar, Bars, Callout, Cell, DesignReview, Grid, Item, Note, callout, left_out
from archrel.dsl import YEAR, ArchError
from archrel.plugins.whatif.uncertainty import SAMPLES, Uncertainty, cases, row_label, uncertainty_of

_MOST_DRIVERS = 10
_FEW_GATES = 20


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
    yield Grid(("Figure", "Bad case", "Median", "Good case"), [*_ranges(found, model.measures)])
    if found.requirements:
        rows: list[list[str | Cell]] = [[one.text, _chance(one.chance, valid)] for one in found.requirements]
        yield Grid(("Requirement", "Chance that it holds"), rows)
    if drivers := [Bar(name, [part], Cell(wording.share(part), part)) for name, part in found.drivers.items()][
        :_MOST_DRIVERS
    ]:
        headlines = {one.complement: name for name, one in headline_measures(model.measures).items() if one.complement}
        driven = headlines.get(found.drivers_of or "", "") or found.drivers_of
        yield Bars(f"Each guess's share of the doubt about {driven}", ("Guess", "Share"), drivers)
        yield Note("Measure the guess with the largest share first.")
        yield from left_out(len(found.drivers), len(drivers), "guesses")
    yield from (callout(model, one) for one in found.warnings if one not in review.result.warnings)
    if found.samples < SAMPLES:
        yield Note(
            f"This model is costly to solve, so these ranges rest on {found.samples:,} samples."
            f" archrel uncertainty takes {SAMPLES:,}."
        )


def _samples(review: DesignReview) -> int:
    """Judged by the model and not by the clock, so that the report stays the same."""
    methods, size = {line.method for line in review.result.pipelines.values()}, len(review.elements)
    # Success has an error where the states of the hosts and parts were too many to sum them all.
    if "simulation" in methods or size > 2000 or review.analysis.load or review.result.success_error:
        return 32
    # Replicas on shared hosts make a few elements costly: the work follows the gates that join their outages.
    gates = len(review.analysis.availability.circuit.gates)
    return 128 if methods - {"closed form", "exact"} or size > 200 or gates > _FEW_GATES else SAMPLES


def _chance(chance: float, samples: int) -> Cell:
    return Cell(wording.share(chance) if 0 < chance < 1 else f"in {'all' if chance else 'none'} of {samples:,}", chance)


def _ranges(found: Uncertainty, measures: Mapping[str, Measure]) -> Iterator[list[str | Cell]]:
    shown = {measure: cases(measure, *spreads)[:3] for measure, spreads in found.spreads(measures).items()}
    rows: list[list[str | Cell]] = [
        [row_label(measure).capitalize(), *(Cell(in_words(measure, value), value) for value in values)]
        for measure, values in shown.items()
    ]
    failed, down = ((one.p95, one.p50, one.p5) for one in (found.failure, found.unavailability))
    shares = sum(1 for measure in shown if share_of(measure))
    yield from rows[:shares]
    yield ["Failed requests per million", *(Cell(wording.number(1e6 * value), 1e6 * value) for value in failed)]
    yield ["Downtime a year", *(Cell(wording.duration(value * YEAR) if value else "none", value) for value in down)]
    yield from rows[shares:]
