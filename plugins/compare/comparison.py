"""The comparison of two models, and its tables as ready-made text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from archrel.core.analysis import Analysis
from archrel.core.render import NEGLIGIBLE, is_negligible
from archrel.core.results import FORMAT, Result, plain
from archrel.dsl import Diagnostic, listing
from archrel.plugins.compare import figures
from archrel.plugins.compare.changes import Change, changes
from archrel.plugins.compare.figures import Row
from archrel.plugins.compare.of_load import of_loads, of_times
from archrel.plugins.compare.single_points import of_single_points

NO_CHANGE = "The two models mean the same."
_LONGEST_CELL = 160
_LABELS = {
    "failure": "failed requests",
    "unavailability": "downtime",
    "weight": "share",
    "safe_load": "safe load",
    "outage_free": "outage-free",
}
_URGENCY = {"worse": 0, "same": 2, "within error": 2}


class Table(NamedTuple):
    """Plain text that still needs escaping. `verdicts` has one for each row, to style its last cell by."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    verdicts: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """What `archrel compare` finds. `old` and `new` name the files."""

    old: str
    new: str
    figures: tuple[Row, ...]
    requirements: tuple[Row, ...]
    single_points_of_failure: tuple[Row, ...]
    flows: tuple[Row, ...]
    loads: tuple[Row, ...]
    pipelines: tuple[Row, ...]
    queues: tuple[Row, ...]
    elements: tuple[Row, ...]
    changes: tuple[Change, ...]
    warnings: tuple[Diagnostic, ...]

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self)}

    def tables(self) -> list[Table]:
        """Those that have rows. What got worse comes first in each, so that cutting a table short does not hide it."""
        tables = [
            _table("Results", ("figure",), self.figures),
            _table("Requirements", ("requirement",), _worst_first(self.requirements)),
            _table("Single points of failure", ("part",), self._single_points()),
            _table("Flows", ("flow", "figure"), _worst_first(self.flows)),
            _table("Loads, with everything up", ("load", "figure"), _worst_first(self.loads)),
            _table("Pipe-lines", ("pipe-line", "figure"), _worst_first(self.pipelines)),
            _table("Queues", ("queue", "figure"), _worst_first(self.queues)),
            _table("Elements", ("element", "figure"), _worst_first(self.elements)),
            Table(
                "What changed in the model",
                ("change", "where", "what"),
                tuple(map(_change_cells, self.changes)),
                tuple(change.action for change in self.changes),
            ),
        ]
        return [table for table in tables if table.rows]

    def _single_points(self) -> list[Row]:
        """Those that are worth next to nothing in both models share the last row."""

        def largest(row: Row) -> float:
            return max((value for value in (row.old, row.new) if isinstance(value, float)), default=0.0)

        downtime = max(largest(row) for row in self.figures if row.figure == "unavailability")
        rows = self.single_points_of_failure
        slight = [row.name or "" for row in rows if is_negligible(largest(row), downtime)]
        shown = _worst_first([row for row in rows if not is_negligible(largest(row), downtime)])
        note = f"{'each ' * (len(slight) > 1)}{NEGLIGIBLE}"
        return shown + ([Row(listing(slight, most=3), "", None, None, "", "", "changed", note)] if slight else [])


def compare(old: Analysis, old_result: Result, new: Analysis, new_result: Result) -> Comparison:
    both = old, old_result, new, new_result
    flows = [*figures.of_flows(old_result, new_result)]
    flows += [row for name in dict.fromkeys(row.name for row in flows) for row in of_times(*both, name)]
    return Comparison(
        old=old.model.sources[0].name,
        new=new.model.sources[0].name,
        figures=(*figures.of_system(old_result, new_result), *of_times(*both), *figures.of_further(old, new)),
        requirements=tuple(figures.of_requirements(old, old_result, new, new_result)),
        single_points_of_failure=tuple(of_single_points(old_result, new_result)),
        flows=tuple(flows),
        loads=tuple(of_loads(old_result, new_result)),
        pipelines=tuple(figures.of_pipelines(old_result, new_result)),
        queues=tuple(figures.of_queues(old_result, new_result)),
        elements=tuple(figures.of_elements(old, new)),
        changes=changes(old.model, new.model),
        warnings=tuple({str(found): found for found in (*new_result.warnings, *old_result.warnings)}.values()),
    )


def shortened(text: str, longest: int = _LONGEST_CELL) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _worst_first(rows: Sequence[Row]) -> list[Row]:
    """The rows of one name stay together."""
    ranks: dict[str | None, tuple[int, int]] = {}
    for at, row in enumerate(rows):
        urgency = _URGENCY.get(row.verdict, 1) - row.new_text.startswith("NOT MET")
        ranks[row.name] = min(ranks.get(row.name, (urgency, at)), (urgency, at))
    return sorted(rows, key=lambda row: ranks[row.name])


def _table(title: str, subject: tuple[str, ...], rows: Sequence[Row]) -> Table:
    def cells(row: Row) -> tuple[str, ...]:
        names = [_LABELS.get(row.figure, row.figure) if column == "figure" else row.name or "" for column in subject]
        verdict = f"{row.verdict}: {row.difference}" if row.difference else row.verdict
        return tuple(map(shortened, (*names, row.old_text, row.new_text, verdict)))

    return Table(title, (*subject, "old", "new", "verdict"), tuple(map(cells, rows)), tuple(r.verdict for r in rows))


def _change_cells(change: Change) -> tuple[str, ...]:
    if change.action == "changed":
        text = f"from {' to '.join(map(shortened, _differing_stretch(change.old_text, change.new_text)))}"
    else:
        text = shortened(change.new_text or change.old_text)
    what = ": ".join(filter(None, (shortened(change.item), text)))
    return change.action, shortened(f"{change.kind} {change.name}"), what


def _differing_stretch(old: str, new: str) -> list[str]:
    """Two long lists, without the items that they share at either end."""
    if max(len(old), len(new)) <= _LONGEST_CELL // 2:
        return [old, new]
    lists = old.split(", "), new.split(", ")
    head = _shared(*lists)
    tail = _shared(lists[0][head:][::-1], lists[1][head:][::-1])
    head, tail = max(head - 1, 0), max(tail - 1, 0)
    return [", ".join(["…"] * bool(head) + items[head : len(items) - tail] + ["…"] * bool(tail)) for items in lists]


def _shared(one: Sequence[str], other: Sequence[str]) -> int:
    return next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
