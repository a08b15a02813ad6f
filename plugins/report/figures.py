"""Figures that several sections show."""

from __future__ import annotations

from archrel.core import wording
from archrel.core.render.report import NOTHING, Cell
from archrel.dsl import YEAR


def rate(value: float | None, *path: str | int) -> Cell:
    return NOTHING if value is None else Cell(wording.rate(value), value, path)


def time(value: float | None, *path: str | int) -> Cell:
    return NOTHING if value is None else Cell(wording.duration(value), value, path)


def number(value: float | None, *path: str | int) -> Cell:
    return NOTHING if value is None else Cell(wording.number(value), value, path)


def share(value: float | None, *path: str | int) -> Cell:
    return NOTHING if value is None else Cell(wording.share(value), value, path)


def chance(value: float, complement: float, *path: str | int) -> Cell:
    return Cell(wording.percent(value, complement), value, path)


def downtime(unavailability: float | None, *path: str | int) -> Cell:
    """In a year."""
    if unavailability is None:
        return NOTHING
    return Cell(wording.duration(unavailability * YEAR) if unavailability else "none", unavailability, path)
