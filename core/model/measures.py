"""A measure is a figure of the system or of an element. Its one declaration serves every command."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from archrel.core import wording
from archrel.core.model.attributes import PROBABILITY, Amount, Probability, ValueType, complement
from archrel.core.model.element import Element

POWERS_OF_TIME = {"number": 0, "probability": 0, "time": 1, "rate": -1}
PERCENTILES = {"p50": 0.5, "p90": 0.9, "p95": 0.95, "p99": 0.99, "p999": 0.999}
SUBJECTS = ("system", "flow", "element")


class Solution:
    """A solved model, from which measures are computed. `elements` holds its elements by name."""

    elements: Mapping[str, Element]

    def replicas(self, part: str) -> int:
        """How many replicas a host, component or connector has. Any other element has none."""
        raise NotImplementedError

    def value(self, measure: str, element: str | None = None) -> float | None:
        """A measure of an element, or of the system. None where it has no value."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Measure:
    """`compute` is given the solution and an element's name, or None for the system. It may return None.

    Times are seconds and rates are per second. `unit` is shown after a plain number, and `format` replaces the usual
    way to show a value. `complement` names the measure that is 1 minus this one. `of` says what has the measure: the
    "system", each "flow", or each "element", flows included.
    """

    name: str
    summary: str
    compute: Callable[[Solution, str | None], float | None]
    _: KW_ONLY
    dimension: Literal["number", "probability", "time", "rate"] = "number"
    unit: str = ""
    better: Literal["higher", "lower"] | None = None
    complement: str | None = None
    of: Sequence[str] = ("system",)
    format: Callable[[float], str] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class BuiltInMeasure(Measure):
    """One that has a JSON key of its own.

    `harmed_by` picks the remedies that are tried for an unmet requirement. `error` bounds how far off a value may be.
    `missing` gives the reason why there is no value, and a hint, and `surely_missing` foretells that without solving.
    A `reserved` name is one of format 1. Any later name yields to a param or a plugin's measure of that name.

    `laid_out` lists the subjects for which the terminal, the report and `compare` have a place written for it. For any
    other they list it as they do a plugin's. A `headline` stands in every sweep's table, and gets a range from
    `uncertainty`. A `costly` one is left out of both unless it is asked for. `share_of` says what a probability counts.
    """

    harmed_by: tuple[str, ...] = ()
    error: Callable[[Solution, str | None], float] | None = None
    missing: Callable[[Solution, str | None], tuple[str, str]] | None = None
    surely_missing: Callable[[Solution, str | None], bool] | None = None
    reserved: bool = False
    label: str = ""
    laid_out: tuple[str, ...] = ()
    headline: bool = False
    costly: bool = False
    share_of: Literal["requests", "time"] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraint(BuiltInMeasure):
    """The left side of a `require` over params alone. Nothing has it, so no output lists it among the results."""


def measures_of(measures: Mapping[str, Measure], subject: str) -> dict[str, Measure]:
    """Those that the "system", a "flow" or any other "element" has."""
    wanted = {subject, "element"} if subject == "flow" else {subject}
    return {name: measure for name, measure in measures.items() if not wanted.isdisjoint(measure.of)}


def further_measures(measures: Mapping[str, Measure], subject: str, *, costly: bool = True) -> dict[str, Measure]:
    """Those of `measures_of` that no output has a place written for, so that each lists them."""
    subjects = {subject, "element"} if subject == "flow" else {subject}
    return {
        name: one
        for name, one in measures_of(measures, subject).items()
        if not isinstance(one, BuiltInMeasure) or (subjects.isdisjoint(one.laid_out) and (costly or not one.costly))
    }


def headline_measures(measures: Mapping[str, Measure]) -> dict[str, Measure]:
    return {name: one for name, one in measures.items() if isinstance(one, BuiltInMeasure) and one.headline}


def label_for(measure: Measure) -> str:
    """Its name as a heading, in lower case."""
    return (isinstance(measure, BuiltInMeasure) and measure.label) or measure.name.replace("_", " ")


def share_of(measure: Measure) -> str | None:
    return measure.share_of if isinstance(measure, BuiltInMeasure) else None


def limit_type(measure: Measure) -> ValueType:
    """The type of the value that a `require` compares it with."""
    if measure.dimension == "probability":
        return PROBABILITY
    is_signed = isinstance(measure, Constraint) or not isinstance(measure, BuiltInMeasure)
    return Amount(POWERS_OF_TIME[measure.dimension], least=-Amount.LARGEST if is_signed else 0)


def in_words(measure: Measure, value: float, digits: int | None = None) -> str:
    """A value as users read it. Pass a `Probability` to keep the digits of one that is nearly 1."""
    if measure.format:
        return str(measure.format(value))
    if measure.dimension == "probability":
        return wording.percent(value, complement(value), digits or 3)
    if measure.dimension == "rate":
        return wording.rate(value, digits or 4)
    if measure.dimension == "time":
        return wording.duration(value, digits or 3)
    return f"{wording.number(value, digits or 3)} {measure.unit}".strip()


def side_by_side(measure: Measure, first: float, second: float, most_digits: int = 12) -> tuple[str, str]:
    """Two values in words, with as many digits as it takes to tell them apart."""
    for digits in range(4 if measure.dimension == "rate" else 3, most_digits + 1):
        texts = in_words(measure, first, digits), in_words(measure, second, digits)
        if texts[0] != texts[1] or not excess(first, second):
            break
    return texts


def excess(value: float, limit: float) -> float:
    """`value` minus `limit`, or 0 if they agree to twelve digits. Near 1, probabilities go by their complements."""
    if isinstance(value, Probability) and limit > 0.5:
        value, limit = -value.complement, -complement(limit)
    return 0.0 if abs(value - limit) <= 1e-12 * abs(limit) else value - limit
