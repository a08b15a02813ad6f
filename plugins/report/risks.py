"""What takes the system down, and which parts do the most harm."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from archrel.core import wording
from archrel.core.insight import MOST_LISTED, hidden_sharing
from archrel.core.render import fault_shares
from archrel.core.render.drawings import hazard_effect
from archrel.core.render.report import (
    Bar,
    Bars,
    Cell,
    Columns,
    DesignReview,
    Grid,
    Heading,
    Item,
    Note,
    cut_table,
    left_out,
)
from archrel.core.results import CutSet, Result
from archrel.dsl import listing
from archrel.plugins.report import figures

_MOST_BARS, _MOST_SETS = 10, 10
_EVENTS = {
    "[failover]": "the pause until a standby or another member takes over",
    "[reschedule]": "the wait until replicas are moved off a lost host",
    "[common]": "a failure that takes all the part's replicas at once",
}
_WORTH_SAYING = 0.005  # of a bar


def risks(review: DesignReview) -> Iterator[Item]:
    if review.result.unavailability:
        yield from _single_points(review)
        yield from _combinations(review.result)
    else:
        yield "In this model the system is never down, so it has no single points of failure and no cut sets."
    yield from _hazards(review)
    if charts := [chart for chart in ([*_downtime(review)], [*_failed_requests(review)]) if chart]:
        yield Heading("Where the harm comes from")
        yield Columns(charts)


def _stops(result: Result, cut: CutSet | None = None) -> list[str]:
    """A cell, or without `cut` its heading. With one flow, the column would say nothing."""
    if len(result.flows) < 2:
        return []
    if cut is None:
        return ["Takes down"]
    return ["every flow" if len(cut.flows) == len(result.flows) else listing(cut.flows, most=4)]


def _brackets(cuts: Sequence[CutSet]) -> str:
    names = [name for cut in cuts for name in cut.parts]
    replica = " A number in brackets names one replica." * any(re.search(r"\[\d+]$", name) for name in names)
    return replica + "".join(f" {tag} is {what}." for tag, what in _EVENTS.items() if any(tag in n for n in names))


def _single_points(review: DesignReview) -> Iterator[Item]:
    result = review.result
    yield Heading("Single points of failure")
    if not (points := result.single_points_of_failure):
        yield "There is none: no one failure takes the system down."
        return
    yield "Each of these causes an outage by itself." + _brackets(points)
    hidden = hidden_sharing(review.analysis.model, points)
    rows: list[list[str | Cell]] = []
    for at, point in sorted(enumerate(points), key=lambda entry: entry[1].parts[0] not in hidden):
        name, down = point.parts[0], figures.downtime(point.probability, "single_points_of_failure", at, "probability")
        rows.append([name, down, *_stops(result, point), *[hidden.get(name, "")] * bool(hidden)])
    header = ("What fails", "Downtime a year", *_stops(result), *["Looks redundant, but"] * bool(hidden))
    yield from cut_table(header, rows, f"single points: {'the hidden ones, then ' * bool(hidden)}the likeliest")


def _combinations(result: Result) -> Iterator[Item]:
    rows: list[list[str | Cell]] = [
        [" + ".join(cut.parts), figures.downtime(cut.probability, "cut_sets", at, "probability"), *_stops(result, cut)]
        for at, cut in enumerate(result.cut_sets)
        if len(cut.parts) > 1
    ]
    yield Heading("Failures that combine (cut sets)")
    if rows:
        yield "These cause an outage when they are down at the same time." + _brackets(
            [cut for cut in result.cut_sets if len(cut.parts) > 1]
        )
        yield Grid(("Down together", "Downtime a year", *_stops(result)), rows[:_MOST_SETS])
        cut = f"These are the {_MOST_SETS} likeliest. " * (len(rows) > _MOST_SETS)
        yield Note(f"{cut}Combinations of four or more are not listed, but the availability counts them.")
    elif len(result.cut_sets) >= MOST_LISTED:
        yield f"The {MOST_LISTED} likeliest causes of an outage are all single points, so no combination is listed."
    else:
        yield "No combination of two or three was found. Larger ones are not listed, but the availability counts them."


def _hazards(review: DesignReview) -> Iterator[Item]:
    hazards = {name: part for name, part in review.analysis.model.parts.items() if part.hits}
    if not hazards:
        return
    rows: list[list[str | Cell]] = []
    for name in sorted(hazards, key=lambda name: -(review.result.elements[name].unavailability_saved or 0.0)):
        found, hazard = review.result.elements[name], hazards[name]
        effect = f"{hazard_effect(hazard)} {listing(hazard.hits, most=6)}"
        holds = figures.downtime(found.unavailability, "elements", name, "unavailability")
        caused = figures.downtime(found.unavailability_saved or 0.0, "elements", name, "unavailability_saved")
        rows.append([name, effect, holds, caused if hazard.fails == 1 else "none"])
    yield Heading("Hazards")
    yield from cut_table(("Hazard", "Effect", "Holds, a year", "Downtime a year"), rows, "hazards, the worst first")
    if review.analysis.model.brown_outs:
        yield Note(
            "A hazard that fails only some runs is a brown-out. It lowers success, but causes no downtime and is left"
            " out of the shares of harm and the bars below."
        )


def _downtime(review: DesignReview) -> Iterator[Item]:
    saved = {name: e.unavailability_saved for name, e in review.result.elements.items() if e.unavailability_saved}
    bars = [
        Bar(name, [saved[name]], figures.downtime(saved[name], "elements", name, "unavailability_saved"))
        for name in sorted(saved, key=lambda name: -saved[name])[:_MOST_BARS]
    ]
    if bars:
        yield Bars("Downtime a year, by part", ("Part", "Downtime a year"), bars)
        yield Note(
            "The downtime that would go if the part never failed. An outage that takes two parts counts for both, so"
            " the bars may add up to more than the whole."
        )
        yield from left_out(len(saved), len(bars), "parts that cause downtime, the worst first")


def _failed_requests(review: DesignReview) -> Iterator[Item]:
    lengths = {
        name: (max(failed, 0.0), review.result.elements[name].unavailability_saved or 0.0)
        for name, failed in fault_shares(review.result, review.analysis.model.parts).items()
    }
    ranked = sorted((name for name in lengths if any(lengths[name])), key=lambda name: -sum(lengths[name]))
    bars = []
    for name in ranked[:_MOST_BARS]:
        failed, at_risk = (wording.number(1e6 * length) for length in lengths[name])
        both = zip((failed, f"{at_risk} at risk"), lengths[name], strict=True)
        words = [text for text, length in both if length > _WORTH_SAYING * sum(lengths[name])]
        bars.append(Bar(name, lengths[name], Cell(" + ".join(words), sum(lengths[name]))))
    if bars:
        legend = ("failed by its faults", "at risk in its outages") if review.result.unavailability else ()
        yield Bars("Failed requests per million, by part", ("Part", "Requests per million"), bars, legend)
        yield Note(
            "Faults are estimated from how strongly the system depends on the part. Requests at risk arrive during"
            " the downtime that it causes; those that do not need the part still succeed."
        )
        yield from left_out(len(ranked), len(bars), "parts that fail requests, the worst first")
