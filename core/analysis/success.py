"""The share of requests that succeed, with outages and faults together.

A part stays up or down for a whole request. So for each flow, the parts that it always needs factor out as one
availability. Given the shared hosts, the others are independent: one that runs at most once is replaced by its mean,
and only those that can run again are summed over, likeliest states first, or expanded to first order.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.event_bounds import EventBounds, Unbounded
from archrel.core.analysis.executions import Executions, Outcome, together
from archrel.core.analysis.usage import Usage, usages
from archrel.core.engines.structure.circuit import UP
from archrel.core.engines.structure.diagram import Diagram
from archrel.core.engines.structure.scenarios import Scenarios, likeliest, one_by_one
from archrel.core.engines.structure.solver import Solver
from archrel.core.model.model import post_order
from archrel.core.model.views import Step
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Flags, Floats, Ints

RELATIVE_ERROR = 0.01
_CHEAP, _MOST, _BATCH = 2_000_000, 600_000_000, 4_000_000  # in steps times scenarios
_MOST_HOST_SETS = 2000  # where each has its own sum over parts
_FEW_EVENTS = 8


class Success(NamedTuple):
    success: float
    failure: float
    error: float


def success_of(availability: Availability, executions: Executions, faultless: dict[Step, Outcome]) -> Success:
    """`faultless` holds the outcomes while everything is up."""
    model, circuit = availability.model, availability.circuit
    events = {name: node for name in model.parts if (node := availability.node[name]) != UP}
    for switch in availability.switches:
        events[switch.name] = circuit.vote(2, [events.get(switch.name, UP), availability.at[switch]])
    usage = usages(executions, {name: bit for bit, name in enumerate(events)})
    flows = [_Flow(availability, executions, faultless, events, name, usage[name]) for name in model.system]
    found, budget = [flow.solve(_CHEAP / len(flows)) for flow in flows], _CHEAP / len(flows)
    error = np.inf
    while True:
        total = Success(*(np.array(list(model.system.values())) @ np.array(found)).clip(0, 1).tolist())
        if total.error <= RELATIVE_ERROR * total.failure or budget >= _MOST / len(flows):
            return total
        if budget > _MOST / 100 / len(flows) and total.error > 0.8 * error:  # more of the same will not help
            return total
        budget, error = 7 * budget, total.error
        found = [
            flow.solve(budget) if old.error > RELATIVE_ERROR * old.failure else old
            for flow, old in zip(flows, found, strict=True)
        ]


class _Flow:
    def __init__(
        self,
        availability: Availability,
        executions: Executions,
        faultless: dict[Step, Outcome],
        events: dict[str, int],
        name: str,
        usage: Usage,
    ) -> None:
        self._executions, self._faultless, self._name = executions, faultless, name
        names, circuit = list(events), availability.circuit
        needed = [events[names[bit]] for bit in _bits(usage.needed)]
        self._all_needed = circuit.vote(len(needed), needed)
        self._once = {names[bit]: events[names[bit]] for bit in _bits(usage.met & ~usage.needed & ~usage.repeated)}
        self._again = {names[bit]: events[names[bit]] for bit in _bits(usage.repeated & ~usage.needed)}
        self._leaves, self._known = availability.real_leaves(), None
        varied = [*self._once.values(), *self._again.values()]
        if not varied:
            self._known = self._factored(availability)
            return
        roots = [self._all_needed, *varied]
        # Two elements on one host can be the very same node, so a root counts as a use.
        shared = circuit.shared(circuit.beneath(roots), roots) - circuit.gates.keys() - {UP}
        for given, allowance in ((shared.intersection(circuit.beneath(varied)), 8000.0), (shared, np.inf)):
            self._given, self._diagram = sorted(given), Diagram(circuit, roots, given, allowance)
            if not self._diagram.overflowed:
                break
        touched: set[Step] = {*self._once, *self._again}
        flow: list[Step] = [name]
        self._steps, self._cost = [], 10
        for step in post_order(flow, executions.inner):
            if step in touched or not touched.isdisjoint(executions.inner(step)):
                touched.add(step)
                self._steps.append(step)
                self._cost += 1 + 3 * len(executions.inner(step))

    def solve(self, budget: float) -> Success:
        if self._known:
            return self._known
        most = int(min(max(budget / self._cost, 64), 3e6))
        most_hosts = int(max(min(most, budget / (self._diagram.size + 1)), 64))
        if self._again:
            most_hosts = min(most_hosts, max(most >> min(len(self._again), 4), 1), _MOST_HOST_SETS)
        up, down = (np.array([self._leaves[leaf][side] for leaf in self._given], float) for side in (0, 1))
        hosts = likeliest(up, down, most_hosts)
        weights, sums = hosts.weights(up, down), np.full(3, hosts.lost / 2)
        quotas = 1 + most * np.sqrt(weights) / max(np.sqrt(weights).sum(), 1e-300)
        quotas = np.full(len(hosts), most) if len(hosts) << min(len(self._again), 40) <= most else quotas.astype(int)
        for part, dead in hosts.batches(max(_BATCH // (self._diagram.size + self._cost), 64)):
            progress.report_progress(f"success of {self._name}: {part.start:,} of {len(hosts):,} sets of dead hosts")
            sums += self._given_hosts(dead, weights[part], quotas[part])
        return Success(*sums)

    def _factored(self, availability: Availability) -> Success:
        if (known := availability.chances_of(self._all_needed)) is None:
            solver = Solver(availability.circuit, [self._all_needed], availability.host_leaves)
            known = solver.chances(self._leaves)[self._all_needed], solver.error
        return Success(*together([known[0], self._faultless[self._name]]), known[1] * self._faultless[self._name][0])

    def _given_hosts(self, dead: Flags, weights: Floats, quotas: Ints) -> Floats:
        certain = {leaf: (1.0 - row, 1.0 * row) for leaf, row in zip(self._given, dead, strict=True)}
        nodes = [self._all_needed, *self._once.values(), *self._again.values()]
        up, down = (
            np.array([np.broadcast_to(side[self._diagram.node_of[node]], weights.shape) for node in nodes])
            for side in self._diagram.evaluate(self._leaves | certain)
        )
        sums: Floats = np.array([0.0, weights @ down[0], 0.0])
        weights, again = weights * up[0], 1 + len(self._once)
        if not self._again:
            return sums + self._requests(up[1:], down[1:], weights)
        batch: list[tuple[Floats, Floats, Floats]] = []
        size = max(_BATCH // self._cost, 64)
        for at, parts in self._scenarios(up[again:], down[again:], quotas, np.flatnonzero(weights)):
            # What a sum leaves out is credited half to each side; an expansion leaves nothing out, but may be off.
            sums += weights[at] * parts.lost / 2 * np.array([not parts.additive, not parts.additive, 1])
            shares = weights[at] * parts.weights(up[again:, at], down[again:, at])
            for part, failed in parts.batches(size):
                means = (np.repeat(side[1:again, at, None], failed.shape[1], axis=1) for side in (up, down))
                batch.append((np.vstack([next(means), ~failed]), np.vstack([next(means), failed]), shares[part]))
                if sum(len(item[2]) for item in batch) >= size:
                    sums += self._requests(*(np.hstack(column) for column in zip(*batch, strict=True)))
                    batch = []
        return sums + self._requests(*(np.hstack(column) for column in zip(*batch, strict=True))) if batch else sums

    def _scenarios(self, up: Floats, down: Floats, quotas: Ints, columns: Ints) -> Iterator[tuple[int, Scenarios]]:
        """For each set of dead hosts, whichever has the smaller error: the likeliest states, or an expansion."""
        pairs = reach = None
        if len(up) > _FEW_EVENTS:
            with contextlib.suppress(Unbounded):
                bounds = EventBounds(self._executions, self._steps)
                pairs = np.broadcast_to(
                    bounds.pairs(dict(zip(self._again, np.minimum(up, down), strict=True))), quotas.shape
                )
                reach = np.minimum([bounds.runs.get(name, 0.0) for name in self._again], 1)
        for at in columns.tolist():
            options = [likeliest(up[:, at], down[:, at], int(quotas[at]))]
            if pairs is not None and reach is not None:
                options.append(one_by_one(up[:, at], down[:, at], int(quotas[at]), reach, float(pairs[at])))
            yield at, min(options, key=lambda option: option.lost)

    def _requests(self, up: Floats, down: Floats, weights: Floats) -> Floats:
        """`up` and `down` have a row for each event and a column for each scenario."""
        states = dict(zip([*self._once, *self._again], zip(up, down, strict=True), strict=True))
        parts = {
            name: together([state, self._faultless[name]])
            for name, state in states.items()
            if name in self._executions.model.parts
        }
        success, failure = self._executions.solve({**self._faultless, **parts}, self._steps, states)[self._name]  # type: ignore[dict-item]
        return np.array([np.sum(weights * success), np.sum(weights * failure), 0.0])


def _bits(mask: int) -> list[int]:
    return [bit for bit, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]
