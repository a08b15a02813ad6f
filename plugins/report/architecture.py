"""The architecture and its hosts as drawings, and the figures of each element."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from archrel.core import wording
from archrel.core.model import label_for
from archrel.core.render import failure_shares, further_table
from archrel.core.render.drawings import draw_architecture, draw_hosting
from archrel.core.render.report import (
    Cell,
    DesignReview,
    Folded,
    Grid,
    Heading,
    Item,
    Note,
    Picture,
    cut_table,
    left_out,
    measure_cell,
)
from archrel.plugins.report import figures
from archrel.plugins.report.service_map import service_map

_MOST_ELEMENTS = 300
_WITH_HOSTS = Note(
    "An element's availability and downtime count the outages of its hosts and hazards as well as its own."
)
_HEADER = ("Element", "Kind", "Share of harm", "Reliability", "Availability", "Downtime a year", "Runs per request")


def architecture(review: DesignReview) -> Iterator[Item]:
    model, shares = review.analysis.model, failure_shares(review.result, review.analysis.model.parts)
    yield from service_map(review)
    about = (
        "Arrows show where a request goes, and with what chance. Boxes group parts that work together. A part's"
        " shade shows its harm: how much of the downtime and the faults would go if it never failed."
    )
    drawings = [draw_architecture(model, shares)]
    styles: list[Item] = [about, Picture(drawings[0])]
    if (worst := max(shares.values(), default=0.0)) and not any(
        item and item.shading for _, item in drawings[0].walk()
    ):
        styles.append(Note(f"Nothing here is shaded. The worst part of all does {wording.share(worst)} of the harm."))
    yield Folded("How the styles nest", styles)
    if hosts := draw_hosting(model, shares):
        drawings.append(hosts)
        yield Heading("What runs where")
        moves = any(part.reschedule is not None for part in model.parts.values())
        yield (
            "When a host goes down, so do the replicas on it."
            + " Those that are rescheduled come back on another host." * moves
            + " The shade here is harm: how much of the downtime and the faults would go if a part never failed."
        )
        yield Picture(hosts)
    yield from _flows(review)
    yield from _further(review)
    drawn = {node.element for one in drawings for node in one.nodes} | {b.element for d in drawings for b in d.boxes}
    ranked = sorted(model.elements, key=lambda name: -shares.get(name, -1.0))
    names = [name for at, name in enumerate(ranked) if at < _MOST_ELEMENTS or name in drawn]
    rest = left_out(len(ranked), len(names), "elements: the most harmful, and those that are drawn")
    yield Folded("The figures of each element", [_elements(review, names, shares), _WITH_HOSTS, *rest])


def _flows(review: DesignReview) -> Iterator[Item]:
    result = review.result
    if len(result.flows) < 2:  # a single flow would repeat the verdict
        return
    rows: list[list[str | Cell]] = [
        [
            name,
            Cell(wording.percent(flow.weight), flow.weight, ("flows", name, "weight")),
            *_reliability_cells(review, name),
        ]
        for name, flow in sorted(result.flows.items(), key=lambda entry: -entry[1].weight)
    ]
    yield Heading("Kinds of request")
    header = ("Flow", "Share of requests", "Reliability", "Availability", "Downtime a year")
    yield from cut_table(header, rows, "flows, the most frequent first")


def _further(review: DesignReview) -> Iterator[Item]:
    columns, found = further_table(review.analysis)
    rows: list[list[str | Cell]] = [
        [name, *(measure_cell(one, row.get(one), "elements", name) for one in columns)] for name, row in found.items()
    ]
    if rows:
        yield Heading("By element")
        header = ("Element", *(label_for(one).capitalize() for one in columns))
        yield from cut_table(header, rows, "elements", _MOST_ELEMENTS)


def _reliability_cells(review: DesignReview, name: str) -> list[Cell]:
    found, path = review.result.elements[name], ("elements", name)
    return [
        figures.chance(found.reliability, found.unreliability, *path, "reliability"),
        figures.chance(found.availability, found.unavailability, *path, "availability"),
        figures.downtime(found.unavailability, *path, "unavailability"),
    ]


def _elements(review: DesignReview, names: list[str], shares: Mapping[str, float]) -> Grid:
    descriptions = {name: review.elements[name].attributes.get("description") or "" for name in names}
    described, rows = any(descriptions.values()), list[list[str | Cell]]()
    for name in names:
        found, path = review.result.elements[name], ("elements", name)
        part = review.analysis.model.parts.get(name)
        share = None if part and part.fails < 1 else shares.get(name)  # a brown-out's harm is not measured
        rows.append([name, found.kind, figures.share(share), *_reliability_cells(review, name)])
        rows[-1] += [figures.number(found.visits, *path, "visits"), figures.rate(found.capacity, *path, "capacity")]
        rows[-1] += [descriptions[name]] * described
    return Grid((*_HEADER, "Capacity", *["Description"] * described), rows, of_elements=True)
