"""Solves one model at every combination of some params' values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from archrel.core.analysis import Analysis
from archrel.core.model import Measure, further_measures, headline_measures
from archrel.core.project import Project
from archrel.core.results import FORMAT, plain
from archrel.dsl import ArchError, Diagnostic, Source, mistake, tidy, warning
from archrel.plugins.whatif import picking
from archrel.plugins.whatif.picking import COLUMNS, Picked
from archrel.plugins.whatif.ranges import MOST_POINTS, Range, Step, read_range, too_many
from archrel.plugins.whatif.solving import attempt, gathered, solve_all

_TAKEN = (*COLUMNS, "params", "requirements", "error")


@dataclass(frozen=True)
class Solved:
    """`figures` holds COLUMNS and what was asked for; `met` has a verdict for each requirement."""

    system: str
    figures: Mapping[str, Picked]
    met: tuple[tuple[str, bool], ...]
    warnings: tuple[Diagnostic, ...]


@dataclass(frozen=True)
class Row:
    steps: tuple[Step, ...]
    solved: Solved | None
    error: str | None

    def figure(self, name: str) -> Picked:
        return self.solved.figures.get(name) if self.solved else None


@dataclass(frozen=True)
class Sweep:
    """`further` names the measures beyond COLUMNS that have a value somewhere, if nothing is `shown`."""

    system: str
    ranges: tuple[Range, ...]
    shown: tuple[str, ...]
    requirements: tuple[str, ...]
    rows: tuple[Row, ...]
    warnings: tuple[Diagnostic, ...]
    further: tuple[str, ...]
    measures: Mapping[str, Measure]

    def measure(self, name: str) -> Measure | None:
        """The declaration of a column, if it is a measure."""
        return self.measures.get(picking.measure_name(name))

    def to_json(self) -> dict[str, Any]:
        rows = [
            {
                "params": {varied.name: step.value for varied, step in zip(self.ranges, row.steps, strict=True)},
                **{name: row.figure(name) for name in (*COLUMNS, *self.further, *self.shown)},
                "requirements": [{"text": text, "met": met} for text, met in (row.solved.met if row.solved else ())],
                "error": row.error,
            }
            for row in self.rows
        ]
        return {"format": FORMAT, "system": self.system, "rows": plain(rows), "warnings": plain(self.warnings)}

    def table(self) -> list[list[str | float | None]]:
        """A header and the rows, for CSV."""
        names = [*dict.fromkeys((*self.shown, *COLUMNS, *self.further))]
        taken = {*names, "error"}
        params = [f"params.{varied.name}" if varied.name in taken else varied.name for varied in self.ranges]
        lines: list[list[str | float | None]] = [[*params, *names, *self.requirements, "error"]]
        for row in self.rows:
            met = [met for _, met in row.solved.met] if row.solved else [None] * len(self.requirements)
            figures = [plain(row.figure(name)) for name in names]
            lines.append([*(step.value for step in row.steps), *figures, *met, row.error])
        return lines


def read_ranges(project: Project, varied: Sequence[tuple[str, str]]) -> tuple[Range, ...]:
    scope, ranges = project.builder().scope, dict[str, Range]()
    for written, text in varied:
        name = tidy(written)
        if name in ranges:
            raise mistake(f"'{name}' is varied twice", hint="give all its values in one --vary")
        if name in map(tidy, project.settings):
            raise mistake(f"'{name}' is both set and varied", hint="leave out its --set")
        ranges[name] = read_range(name, text, scope)
    if (points := math.prod(len(one.steps) for one in ranges.values())) > MOST_POINTS:
        raise too_many(points)
    return tuple(ranges.values())


def sweep_of(project: Project, ranges: Sequence[Range], shown: Sequence[str] = ()) -> Sweep:
    """The last range varies fastest. Raises only if no point can be solved."""
    shown = tuple(dict.fromkeys(shown))
    points = list(itertools.product(*(varied.steps for varied in ranges)))
    cases = [{one.name: step.expression for one, step in zip(ranges, point, strict=True)} for point in points]
    measures = project.registry.measures
    unasked = [name for name in headline_measures(measures) if name not in COLUMNS]
    unasked += further_measures(measures, "system", costly=False)
    names = shown or tuple(f"measures.{name}" if name in _TAKEN else name for name in unasked)
    solve = partial(_solve, shown=names)
    answers = [attempt(project, solve, cases[0])]
    if isinstance(answers[0], ArchError) and answers[0].diagnostics[0].code == picking.UNKNOWN:
        raise answers[0]  # before the long work
    answers += solve_all(project, solve, cases[1:], f"{len(cases):,} points")
    rows = tuple(
        Row(point, None, "; ".join(found.text for found in answer.diagnostics))
        if isinstance(answer, ArchError)
        else Row(point, answer, None)
        for point, answer in zip(points, answers, strict=True)
    )
    valid = [(row.steps, row.solved) for row in rows if row.solved]
    if not valid:
        raise _shared([answer for answer in answers if isinstance(answer, ArchError)], ranges)

    def where(positions: list[int]) -> str:
        more = f" (and at {len(positions) - 1:,} more)" if positions[1:] else ""
        return f"at {label_of(ranges, valid[positions[0]][0])}{more}"

    warnings = [found for varied in ranges for found in varied.warnings]
    warnings += [_as_varied(found, ranges) for found in gathered([solved.warnings for _, solved in valid], where)]
    warnings += [
        warning("no-value", f"'{name}' has no value at any point")
        for name in shown
        if all(row.figure(name) is None for row in rows)
    ]
    if len(valid) < len(rows):
        warnings.append(warning("invalid-points", f"no result at {len(rows) - len(valid):,} of {len(rows):,} points"))
    first = valid[0][1]
    further = tuple(name for name in names if not shown and any(row.figure(name) is not None for row in rows))
    requirements = tuple(text for text, _ in first.met)
    return Sweep(first.system, tuple(ranges), shown, requirements, rows, tuple(warnings), further, measures)


def label_of(ranges: Sequence[Range], steps: Sequence[Step]) -> str:
    return ", ".join(f"{varied.name} = {step.label}" for varied, step in zip(ranges, steps, strict=True))


def _solve(project: Project, settings: Mapping[str, str], shown: Sequence[str]) -> Solved:
    analysis = Analysis(project.with_settings(settings).model())
    result = picking.result_for(analysis, shown)
    figures = {name: picking.pick(analysis, result, name) for name in (*COLUMNS, *shown)}
    return Solved(result.system, figures, tuple((one.text, one.met) for one in result.requirements), result.warnings)


def _shared(errors: Sequence[ArchError], ranges: Sequence[Range]) -> ArchError:
    """The mistakes that every point has, or else the first point's."""
    everywhere = set.intersection(*({(one.text, one.line) for one in error.diagnostics} for error in errors))
    first = errors[0].diagnostics
    shared = [one for one in first if (one.text, one.line) in everywhere]
    shared = shared or [replace(one, text=f"no point is valid; at the first, {one.text}") for one in first]
    warnings = [found for varied in ranges for found in varied.warnings]
    return ArchError(*(_as_varied(one, ranges) for one in shared), *warnings)


def _as_varied(found: Diagnostic, ranges: Sequence[Range]) -> Diagnostic:
    """Each point is solved through --set, but its place is the --vary that the user wrote."""
    name = next((one.name for one in ranges if found.file == f"--set {one.name}"), None)
    if name is None or not found._span:
        return found
    return replace(found, _span=found._span._replace(source=Source(f"--vary {name}", found._span.source.text)))
