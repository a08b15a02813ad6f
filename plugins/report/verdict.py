"""The report's first section: whether the requirements are met, and what to fix first."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core import wording
from archrel.core.model import Measure, excess, in_words, label_for, share_of
from archrel.core.render import fix_for, further_values, per_million, requirement_value, window_length, windows_missed
from archrel.core.render.report import (
    Callout,
    Card,
    Cards,
    Cell,
    Check,
    Checks,
    Columns,
    DesignReview,
    Folded,
    Grid,
    Heading,
    Item,
    Note,
    Steps,
    callout,
    measure_cell,
)
from archrel.core.results import Result
from archrel.dsl import YEAR
from archrel.plugins.growth.spec import with_growth
from archrel.plugins.report import figures

_MOST_CHECKS, _MOST_STEPS, _MOST_WARNINGS = 4, 3, 2


def verdict(review: DesignReview) -> Iterator[Item]:
    result = review.result
    yield _headline(result)
    yield Cards([_success(result), _availability(result), _reliability(result), _throughput(result)])
    yield from _caveats(review)
    yield Columns([[*_requirements(review)], [*_advice(result)]])
    warnings = [callout(review.analysis.model, found) for found in result.warnings]
    yield from warnings[:_MOST_WARNINGS]
    if rest := warnings[_MOST_WARNINGS:]:
        yield Folded(wording.count(len(rest), "more warning"), rest)


def further_figures(review: DesignReview) -> Iterator[Item]:
    result = review.result
    rows = _under_load(result)
    for one, value in further_values(review.analysis).items():
        rows.append([label_for(one).capitalize(), measure_cell(one, value), one.summary])
    if rows:
        yield Grid(("Figure", "Value", "Meaning"), rows)
    if result.window.outage_free is not None:
        yield Note(f"A window is {window_length(result.window.length)}, begun at a random moment.")


def _under_load(result: Result) -> list[list[str | Cell]]:
    rows: list[list[str | Cell]] = []
    if result.latency:
        p99 = figures.time(result.latency.p99, "latency", "p99")
        rows.append(["Latency, p99", p99, "the time within which 99% of the requests that succeed end"])
    if result.safe_load is not None:
        safe = figures.rate(result.safe_load, "safe_load")
        rows.append(["Safe load", safe, "the highest request rate at which full queues drain"])
    return rows


def _headline(result: Result) -> Callout:
    total, unmet = len(result.requirements), sum(not one.met for one in result.requirements)
    points = len(result.single_points_of_failure)
    text = f"The design has {wording.count(points, 'single point')} of failure." if points else ""
    if not total:
        return Callout("No requirement is stated", text)
    if unmet:
        many = f"{unmet:,} of {total:,} requirements {'is' if unmet == 1 else 'are'} not met"
        return Callout("The requirement is not met" if total == 1 else many, text, "bad")
    few = {1: "The requirement is met", 2: "Both requirements are met"}
    return Callout(few.get(total, f"All {total:,} requirements are met"), text, "good")


def _caveats(review: DesignReview) -> Iterator[Note]:
    if guesses := review.analysis.model.guesses:
        many = wording.count(len(guesses), "guess", "guesses")
        yield Note(f"These figures rest on {many}. Uncertainty, below, says how far they may be off.")
    if with_growth(review.elements):
        yield Note("These figures leave out the software errors that are forecast under Growth, below.")


def _per_million(failure: float, error: float = 0.0) -> str:
    return f"{per_million(failure, error)} in a million fail" if failure else "No request fails"


def _success(result: Result) -> Card:
    figure = figures.chance(result.success, result.failure, "success")
    gist = _per_million(result.failure, result.success_error)
    return Card("Success", figure, gist, "Requests that succeed, counting both outages and faults.")


def _reliability(result: Result) -> Card:
    figure = figures.chance(result.reliability, result.unreliability, "reliability")
    gist = _per_million(result.unreliability) if result.unreliability else "No faults"
    return Card("Reliability", figure, gist, "Requests that succeed while everything is up.")


def _availability(result: Result) -> Card:
    down, meaning = result.unavailability, "Time when all that a request may need is up."
    gist = f"Down {wording.downtime_per_year(down)}" if down else "Never down"
    if result.unavailability_error > 1e-3 * down:
        gist += f", ± {wording.duration(result.unavailability_error * YEAR, 2)}"
    if result.mttf is not None and result.mttr is not None:
        meaning += f" On average {wording.duration(result.mttf)} up, then {wording.duration(result.mttr)} down."
    return Card("Availability", figures.chance(result.availability, down, "availability"), gist, meaning)


def _throughput(result: Result) -> Card:
    if result.throughput is None:
        return Card("Throughput", Cell("No limit"), "No speed is given", "Nothing that a request runs has a speed.")
    figure, gist = figures.rate(result.throughput, "throughput"), f"Limited by {result.bottleneck}"
    return Card("Throughput", figure, gist, "The highest request rate that it keeps up with.")


def _requirements(review: DesignReview) -> Iterator[Item]:
    yield Heading("Requirements")
    checks = sorted(
        (_check(review, at) for at in range(len(review.result.requirements))), key=lambda c: (c.met, not c.remedy)
    )
    if not checks:
        yield Note("To have a target checked here, add a line such as “require availability >= 99.9%” to the model.")
        return
    shown = max(_MOST_CHECKS, sum(not check.met or bool(check.remedy) for check in checks))
    yield Checks(checks[:shown])
    if rest := checks[shown:]:
        yield Folded(f"{len(rest):,} more, all met", [Checks(rest)])


def _check(review: DesignReview, at: int) -> Check:
    found, wanted = review.result.requirements[at], review.analysis.model.requirements[at]
    measure, value = review.analysis.model.measures[wanted.figure], review.analysis.value(wanted.figure, wanted.element)
    gap = abs(excess(found.value if value is None else value, wanted.limit))
    text = requirement_value(review.analysis, wanted, brief=False)
    if not gap:
        margin = "exactly at the limit"
    elif found.comparison in ("==", "!="):
        margin = f"{_amount(measure, gap)} away from the stated value"
    else:
        margin = f"with {_amount(measure, gap)} to spare" if found.met else f"which misses by {_amount(measure, gap)}"
    if found.missed is not None:
        margin += f"; {windows_missed(found.missed, review.result.window.length)}"
    fix = fix_for(review.result, found)
    remedy = f"{fix[0].upper()}{fix[1:]}." if fix else ""
    if found.caveat:
        remedy = f"It is {found.caveat}."
    return Check(found.met, found.text, Cell(text, found.value, ("requirements", at, "value")), margin, remedy)


def _amount(measure: Measure, gap: float) -> str:
    if share_of(measure) == "time":
        return f"{wording.duration(gap * YEAR)} of downtime a year"
    if share_of(measure) == "requests":
        return f"{wording.number(gap * 1e6)} failed requests per million"
    return in_words(measure, gap)


def _advice(result: Result) -> Iterator[Item]:
    yield Heading("Fix first")
    if result.advice:
        texts = [f"{advice.text}." for advice in result.advice]
        shown = max(_MOST_STEPS, sum(bool(advice.meets) for advice in result.advice))
        yield Steps(texts[:shown])
        if texts[shown:]:
            yield Folded(f"{len(texts) - shown} more", [Steps(texts[shown:], shown + 1)])
    elif result.failure or result.unavailability:
        yield Note("None of the changes that were tried, each to one part, makes a difference.")
    else:
        yield Note("No part is given any faults or outages, so there is nothing to rank.")
