"""One model through every analysis."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.executions import Executions, Outcome
from archrel.core.analysis.queues import queue_nets, solve_queues
from archrel.core.analysis.success import Success, success_of
from archrel.core.analysis.throughput import Throughput
from archrel.core.kinds import Life
from archrel.core.model import Model
from archrel.core.petri.net import Net
from archrel.core.results import QueueResult
from archrel.core.structure.solver import RELATIVE_ERROR
from archrel.core.views import Step
from archrel.dsl.diagnostics import Diagnostic, warning


class Analysis:
    """Each solution is made when it is first wanted. `like` analyzes a model with the same styles, but other parts."""

    def __init__(self, model: Model, like: Analysis | None = None) -> None:
        self.model, self._like = model, like

    @cached_property
    def executions(self) -> Executions:
        return self._like.executions.for_parts_of(self.model) if self._like else Executions(self.model)

    @cached_property
    def availability(self) -> Availability:
        return Availability(self.model, self._like.availability if self._like else None)

    @cached_property
    def throughput(self) -> Throughput:
        return Throughput(self.availability, self.executions)

    @cached_property
    def visits(self) -> Mapping[str, float]:
        return self.executions.visits(self.model.system)

    @cached_property
    def outcomes(self) -> dict[Step, Outcome]:
        return self.executions.solve(self.executions.of_parts())

    @cached_property
    def outcome(self) -> tuple[float, float]:
        """The system's reliability and unreliability."""
        return self.outcome_of(self.model.system)

    def outcome_of(self, weights: Mapping[str, float]) -> tuple[float, float]:
        success, failure = (sum([w * self.outcomes[name][side] for name, w in weights.items()]) for side in (0, 1))
        return float(success / (success + failure)), float(failure / (success + failure))

    @cached_property
    def life(self) -> Life:
        return self.availability.of_system()

    @cached_property
    def success(self) -> Success:
        return success_of(self.availability, self.executions, self.outcomes)

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return (
            *self.model.warnings,
            *self.throughput.warnings,
            *self._idle_queues(),
            *self._loose_bounds(self.life.unavailability),
        )

    @cached_property
    def queue_nets(self) -> dict[str, Net]:
        return queue_nets(self.availability, self.throughput)

    @cached_property
    def nets(self) -> dict[str, Net]:
        """The net behind each part or queue that has one: a part's `model`, or else that of its dependent replicas."""
        of_parts = {
            name: part.life if isinstance(part.life, Net) else self.availability.parts.net_of(name)
            for name, part in self.model.parts.items()
        }
        return {name: net for name, net in of_parts.items() if net} | self.queue_nets

    @cached_property
    def queues(self) -> dict[str, QueueResult]:
        return solve_queues(self.availability, self.queue_nets)

    def figure(self, name: str | None, figure: str) -> tuple[float | None, float | None]:
        """One result that a `require` can name, of an element or the system, and its complement if it is near 1."""
        weights = {name: 1.0} if name else self.model.system
        if figure == "success":
            return self.success[:2]
        if figure in ("reliability", "unreliability"):
            return self.outcome_of(weights) if figure == "reliability" else (self.outcome_of(weights)[1], None)
        if figure in ("availability", "unavailability", "mttf", "mttr"):
            life = self.availability.life(name) if name else self.life
            return getattr(life, figure), life.unavailability if figure == "availability" else None
        if name and figure in ("visits", "capacity"):
            return self.visits.get(name, 0.0) if figure == "visits" else self.throughput.capacity.get(name), None
        if name and name in self.queue_nets:
            return getattr(self.queues[name], figure), None
        return self.throughput.limit(self.executions.visits(weights))[0] if figure == "throughput" else None, None

    def _idle_queues(self) -> list[Diagnostic]:
        return [
            warning(
                "no-queue", f"'{name}' gets no queue, since its server has no speed", self.model.elements[name]._span
            )
            for name, composite in self.model.composites.items()
            if composite.queue and name not in self.queue_nets and not self.model.elements[name].blocks
        ]

    def _loose_bounds(self, unavailability: float) -> list[Diagnostic]:
        if self.availability.error <= RELATIVE_ERROR * unavailability:
            return []
        cause = f"too much is shared for an exact unavailability: it may be off by {self.availability.error:.2g}"
        hint = "merge hosts that fail together, or analyze the flows one by one"
        return [warning("loose-bound", cause, self.model.sources[0].whole(), hint)]
