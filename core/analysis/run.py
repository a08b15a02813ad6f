"""One model through every analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.executions import Executions, Outcome
from archrel.core.analysis.queues import queue_nets, solve_queues
from archrel.core.analysis.success import Success, success_of
from archrel.core.analysis.throughput import Throughput
from archrel.core.analysis.verdicts import judge
from archrel.core.kinds import Life
from archrel.core.model import Model
from archrel.core.petri.net import Net
from archrel.core.results import ElementResult, FlowResult, Result
from archrel.core.structure.solver import RELATIVE_ERROR
from archrel.core.views import Step
from archrel.dsl.diagnostics import Diagnostic, warning


def analyze(model: Model) -> Result:
    return Analysis(model).result


class Analysis:
    """Each solution is made when it is first wanted."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.executions = Executions(model)

    @cached_property
    def availability(self) -> Availability:
        return Availability(self.model)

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
        success, failure = (
            sum(w * self.outcomes[name][side] for name, w in self.model.system.items()) for side in (0, 1)
        )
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
    def result(self) -> Result:
        model, life = self.model, self.life
        elements = self._elements()
        throughput, bottleneck = self.throughput.limit(self.visits)
        result = Result(
            system=model.title,
            reliability=self.outcome[0],
            unreliability=self.outcome[1],
            availability=life.availability,
            unavailability=life.unavailability,
            unavailability_error=self.availability.error,
            mttf=life.mttf,
            mttr=life.mttr,
            throughput=throughput,
            bottleneck=bottleneck,
            warnings=self.warnings,
            flows={
                name: FlowResult(
                    weight=weight, reliability=elements[name].reliability, availability=elements[name].availability
                )
                for name, weight in model.system.items()
            },
            elements=elements,
            pipelines=self.throughput.pipelines,
            queues=solve_queues(self.availability, self.queue_nets),
            requirements=(),
        )
        return replace(result, requirements=judge(self, result))

    def _elements(self) -> dict[str, ElementResult]:
        outcomes, found = self.outcomes, {}
        for name, element in self.model.elements.items():
            life, (success, failure) = self.availability.life(name), outcomes[name]
            found[name] = ElementResult(
                kind=element.kind,
                reliability=float(success / (success + failure)),
                unreliability=float(failure / (success + failure)),
                availability=life.availability,
                unavailability=life.unavailability,
                mttf=life.mttf,
                mttr=life.mttr,
                visits=self.visits.get(name, 0.0),
                capacity=self.throughput.capacity.get(name),
            )
        return found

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
