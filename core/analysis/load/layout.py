"""A model's parts and state views as a network of queues."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from archrel.core.analysis.executions import Executions
from archrel.core.engines.queueing import network
from archrel.core.engines.queueing.network import Network, State, Station
from archrel.core.failures.parts import Parts
from archrel.core.model.attributes import complement
from archrel.core.model.model import post_order
from archrel.core.model.views import Background, BudgetStep, Pause, Repeat, RetryBudget, Route, Step, TimeLimit


class Layout:
    """`stations` and `flows` name those of the `network`, and `number` gives each step's place in it."""

    def __init__(self, parts: Parts, executions: Executions, weights: Mapping[str, float] | None = None) -> None:
        """`weights` replaces the system's flows."""
        self.model, self._executions = parts.model, executions
        weights = weights or self.model.system
        self.flows, roots = list(weights), list[Step](weights)
        steps = post_order(roots, executions.inner)
        self.number = {step: at for at, step in enumerate(steps)}
        self.stations = [step for step in steps if isinstance(step, str) and step in self.model.parts]
        self.station = {name: at for at, name in enumerate(self.stations)}
        self.routes = [step for step in steps if isinstance(step, Route)]
        self._buckets: dict[RetryBudget, int] = {}
        self.network = Network(
            tuple(
                Station(parts.replica[n].speed, self.model.parts[n].latency, self.model.parts[n].queue)
                for n in self.stations
            ),
            tuple(map(self._step, steps)),
            len(self._buckets),
            tuple(self.number[name] for name in weights),
            tuple(weights.values()),
        )
        own = [self.model.parts[name] for name in self.stations]
        self._faults = tuple(complement(part.reliability) for part in own)
        self._most_servers = [
            1 if station.speed is None else part.replicas if part.spares_work else part.need
            for part, station in zip(own, self.network.stations, strict=True)
        ]
        self.all_up = self.state(self._most_servers)

    def state(
        self,
        replicas: Sequence[int],
        closed: Collection[str] = (),
        shares: Mapping[Route, Sequence[float]] | None = None,
        brown_outs: Collection[str] = (),
    ) -> State:
        """With so many `replicas` of each station up, or 0 for one that is down."""
        servers, faults = map(min, replicas, self._most_servers), list(self._faults)
        for hazard in brown_outs:
            for at in (self.station[name] for name in self.model.parts[hazard].hits if name in self.station):
                faults[at] += (1 - faults[at]) * self.model.parts[hazard].fails
        routes = []
        for route, parts in (shares or {}).items():
            usual = self._executions.stages[route][0].then
            if list(parts) != list(usual.values()):
                routes.append((self.number[route], tuple(zip(usual, map(float, parts), strict=True))))
        return State(
            tuple(servers),
            tuple(faults) if brown_outs else self._faults,
            frozenset(self.number[name] for name in closed),
            tuple(routes),
        )

    def _step(self, step: Step) -> network.Step:
        inner = tuple(dict.fromkeys(self.number[other] for other in self._executions.inner(step)))
        if isinstance(step, str):
            return (
                network.Step("part", index=self.station[step]) if step in self.station else network.Step("group", inner)
            )
        if isinstance(step, Repeat):
            return network.Step("repeat", inner, step.times) if step.times else network.Step("pause")
        if isinstance(step, TimeLimit | Pause):
            return network.Step("limit" if inner else "pause", inner, step.seconds)
        if isinstance(step, Background):
            return network.Step("background", inner)
        if isinstance(step, BudgetStep):
            bucket = self._buckets.setdefault(step.budget, len(self._buckets))
            return network.Step("withdrawal" if step.tokens is None else "deposit", (), step.tokens or 0.0, bucket)
        stages = [
            network.Stage(tuple(self.number[run] for run in stage.runs), stage.then, stage.otherwise)
            for stage in self._executions.stages[step]
        ]
        return network.Step("view", inner, stages=tuple(stages))
