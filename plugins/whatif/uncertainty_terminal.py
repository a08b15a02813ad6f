"""The screen of `archrel uncertainty`: ranges, the chance of each requirement, and which guesses matter."""

from __future__ import annotations

from collections.abc import Mapping

from archrel.core import wording
from archrel.core.model import Measure, complement
from archrel.core.render import MOST_ROWS, Amount, Screen, Styled, measured, written_alike, yearly_downtime
from archrel.plugins.whatif.uncertainty import Spread, Uncertainty, cases, row_label

_WELL_EXPLAINED = 0.9


def show_uncertainty(screen: Screen, result: Uncertainty, measures: Mapping[str, Measure]) -> None:
    shown = result.spreads(measures)
    valid = result.samples - result.invalid_samples
    basis = f"{valid:,} valid of {result.samples:,}" if result.invalid_samples else f"{valid:,}"
    screen.line(Styled(result.system, "strong"), f": {basis} samples, seed {result.seed}")
    screen.line()
    screen.table(_figures(shown), ["", "bad case", "median", "good case", "mean"], align="<>>>>")
    screen.line(
        "  ",
        Styled("Each figure lies between its bad and its good case with 90% chance.", "faint"),
    )
    if result.requirements:
        screen.heading("Chance that each requirement holds")
        screen.table([[_chance(one.chance, valid), one.text] for one in result.requirements], align=">")
    _drivers(screen, result, {one.name: spread for one, (spread, _) in shown.items() if spread.drivers})
    if result.warnings:
        screen.line()
    screen.warnings_once(result.warnings)


def _figures(shown: Mapping[Measure, tuple[Spread, Spread | None]]) -> list[list[str]]:
    """Each row is one figure, so it is the row that has one precision."""
    rows = []
    for measure, spreads in shown.items():
        values = cases(measure, *spreads)
        rows.append([row_label(measure), *written_alike([measured(measure, value) for value in values])])
        if measure.name == "success":
            rows.append(["  failed per million", *written_alike([Amount(1e6 * complement(v)) for v in values])])
        if measure.name == "availability":
            rows.append(["  downtime", *written_alike([yearly_downtime(complement(v)) for v in values])])
    return rows


def _chance(chance: float, samples: int) -> str:
    return wording.share(chance) if 0 < chance < 1 else f"in {'all' if chance else 'none'} of {samples:,} samples"


def _drivers(screen: Screen, result: Uncertainty, spreads: Mapping[str, Spread]) -> None:
    if not spreads:
        return
    guesses = sorted(result.drivers, key=lambda guess: -max(spread.drivers[guess] for spread in spreads.values()))
    guesses[:MOST_ROWS] = sorted(guesses[:MOST_ROWS], key=lambda guess: -result.drivers[guess])
    rows = [[guess, *(f"{spread.drivers[guess]:.0%}" for spread in spreads.values())] for guess in guesses]
    screen.heading("Each guess's share of the spread")
    screen.table(rows, ["guess", *spreads], align="<" + ">" * len(spreads), most=MOST_ROWS)
    screen.line(
        "  ", Styled("Main effects on each figure's rank. Measure the guess with the largest share first.", "faint")
    )
    for name, spread in spreads.items():
        if spread.explained is not None and spread.explained < _WELL_EXPLAINED:
            screen.paragraph(
                f"The shares of {name} cover {spread.explained:.0%} of its spread; the rest comes from guesses that"
                " act together, or in jumps."
            )
