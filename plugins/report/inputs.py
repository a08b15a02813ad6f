"""Every value that went into the figures, whether written or a default."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core.render import DIGITS, NOT_SET
from archrel.core.render.report import DesignReview, Folded, Grid, Heading, Item, cut_table
from archrel.plugins.compare.outline import Entry, nets_of_parts, outline

_MOST_ROWS = 3000


def inputs(review: DesignReview) -> Iterator[Item]:
    model = review.analysis.model
    entries = [entry for entry in outline(model, nets_of_parts(model)) if entry.kind != "require"]
    yield Heading("Inputs")
    if settings := review.project.settings:
        yield "These values were set for this report, in place of those in the source."
        yield Grid(("Param", "Set to"), [[name, text] for name, text in settings.items()])
    rows = [row for entry in entries for row in _rows(entry, "")]
    table = cut_table(
        ("Name", "Kind", "Given or implied", "By default"), rows, "inputs, in the order of the source", _MOST_ROWS
    )
    yield Folded("Every input and default", [*table])


def _rows(entry: Entry, owner: str) -> Iterator[list[str]]:
    given, defaults = list[str](), list[str]()
    for name, words in entry.attributes.items():
        text = words(DIGITS)
        if name in entry.stated or text not in (NOT_SET, "[]"):
            (given if name in entry.stated else defaults).append(f"{name} = {text}" if name else text)
    label = ": ".join(filter(None, (owner, entry.name)))
    yield [label, entry.kind, "; ".join(given), "; ".join(defaults)]
    for inner in entry.inner:
        yield from _rows(inner, label)
