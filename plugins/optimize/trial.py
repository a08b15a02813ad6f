"""One design, built and solved as far as the search needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import IntEnum
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from archrel.core.analysis import Analysis, no_value
from archrel.core.model import BuiltInMeasure, Constraint, Measure, Requirement, complement, holds
from archrel.core.project import Project
from archrel.core.runtime import Floats
from archrel.dsl import ArchError, mistake
from archrel.plugins.optimize.objective import Aim, Objective
from archrel.plugins.optimize.space import Design, DesignSpace

Found = TypeVar("Found")
_ENDLESS = 1e30


class Depth(IntEnum):
    """How far a model with a load or a latency is solved. Any other is always solved exactly."""

    NO_LOAD = 0
    NO_SIMULATION = 1
    EXACT = 2


class Standing(NamedTuple):
    """How a design stands with one requirement, or with the objective. Lower is better.

    `excess` is on a scale on which the parts of a series add up, and is at most 0 where a requirement is met.
    A throughput is set by one element alone, so it comes with `by_element`, whose largest is the excess.
    """

    excess: float
    scale: float = 1.0
    met: bool = True
    by_element: Floats | None = None


class Trial(NamedTuple):
    """What could not be had at this `depth` is None. `failure` is then that of outages and faults alone."""

    depth: Depth
    value: float | None
    objective: Standing | None
    requirements: tuple[Standing | None, ...]
    is_allowed: bool  # it keeps the constraints on params
    cost: float | None
    failure: float
    unavailability: float

    @property
    def shortfall(self) -> float:
        """0 if no requirement is known to be missed. Only a gain in its first four digits is worth paying for."""
        missed = [one for one in self.requirements if one and not one.met]
        return float(f"{sum(max(math.log1p(abs(one.excess) / one.scale), 1e-15) for one in missed):.4g}")

    @property
    def rank(self) -> tuple[bool, float, float, float, float]:
        """The lowest is the best design, or else the nearest. Rounding must not break a tie."""
        objective = float(f"{self.objective.excess:.12g}") if self.objective else -math.inf
        return not self.is_allowed, self.shortfall, objective, self.cost or 0.0, self.failure


class Problem:
    def __init__(self, project: Project, aim: Aim) -> None:
        self.project, self.aim = project, aim
        self.space, self.objective = DesignSpace(project), Objective(aim, project)

    def trial(self, design: Design, depth: Depth) -> Trial | ArchError:
        try:
            return self._trial(design, depth)
        except ArchError as error:
            return ArchError(*error.diagnostics)  # without the traceback, which holds on to the whole model
        except MemoryError:
            return mistake("there is not enough memory for this design", hint="make it smaller", code="limit")

    def _trial(self, design: Design, depth: Depth) -> Trial:
        builder = self.space.rebuilder(design)
        model = builder.model()
        depth = depth if model.is_timed else Depth.EXACT
        analysis = (_WithoutLoad if depth == Depth.NO_LOAD else Analysis)(model, quick=depth != Depth.EXACT)
        value = _unless_loaded(lambda: self.objective.value(analysis, builder.scope))
        objective = None
        if value and self.objective.sole:
            element, name = self.objective.sole
            found = analysis.value(name, element) or 0.0
            objective = _of_objective(analysis, model.measures[name], element, found, self.objective.maximize)
        elif value:
            objective = Standing(-value.value if self.objective.maximize else value.value)
        standings = tuple(_unless_loaded(partial(_of_requirement, analysis, one)) for one in model.requirements)
        pairs = zip(standings, model.requirements, strict=True)
        success = analysis.success_without_load(None) if depth == Depth.NO_LOAD else analysis.success
        return Trial(
            depth,
            value.value if value else None,
            objective,
            standings,
            all(one and one.met for one, wanted in pairs if isinstance(model.measures[wanted.figure], Constraint)),
            analysis.cost(),
            success.failure,
            analysis.life.unavailability,
        )


class _NeedsLoad(Exception):
    pass


class _WithoutLoad(Analysis):
    @cached_property
    def load(self) -> None:
        raise _NeedsLoad


def _unless_loaded(find: Callable[[], Found]) -> Found | None:
    try:
        return find()
    except _NeedsLoad:
        return None


def _of_requirement(analysis: Analysis, wanted: Requirement) -> Standing:
    measure, value = analysis.model.measures[wanted.figure], analysis.value(wanted.figure, wanted.element)
    if value is None:
        raise no_value(wanted, analysis)
    met, sign = holds(value, wanted.comparison, wanted.limit), -1 if wanted.comparison[0] == ">" else 1
    if wanted.comparison == "!=":
        return Standing(0.0, met=met)
    if sign < 0 and (loads := _loads(analysis, measure, wanted.element)) is not None:
        return Standing(float(loads.max()) * wanted.limit - 1, met=met, by_element=loads * wanted.limit - 1)
    limit = _additive(measure, wanted.limit)
    return Standing(sign * (_additive(measure, value) - limit), abs(limit) if 0 < abs(limit) < _ENDLESS else 1.0, met)


def _of_objective(analysis: Analysis, measure: Measure, element: str | None, value: float, maximize: bool) -> Standing:
    if maximize and (loads := _loads(analysis, measure, element)) is not None:
        return Standing(float(loads.max()), by_element=loads)
    return Standing(-_additive(measure, value) if maximize else _additive(measure, value))


def _additive(measure: Measure, value: float) -> float:
    """A function that rises with the value, and that is a sum over parts in series, or nearly so."""
    if measure.dimension == "probability" and measure.better == "higher":
        return -hazard(complement(value), value)
    if measure.dimension == "probability" and measure.better == "lower":
        return hazard(value, complement(value))
    if measure.dimension == "time" and measure.better == "higher" and value >= 0:
        return -1 / max(value, 1 / _ENDLESS)
    return max(-_ENDLESS, min(float(value), _ENDLESS))


def hazard(bad: float, good: float) -> float:
    """−log of the chance of the good outcome, with all its digits."""
    return -math.log1p(-bad) if bad < 0.5 else -math.log(max(good, 1e-300))


def _loads(analysis: Analysis, measure: Measure, element: str | None) -> Floats | None:
    """For a throughput: the time that each element spends on one request."""
    if not (isinstance(measure, BuiltInMeasure) and measure.name == "throughput") or element in analysis.queue_nets:
        return None
    visits = analysis.executions.visits({element: 1.0}) if element else analysis.visits
    capacity = analysis.throughput.capacity
    return np.array(
        [visits.get(name, 0.0) / max(capacity.get(name, math.inf), 1 / _ENDLESS) for name in analysis.elements]
    )
