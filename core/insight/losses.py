"""The throughput that is left while one host or one replica is lost, and nothing else is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from archrel.core.analysis.run import Analysis
from archrel.core.failures.fault_tree import Replicas
from archrel.core.model.kinds import role_of
from archrel.core.results.records import Loss
from archrel.core.wording import rate
from archrel.dsl.diagnostics import Diagnostic, warning

_MOST_REROUTING = 300_000  # steps and states, times batches of losses that send requests another way
_BATCH = 2_500_000  # numbers for steps and states, times the losses in one batch


class _Damage(NamedTuple):
    """The elements that are `down`, and the capacity that is `left` to the parts that have lost replicas."""

    down: set[str]
    left: dict[str, float]


class _Limit(NamedTuple):
    throughput: float | None
    bottleneck: str = ""
    visits: float = 0.0  # to the bottleneck


class Losses:
    """`found` is sorted from the worst. The load is the required throughput, or else what the system can carry."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._model, self._capacity = analysis, analysis.model, analysis.throughput.faultless
        self.found: list[Loss] = []
        self.warnings: list[Diagnostic] = []
        self._limits = sorted((c / analysis.visits[n], n) for n, c in self._capacity.items() if analysis.visits.get(n))
        if not self._capacity:
            return
        required = [
            r.limit
            for r in self._model.requirements
            if (r.element, r.figure, r.comparison[0]) == (None, "throughput", ">")
        ]
        self._required = max(required, default=None)
        self._warned: set[str] = set()
        model = self._model
        damages = {name: self._damage(name) for name in model.beneath(model.system) if name in model.parts}
        limits = {name: limit for name, damage in damages.items() if (limit := self._plain_limit(damage))}
        for batch in self._batches([name for name in damages if name not in limits]):
            limits.update(zip(batch, self._rerouted_limits([damages[name] for name in batch]), strict=True))
        for name, damage in damages.items():
            if name in limits:
                self._record(name, damage, limits[name])
        self.found.sort(key=lambda loss: math.inf if loss.throughput is None else loss.throughput)
        if skipped := len(damages) - len(limits):
            cause = f"the model is too large to work out the throughput after {skipped:,} of its losses"
            self.warnings.append(warning("losses-left-out", cause, self._model.sources[0].whole()))

    def _damage(self, name: str) -> _Damage:
        tree = self._analysis.tree
        down, lost = tree.after_losing(name)
        left = {
            node.name: self._capacity[node.name] * (1 - count / node.part.replicas * node.part.spares_work)
            for node, count in lost.items()
            if isinstance(node, Replicas) and node.name in self._capacity
        }
        return _Damage({element for node in down for element in tree.elements_at.get(node, ())}, left)

    def _plain_limit(self, damage: _Damage) -> _Limit | None:
        """None if the loss sends requests another way."""
        visits = self._analysis.visits
        if all(flow in damage.down or not weight for flow, weight in self._model.system.items()):
            return _Limit(0.0)
        if not visits.keys().isdisjoint(damage.down):
            return None
        limits = [*self._limits[:1], *((c / visits[part], part) for part, c in damage.left.items() if visits.get(part))]
        throughput, bottleneck = min(limits, default=(None, ""))
        return _Limit(throughput, bottleneck, visits.get(bottleneck, 0.0))

    def _batches(self, names: list[str]) -> list[list[str]]:
        """As many as there is time for. Solving a view with loops may join each of its states to every other."""
        executions = self._analysis.executions
        size = len(executions.steps) + sum(map(len, executions.stages.values()))
        width = max(_BATCH // (size + sum(len(executions.stages[view]) ** 2 for view in executions.looping)), 1)
        return [names[at : at + width] for at in range(0, len(names), width)][: _MOST_REROUTING // size]

    def _rerouted_limits(self, damages: list[_Damage]) -> Iterator[_Limit]:
        down = {name: np.zeros(len(damages)) for name in sorted(set().union(*(damage.down for damage in damages)))}
        for at, damage in enumerate(damages):
            for name in damage.down:
                down[name][at] = 1.0
        flows = {flow: weight * (1 - down.get(flow, 0.0)) for flow, weight in self._model.system.items() if weight}
        found = self._analysis.executions.visits_without(flows, down)
        row_of = {name: row for row, name in enumerate(sorted(self._capacity))}
        names, visits = list(row_of), np.zeros((len(row_of), len(damages)))
        for name, row in row_of.items():
            visits[row] = found.get(name, 0.0) * (1 - down.get(name, 0.0))
        full = np.array([self._capacity[name] for name in names])
        for damage, column in zip(damages, visits.T, strict=True):
            capacity = full.copy()
            capacity[[row_of[name] for name in damage.left]] = list(damage.left.values())
            if len(rows := np.flatnonzero(column)):
                with np.errstate(over="ignore"):
                    row = int(rows[np.argmin(capacity[rows] / column[rows])])
                yield _Limit(float(capacity[row]) / float(column[row]), names[row], float(column[row]))
            else:
                yield _Limit(None)

    def _record(self, name: str, damage: _Damage, limit: _Limit) -> None:
        model, (throughput, bottleneck, visits) = self._model, limit
        label = f"{name}[1]" if model.parts[name].replicas > 1 else name
        flows_down = tuple(flow for flow in model.system if flow in damage.down)
        self.found.append(Loss(lost=label, throughput=throughput, bottleneck=bottleneck or None, flows_down=flows_down))
        if bottleneck and throughput is not None and bottleneck not in self._warned:
            is_backup = visits > self._analysis.visits.get(bottleneck, 0.0) * (1 + 1e-9)
            self._warn_if_short(name, throughput, bottleneck, is_backup)

    def _warn_if_short(self, name: str, throughput: float, bottleneck: str, is_backup: bool) -> None:
        normal = self._limits[0][0] if self._limits else math.inf
        required = self._required if self._required and self._required <= normal else None  # else that is the news
        load = required or (normal if is_backup else 0.0)
        if throughput >= min(load, normal) * (1 - 1e-9):
            return
        model = self._model
        what = (
            f"a replica of '{name}'" if model.parts[name].replicas > 1 else f"{role_of(model.kind_of(name))} '{name}'"
        )
        wanted = f"the required {rate(load)}" if required else rate(load) if load < math.inf else "no limit"
        who = f"the backup '{bottleneck}' cannot carry the load: it" if is_backup else f"'{bottleneck}'"
        cause = f"while {what} is lost, {who} allows {rate(throughput)}, against {wanted}"
        self._warned.add(bottleneck)
        self.warnings.append(
            warning("short-of-capacity", cause, model.elements[bottleneck]._span, "raise its speed or replicas")
        )
