"""A sweep as a table."""

from __future__ import annotations

from dataclasses import replace

from archrel.core import wording
from archrel.core.model import Measure, headline_measures
from archrel.core.render import Amount, Cell, Screen, Styled, measured, written_alike
from archrel.plugins.whatif.picking import Picked
from archrel.plugins.whatif.ranges import Range, Step
from archrel.plugins.whatif.sweep import Row, Sweep


def show_sweep(screen: Screen, sweep: Sweep) -> None:
    usual = dict.fromkeys((*headline_measures(sweep.measures), "bottleneck", *sweep.further))
    names = sweep.shown or [name for name in usual if any(row.figure(name) is not None for row in sweep.rows)]
    header = [*(varied.name for varied in sweep.ranges), *names]
    has_verdicts = sweep.requirements or any(row.error for row in sweep.rows)
    labels = [_labels(varied) for varied in sweep.ranges]
    rows: list[list[Cell | Amount]] = [
        [
            *(of_range[step] for of_range, step in zip(labels, row.steps, strict=True)),
            *(_cell(sweep.measure(name), row.figure(name)) for name in names),
            _verdict(row),
        ]
        for row in sweep.rows
    ]
    screen.line(Styled(sweep.system, "strong"), f": {wording.count(len(rows), 'point')}")
    screen.line()
    last = ["requirements" if sweep.requirements else ""] if has_verdicts else []
    sides = ("<" if any(isinstance(row.figure(name), str) for row in sweep.rows) else ">" for name in names)
    screen.table(rows, [*header, *last], align=">" * len(sweep.ranges) + "".join(sides))
    if sweep.warnings:
        screen.line()
    screen.warnings_once(sweep.warnings)


def _labels(varied: Range) -> dict[Step, str]:
    """With as few digits as tell the values apart."""
    distinct = len({step.label for step in varied.steps})
    for digits in range(4, 17):
        labels = written_alike([replace(s.amount, digits=digits) if s.amount else s.label for s in varied.steps])
        if len(set(labels)) >= distinct:
            break
    return dict(zip(varied.steps, labels, strict=True))


def _cell(measure: Measure | None, value: Picked) -> Amount | str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    return measured(measure, value, 4) if measure else Amount(value, digits=4)


def _verdict(row: Row) -> Styled:
    if not row.solved:
        return Styled(f"error: {row.error}", "bad")
    if unmet := [text.removeprefix("require ") for text, met in row.solved.met if not met]:
        return Styled(f"not met: {', '.join(unmet)}", "bad")
    return Styled("met" if row.solved.met else "", "good")
