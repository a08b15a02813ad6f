"""The throughput that is left while one host or one replica is lost, and nothing else is."""

from __future__ import annotations

import math

from archrel.core.analysis.run import Analysis
from archrel.core.failures.fault_tree import Replicas
from archrel.core.model.kinds import role_of
from archrel.core.results import Loss
from archrel.core.wording import rate
from archrel.dsl.diagnostics import Diagnostic, warning

_MOST_REROUTING = 300_000  # steps and states, times losses that send requests another way


class Losses:
    """`found` is sorted from the worst. The load is the required throughput, or else what the system can carry."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._model, self._capacity = analysis, analysis.model, analysis.throughput.faultless
        self.found: list[Loss] = []
        self.warnings: list[Diagnostic] = []
        self._limits = sorted((c / analysis.visits[n], n) for n, c in self._capacity.items() if analysis.visits.get(n))
        if not self._capacity:
            return
        used, self._reroutings = (
            self._model.beneath(self._model.system),
            _MOST_REROUTING // (len(analysis.executions.steps) + sum(map(len, analysis.executions.stages.values()))),
        )
        required = [
            r.limit
            for r in self._model.requirements
            if (r.element, r.figure, r.comparison[0]) == (None, "throughput", ">")
        ]
        self._required = max(required, default=None)
        self._warned: set[str] = set()
        skipped = [name for name in used if name in self._model.parts and not self._lose(name)]
        self.found.sort(key=lambda loss: math.inf if loss.throughput is None else loss.throughput)
        if skipped:
            cause = f"the model is too large to work out the throughput after {len(skipped):,} of its losses"
            self.warnings.append(warning("losses-left-out", cause, self._model.sources[0].whole()))

    def _lose(self, name: str) -> bool:
        model, tree = self._model, self._analysis.tree
        down, lost = tree.after_losing(name)
        dead = {element for node in down for element in tree.elements_at.get(node, ())}
        flows = {flow: weight for flow, weight in model.system.items() if flow not in dead and weight}
        left = {
            node.name: self._capacity[node.name] * (1 - count / node.part.replicas * node.part.spares_work)
            for node, count in lost.items()
            if isinstance(node, Replicas) and node.name in self._capacity
        }
        visits = self._analysis.visits
        if not flows:
            limits = [(0.0, "")]
        elif dead.isdisjoint(visits):
            limits = [*self._limits[:1], *((c / visits[part], part) for part, c in left.items() if visits.get(part))]
        elif self._reroutings > 0:
            self._reroutings -= 1
            visits = self._analysis.executions.avoiding(dead).visits(
                flows, [name for name in model.parts if name in dead]
            )
            limits = [(c / visits[n], n) for n, c in (self._capacity | left).items() if visits.get(n) and n not in dead]
        else:
            return False
        throughput, bottleneck = min(limits, default=(None, ""))
        label = f"{name}[1]" if model.parts[name].replicas > 1 else name
        flows_down = tuple(flow for flow in model.system if flow in dead)
        self.found.append(Loss(lost=label, throughput=throughput, bottleneck=bottleneck or None, flows_down=flows_down))
        if bottleneck and throughput is not None and bottleneck not in self._warned:
            is_backup = visits[bottleneck] > self._analysis.visits.get(bottleneck, 0.0) * (1 + 1e-9)
            self._warn_if_short(name, throughput, bottleneck, is_backup)
        return True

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
