"""The throughput that is left while one host or one replica is lost, and nothing else is."""

from __future__ import annotations

import math
from collections import Counter

from archrel.core.analysis.run import Analysis
from archrel.core.model.kinds import Structure, role_of
from archrel.core.results import Loss
from archrel.core.wording import rate
from archrel.dsl.diagnostics import Diagnostic, warning

_MOST_REROUTING = 300_000  # steps and states, times losses that send requests another way
Node = str | Structure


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
        self._users: dict[Node, list[tuple[Node, int]]] = {}
        for name in used:
            self._note_uses(name)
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

    def _note_uses(self, name: str) -> None:
        if name in self._model.parts:
            for host, count in self._model.parts[name].placement:
                self._users.setdefault(host, []).append((name, count))
            return
        structure = self._model.composites[name].structure
        self._users.setdefault(structure, []).append((name, 1))
        for inner in structure.nested():
            for member in inner.members:
                self._users.setdefault(member, []).append((inner, 1))

    def _spare(self, node: Node) -> int:
        if isinstance(node, Structure):
            return len(node.members) - node.need
        return self._model.parts[node].replicas - self._model.parts[node].need if node in self._model.parts else 0

    def _lose(self, name: str) -> bool:
        model, lost = self._model, Counter[Node]({name: 1})
        down: list[Node] = [] if self._spare(name) else [name]
        for node in down:
            for user, count in self._users.get(node, ()):
                lost[user] += count
                if lost[user] - count <= self._spare(user) < lost[user]:
                    down.append(user)
        dead = {node for node in down if isinstance(node, str)}
        flows = {flow: weight for flow, weight in model.system.items() if flow not in dead and weight}
        left = {
            part: self._capacity[part] * (1 - count / model.parts[part].replicas * model.parts[part].spares_work)
            for part, count in lost.items()
            if isinstance(part, str) and part in self._capacity and part in model.parts
        }
        visits = self._analysis.visits
        if not flows:
            limits = [(0.0, "")]
        elif dead.isdisjoint(visits):
            limits = [*self._limits[:1], *((c / visits[part], part) for part, c in left.items() if visits.get(part))]
        elif self._reroutings > 0:
            self._reroutings -= 1
            visits = self._analysis.executions.visits(flows, [name for name in model.parts if name in dead])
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
