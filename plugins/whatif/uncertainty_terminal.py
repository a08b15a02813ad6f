"""Percentiles, chances and drivers."""

from __future__ import annotations

from archrel.core import wording
from archrel.core.render import MOST_ROWS, Screen, Styled
from archrel.plugins.whatif.picking import COMPLEMENTS
from archrel.plugins.whatif.uncertainty import Spread, Uncertainty

_WELL_EXPLAINED = 0.9


def show_uncertainty(screen: Screen, result: Uncertainty) -> None:
    valid = result.samples - result.invalid_samples
    basis = f"{valid:,} valid of {result.samples:,}" if result.invalid_samples else f"{valid:,}"
    screen.line(Styled(result.system, "strong"), f": {basis} samples, seed {result.seed}")
    screen.line()
    screen.table(_figures(result), ["", "bad case", "median", "good case", "mean"])
    screen.line(
        "  ",
        Styled("Each figure lies between its bad and its good case with 90% chance.", "faint"),
    )
    if result.requirements:
        screen.heading("Chance that each requirement holds")
        screen.table([[_chance(one.chance, valid), one.text] for one in result.requirements], align=">")
    _drivers(screen, result)
    if result.warnings:
        screen.line()
    for warning in result.warnings:
        screen.diagnostic(warning)


def _rising(spread: Spread) -> list[float]:
    return [spread.p5, spread.p50, spread.p95, spread.mean]


def _falling(spread: Spread) -> list[float]:
    return [spread.p95, spread.p50, spread.p5, spread.mean]


def _figures(result: Uncertainty) -> list[list[str]]:
    rows = []
    for name, rest in COMPLEMENTS.items():
        rests = _falling(getattr(result, rest))
        rows.append([name, *map(wording.percent, _rising(getattr(result, name)), rests)])
        if name == "success":
            rows.append(["  failed per million", *(wording.number(1e6 * value) for value in rests)])
        if name == "availability":
            rows.append(["  downtime", *map(wording.downtime_per_year, rests)])
    if result.throughput:
        rows.append(["throughput", *map(wording.rate, _rising(result.throughput))])
    return rows


def _chance(chance: float, samples: int) -> str:
    return wording.share(chance) if 0 < chance < 1 else f"in {'all' if chance else 'none'} of {samples:,} samples"


def _drivers(screen: Screen, result: Uncertainty) -> None:
    spreads: dict[str, Spread] = {
        name: spread for name in (*COMPLEMENTS, "throughput") if (spread := getattr(result, name)) and spread.drivers
    }
    if not spreads:
        return
    guesses = sorted(result.drivers, key=lambda guess: -max(spread.drivers[guess] for spread in spreads.values()))
    guesses[:MOST_ROWS] = sorted(guesses[:MOST_ROWS], key=lambda guess: -result.drivers[guess])
    rows = [[guess, *(f"{spread.drivers[guess]:.0%}" for spread in spreads.values())] for guess in guesses]
    screen.heading("Each guess's share of the spread")
    screen.table(rows, ["guess", *spreads], align="<>>>>", most=MOST_ROWS)
    screen.line(
        "  ", Styled("Main effects on each figure's rank. Measure the guess with the largest share first.", "faint")
    )
    for name, spread in spreads.items():
        if spread.explained is not None and spread.explained < _WELL_EXPLAINED:
            screen.paragraph(
                f"The shares of {name} cover {spread.explained:.0%} of its spread; the rest comes from guesses that"
                " act together, or in jumps."
            )
