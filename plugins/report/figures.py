"""Figures that several sections show."""

from __future__ import annotations

from archrel.core import wording
from archrel.core.render.report import NOTHING, Cell, DesignReview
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


def faults(review: DesignReview) -> dict[str, float]:
    """The share of requests that each part's faults fail: exact where the advice has it, and else from the slope."""
    result = review.result
    parts = {name: result.elements[name] for name in review.analysis.model.parts}
    found = {name: min((e.sensitivity or 0.0) * e.unreliability, result.unreliability) for name, e in parts.items()}
    return found | {advice.part: advice.caused for advice in result.advice if advice.figure == "unreliability"}


def harm(review: DesignReview) -> dict[str, float]:
    """The share of the system's downtime and faults, taken together, that would go if a part never failed."""
    result = review.result
    whole = result.unavailability + result.unreliability or 1.0
    return {
        name: min(1.0, (max(failed, 0.0) + (result.elements[name].unavailability_saved or 0.0)) / whole)
        for name, failed in faults(review).items()
    }
