"""One model through every analysis."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from archrel.core.analysis.request_events import RequestEvents
from archrel.core.analysis.success import mixed, success_of
from archrel.core.engines.petri.net import Net
from archrel.core.failures.parts import Parts
from archrel.core.failures.shapes import shape_warnings
from archrel.core.model.kinds import Life, role_of
from archrel.core.model.measures import Constraint, Solution, measures_of
from archrel.core.model.model import Model
from archrel.core.model.views import Step
from archrel.dsl.diagnostics import Diagnostic, warning
from archrel.dsl.units import MONTH

# Each solver is imported when it is first wanted, so that `archrel check` loads none of them.
if TYPE_CHECKING:
    from archrel.core.analysis.availability import Availability
    from archrel.core.analysis.executions import Executions, Outcome
    from archrel.core.analysis.flow_success import Success
    from archrel.core.analysis.load.performability import Performability
    from archrel.core.analysis.throughput import Throughput
    from archrel.core.analysis.windows import Windows
    from archrel.core.failures.fault_tree import FaultTree
    from archrel.core.results.records import QueueResult


class Analysis(Solution):
    """Each solution is made when it is first wanted. `like` analyzes a model that differs only a little.

    `window` is the length of time over which `windows` judges outages. A `quick` one simulates no requests, and
    borrows from `like` what sampling adds to success.
    """

    def __init__(
        self, model: Model, like: Analysis | None = None, *, window: float | None = None, quick: bool = False
    ) -> None:
        self.quick = quick
        self.window: float = window or (like.window if like else MONTH)
        self.model, self.elements, self._like = model, model.elements, like
        self._values: dict[tuple[str, str | None], float | None] = {}

    @cached_property
    def executions(self) -> Executions:
        from archrel.core.analysis.executions import Executions

        if self._like and self._like.model.composites is self.model.composites:
            return self._like.executions.for_parts_of(self.model)
        return Executions(self.model)

    @cached_property
    def availability(self) -> Availability:
        from archrel.core.analysis.availability import Availability

        return Availability(self.tree, self._like.availability if self._like else None)

    @cached_property
    def throughput(self) -> Throughput:
        from archrel.core.analysis.throughput import Throughput

        return Throughput(self.availability, self.executions)

    @cached_property
    def windows(self) -> Windows:
        from archrel.core.analysis.windows import Windows

        return Windows(self.availability, self.window)

    @cached_property
    def visits(self) -> Mapping[str, float]:
        if self._like and self.parts.changed is not None:
            return self._like.visits
        return self.executions.visits(self.model.system)

    @cached_property
    def outcomes(self) -> dict[Step, Outcome]:
        executions = self.executions
        if not self._like or self.parts.changed is None:
            return executions.solve(executions.of_parts())
        before, own = self._like.outcomes, executions.of_parts(self.parts.changed)
        own = {name: outcome for name, outcome in own.items() if outcome != before[name]}
        return executions.solve(before | own, executions.above(own)) if own else before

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
    def load(self) -> Performability | None:
        """None in a model with no load, latency or time limit."""
        if not self.model.is_timed:
            return None
        from archrel.core.analysis.load.performability import Performability

        return Performability(self.availability, self.executions, self.success_without_load, quick=self.quick)

    @cached_property
    def success(self) -> Success:
        return self.success_of(None)

    def success_of(self, flow: str | None) -> Success:
        """A flow's, or the system's."""
        return self.load.success_of(flow) if self.load else self.success_without_load(flow)

    def success_without_load(self, flow: str | None) -> Success:
        """As if nothing were refused or timed out."""
        if flow is None:
            return mixed(self._flow_successes, self.model.system)
        if flow not in self._flow_successes:
            self._flow_successes.update(success_of(self._request_events, [flow]))
        return self._flow_successes[flow]

    @cached_property
    def _flow_successes(self) -> dict[str, Success]:
        like = self._like._flow_successes if self._like and self.quick else None
        return success_of(self._request_events, self.model.system, like)

    @cached_property
    def _request_events(self) -> RequestEvents:
        like = self._like._request_events if self._like and self.parts.changed is not None else None
        return RequestEvents(self.availability, self.executions, self.outcomes, like=like)

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return (
            *self.model.warnings,
            *self.throughput.warnings,
            *self._idle_queues(),
            *shape_warnings(self.parts),
            *self._rough_frequency(),
            *self._loose_bounds(self.life.unavailability),
        )

    @cached_property
    def queue_nets(self) -> dict[str, Net]:
        from archrel.core.analysis.queues import queue_nets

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
        from archrel.core.analysis.queues import solve_queues

        return solve_queues(self.availability, self.queue_nets)

    def cost(self, element: str | None = None) -> float | None:
        """Of all replicas of the parts that an element, or the system, uses. None if none of them has a cost."""
        if all(part.cost is None for part in self.model.parts.values()):
            return None
        used = [
            name for name in self.model.beneath([element] if element else self.model.system) if name in self.model.parts
        ]
        costs = [part.cost * part.replicas for part in map(self.model.parts.__getitem__, used) if part.cost is not None]
        return math.fsum(costs) if costs else None

    def replicas(self, part: str) -> int:
        return self.model.parts[part].replicas if part in self.model.parts else 0

    def value(self, measure: str, element: str | None = None) -> float | None:
        """A probability comes as a `Probability` where its complement is known."""
        declared = measures_of(self.model.measures, self.subject(element)).get(measure)
        if measure not in self.model.measures or (element is not None and element not in self.elements):
            raise KeyError(element if measure in self.model.measures else measure)
        if isinstance(self.model.measures[measure], Constraint):
            declared = self.model.measures[measure]
        if (measure, element) not in self._values:
            self._values[measure, element] = declared.compute(self, element) if declared else None
        return self._values[measure, element]

    def subject(self, element: str | None) -> str:
        if element is None:
            return "system"
        return "flow" if element in self.elements and role_of(self.model.kind_of(element)) == "flow" else "element"

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.model, self._like.parts if self._like else None)

    @cached_property
    def tree(self) -> FaultTree:
        from archrel.core.failures.fault_tree import FaultTree

        return FaultTree(self.parts, self._like.tree if self._like else None)

    def _idle_queues(self) -> list[Diagnostic]:
        return [
            warning(
                "no-queue", f"'{name}' gets no queue, since its server has no speed", self.model.elements[name]._span
            )
            for name, composite in self.model.composites.items()
            if composite.queue and name not in self.queue_nets and not self.model.elements[name].blocks
        ]

    def _rough_frequency(self) -> list[Diagnostic]:
        if self.availability.frequency_error < 0.01:
            return []
        cause = (
            "mttf and mttr leave out the failures that happen when a repair sends requests back, so both are too long"
        )
        return [warning("rough-frequency", cause, self.model.sources[0].whole(), "`archrel simulate` counts them")]

    def _loose_bounds(self, unavailability: float) -> list[Diagnostic]:
        from archrel.core.engines.structure.solver import RELATIVE_ERROR

        if self.availability.error <= RELATIVE_ERROR * unavailability:
            return []
        cause = f"too much is shared for an exact unavailability: it may be off by {self.availability.error:.2g}"
        hint = "merge hosts that fail together, or analyze the flows one by one"
        return [warning("loose-bound", cause, self.model.sources[0].whole(), hint)]
