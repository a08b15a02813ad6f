"""The share of requests that succeed, with outages and faults together.

A part stays up or down for a whole request. So for each flow, the parts that it always needs factor out as one
availability. Given the shared hosts, the others are independent: one that runs at most once is replaced by its mean,
and only those that can run again are summed over, likeliest states first, or expanded to first order. Routes and
brown-outs are settled case by case where they have few states, and else count among the shared hosts.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.event_bounds import EventBounds, Unbounded
from archrel.core.analysis.executions import together
from archrel.core.analysis.request_events import RequestEvents
from archrel.core.engines.structure.circuit import DOWN, UP
from archrel.core.engines.structure.diagram import Chances, Diagram
from archrel.core.engines.structure.scenarios import Scenarios, likeliest, one_by_one
from archrel.core.engines.structure.solver import Solver
from archrel.core.model.model import post_order
from archrel.core.model.views import Route, Step, route_shares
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


def success_of(events: RequestEvents, names: Iterable[str]) -> dict[str, Success]:
    """That of each of these flows."""
    flows = {name: [_Flow(case, name) for case in events.cases(name)] for name in names}
    _factor_all(events.availability, [case for cases in flows.values() for case in cases if case.roots])
    return {name: _refined(cases, 1 / len(flows) / len(cases)) for name, cases in flows.items()}


def _factor_all(availability: Availability, flows: list[_Flow]) -> None:
    roots = {root: availability.chances_of(root) for flow in flows for root in flow.roots}
    chances = {root: known[0] for root, known in roots.items() if known}
    errors = {root: known[1] for root, known in roots.items() if known}
    if missing := [root for root, known in roots.items() if not known]:
        lost = [flow.roots[1] for flow in flows]
        solver = Solver(availability.circuit, missing, availability.host_leaves, like=availability.solver, focus=lost)
        chances |= solver.chances(availability.real_leaves())
        errors |= {root: solver.error_of(root) for root in missing}
    for flow in flows:
        flow.factor(chances, errors[flow.roots[1]])


def mixed(found: Mapping[str, Success], weights: Mapping[str, float]) -> Success:
    return _summed(weight * np.array(found[name]) for name, weight in weights.items())


def _summed(parts: Iterable[Success | Floats]) -> Success:
    return Success(*np.array(list(parts)).sum(axis=0).clip(0, 1).tolist())


def _refined(cases: list[_Flow], share: float) -> Success:
    """Spends ever more, up to this `share` of the whole budget, until the error is small."""
    found, budget, error = [case.solve(_CHEAP * share) for case in cases], _CHEAP * share, np.inf
    while True:
        total = _summed(case.weight * np.array(one) for case, one in zip(cases, found, strict=True))
        if total.error <= RELATIVE_ERROR * total.failure or budget >= _MOST * share:
            return total
        if budget > _MOST * share / 100 and total.error > 0.8 * error:  # more of the same will not help
            return total
        budget, error = 7 * budget, total.error
        found = [case.solve(budget) if old.error else old for case, old in zip(cases, found, strict=True)]


class _Flow:
    """One flow. Under a case, its figures count only the time for which that holds."""

    def __init__(self, events: RequestEvents, name: str) -> None:
        self._events, self._executions, self._faultless, self._name = events, events.executions, events.faultless, name
        availability, usage = events.availability, events.usage[name]
        circuit, holds, needed = (
            availability.circuit,
            events.case.holds if events.case else UP,
            events.all_up(name, usage.needed),
        )
        self._possible, self._not_lost = circuit.vote(2, [holds, needed]), circuit.choice(holds, needed, UP)
        self._once = {step: events.nodes[step] for step in events.steps_in(usage.met & ~usage.needed & ~usage.repeated)}
        self._again = {step: events.nodes[step] for step in events.steps_in(usage.repeated & ~usage.needed)}
        self._conditions = {
            step: events.seen(step) if isinstance(step, Route) else [events.nodes[step]]
            for step in events.conditions_of(name)
        }
        self.weight, self.roots = events.case.weight if events.case else 1.0, list[int]()
        self._known: Success | None = None
        decided = [node for nodes in self._conditions.values() for node in nodes]
        self._varied = [*decided, *self._once.values(), *self._again.values()]
        if not self._varied:
            self.roots = [self._possible, self._not_lost]
            return
        self._leaves, roots = availability.real_leaves(), [self._possible, *self._varied]
        # Two elements on one host can be the very same node, so a root counts as a use.
        shared = (circuit.shared(circuit.beneath(roots), roots) | set(circuit.beneath(decided))) - circuit.gates.keys()
        shared -= {UP, DOWN}
        for given, allowance in ((shared.intersection(circuit.beneath(self._varied)), 8000.0), (shared, np.inf)):
            self._given, self._diagram = sorted(given), Diagram(circuit, [*roots, self._not_lost], given, allowance)
            if not self._diagram.overflowed:
                break
        self._browned = [
            part for part, hazards in availability.model.brown_outs.items() if self._conditions.keys() & hazards
        ]
        touched: set[Step] = {*self._once, *self._again, *self._conditions, *self._browned}
        flow: list[Step] = [name]
        self._steps, self._cost = [], 10
        for step in post_order(flow, lambda step: [] if step in events.collapsed else self._executions.inner(step)):
            if step not in events.collapsed and (
                step in touched or not touched.isdisjoint(self._executions.inner(step))
            ):
                touched.add(step)
                self._steps.append(step)
                self._cost += 1 + 3 * len(self._executions.inner(step))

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

    def factor(self, chances: Mapping[int, Chances], error: float) -> None:
        """Solves a flow that needs all that it meets, from the chances of its `roots`."""
        possible, lost = chances[self._possible][0], chances[self._not_lost][1]
        success, failure = self._faultless[self._name]
        self._known = Success(
            possible * success, lost + possible * failure, error * (1 if self._events.case else success)
        )

    def _given_hosts(self, dead: Flags, weights: Floats, quotas: Ints) -> Floats:
        certain = {leaf: (1.0 - row, 1.0 * row) for leaf, row in zip(self._given, dead, strict=True)}
        nodes = [self._not_lost, self._possible, *self._varied]
        up, down = (
            np.array([np.broadcast_to(side[self._diagram.node_of[node]], weights.shape) for node in nodes])
            for side in self._diagram.evaluate(self._leaves | certain)
        )
        sums: Floats = np.array([0.0, weights @ down[0], 0.0])
        weights, up, down, again = weights * up[1], up[2:], down[2:], len(self._varied) - len(self._again)
        if not self._again:
            return sums + self._requests(up, down, weights)
        batch: list[tuple[Floats, Floats, Floats]] = []
        size = max(_BATCH // self._cost, 64)
        for at, parts in self._scenarios(up[again:], down[again:], quotas, np.flatnonzero(weights)):
            # What a sum leaves out is credited half to each side; an expansion leaves nothing out, but may be off.
            sums += weights[at] * parts.lost / 2 * np.array([not parts.additive, not parts.additive, 1])
            shares = weights[at] * parts.weights(up[again:, at], down[again:, at])
            for part, failed in parts.batches(size):
                means = (np.repeat(side[:again, at, None], failed.shape[1], axis=1) for side in (up, down))
                batch.append((np.vstack([next(means), ~failed]), np.vstack([next(means), failed]), shares[part]))
                if sum(len(item[2]) for item in batch) >= size:
                    sums += self._requests(*(np.hstack(column) for column in zip(*batch, strict=True)))
                    batch = []
        return sums + self._requests(*(np.hstack(column) for column in zip(*batch, strict=True))) if batch else sums

    def _scenarios(self, up: Floats, down: Floats, quotas: Ints, columns: Ints) -> Iterator[tuple[int, Scenarios]]:
        """For each set of dead hosts, whichever has the smaller error: the likeliest states, or an expansion."""
        pairs = reach = None
        if len(up) > _FEW_EVENTS and not any(isinstance(step, Route) for step in (*self._again, *self._conditions)):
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
        events, rows = self._events, zip(up, down, strict=True)
        decided = {step: [next(rows) for _ in nodes] for step, nodes in self._conditions.items()}
        shares = {
            step: route_shares(step, [row[0] for row in seen])
            for step, seen in decided.items()
            if isinstance(step, Route)
        }
        clear = {step: states[0] for step, states in decided.items() if isinstance(step, str)}
        known = self._faultless | {name: events.browned_out(name, clear) for name in self._browned}
        states = dict(zip([*self._once, *self._again], rows, strict=True))
        groups = {
            step: state
            for step, state in states.items()
            if isinstance(step, str) and step in events.availability.model.composites
        }
        known |= {step: together([state, known[step]]) for step, state in states.items() if step not in groups}
        success, failure = self._executions.solve(known, self._steps, groups, shares)[self._name]
        return np.array([np.sum(weights * success), np.sum(weights * failure), 0.0])
