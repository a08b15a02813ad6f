"""A sweep as a table."""

from __future__ import annotations

from archrel.core import wording
from archrel.core.model import Measure, headline_measures, in_words
from archrel.core.render import Cell, Screen, Styled
from archrel.plugins.whatif.picking import Picked
from archrel.plugins.whatif.sweep import Row, Sweep


def show_sweep(screen: Screen, sweep: Sweep) -> None:
    usual = dict.fromkeys((*headline_measures(sweep.measures), "bottleneck", *sweep.further))
    names = sweep.shown or [name for name in usual if any(row.figure(name) is not None for row in sweep.rows)]
    header = [*(varied.name for varied in sweep.ranges), *names]
    has_verdicts = sweep.requirements or any(row.error for row in sweep.rows)
    rows: list[list[Cell]] = [
        [
            *(step.label for step in row.steps),
            *(_cell(sweep.measure(name), row.figure(name)) for name in names),
            _verdict(row),
        ]
        for row in sweep.rows
    ]
    screen.line(Styled(sweep.system, "strong"), f": {wording.count(len(rows), 'point')}")
    screen.line()
    last = ["requirements" if sweep.requirements else ""] if has_verdicts else []
    screen.table(rows, [*header, *last], align=">" * len(sweep.ranges))
    if sweep.warnings:
        screen.line()
    for warning in sweep.warnings:
        screen.diagnostic(warning)


def _cell(measure: Measure | None, value: Picked) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    return in_words(measure, value, 4) if measure else wording.number(value, 4)


def _verdict(row: Row) -> Styled:
    if not row.solved:
        return Styled(f"error: {row.error}", "bad")
    if unmet := [text.removeprefix("require ") for text, met in row.solved.met if not met]:
        return Styled(f"not met: {', '.join(unmet)}", "bad")
    return Styled("met" if row.solved.met else "", "good")
