"""The report's section on what changed since an earlier design."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core.render.report import Callout, Cell, DesignReview, Heading, Item, Tone, cut_table, file_name
from archrel.plugins.compare.comparison import NO_CHANGE, compare

_MOST_CHANGES = 100
_TONES: dict[str, Tone] = {"better": "good", "worse": "bad"}


def changes(review: DesignReview) -> Iterator[Item]:
    if (old := review.against) is None:
        return
    before = old.analysis.model
    comparison = compare(old.analysis, old.result, review.analysis, review.result)
    yield f"This design (new), set against {file_name(before, comparison.old)} (old)."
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
