"""The outcome of one flow in many states of its events."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from archrel.core.analysis.executions import Outcome, together
from archrel.core.analysis.flow_decisions import FlowDecisions
from archrel.core.analysis.request_events import RequestEvents
from archrel.core.engines.markov.absorbing import Weight
from archrel.core.engines.structure.circuit import DOWN
from archrel.core.engines.structure.scenarios import Scenarios
from archrel.core.model.model import post_order
from archrel.core.model.views import Route, Step, route_shares
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Floats

BATCH = 12_000_000  # steps times scenarios
_FEW_STEPS = 1000  # up to which numpy is quick enough
_LONG_LOOP = 50


class Sum(NamedTuple):
    """Some scenarios under one set of dead hosts. `means` has the chances up and down of the other events."""

    means: Floats
    scenarios: Scenarios


class _Plan(NamedTuple):
    """The `steps` whose outcome depends on an event, inner ones first. If they are many, kernels solve `decisions`."""

    steps: list[Step]
    cost: int
    has_long_loop: bool
    decisions: FlowDecisions | None


class FlowOutcomes:
    """States are by side, by event and by scenario.

    The events are those of the `conditions`, each with so many, then those met `once`, then those that can be met
    `again`. `cost` counts the steps that one scenario takes.
    """

    def __init__(
        self, events: RequestEvents, name: str, conditions: Mapping[Step, int], once: list[Step], again: list[Step]
    ) -> None:
        self._events, self._executions, self._name = events, events.executions, name
        self._conditions, self._own, self._again = conditions, [*once, *again], again
        self._first_again = sum(conditions.values()) + len(once)
        brown_outs = events.availability.model.brown_outs
        self._browned = [part for part, hazards in brown_outs.items() if conditions.keys() & hazards]
        key = (name, tuple(self._own), tuple(conditions), tuple(self._browned), frozenset(events.collapsed))
        if key not in self._executions.derived:
            self._executions.derived[key] = self._plan()
        plan: _Plan = self._executions.derived[key]
        self._steps, self.cost, self.has_long_loop, self._decisions = plan

    def _plan(self) -> _Plan:
        collapsed, executions = self._events.collapsed, self._executions
        touched: set[Step] = {*self._own, *self._conditions, *self._browned}
        flow: list[Step] = [self._name]
        steps, cost = [], 10
        for step in post_order(flow, lambda step: [] if step in collapsed else executions.inner(step)):
            if step not in collapsed and (step in touched or not touched.isdisjoint(executions.inner(step))):
                touched.add(step)
                steps.append(step)
                cost += 1 + 3 * len(executions.inner(step))
        loops = [len(executions.stages[view]) for view in executions.looping if view in touched]
        is_plain = cost > _FEW_STEPS and not self._conditions and not loops
        decisions = FlowDecisions(executions, steps, self._own) if is_plain else None
        return _Plan(steps, cost, max(loops, default=0) > _LONG_LOOP, decisions)

    @cached_property
    def _inputs(self) -> Floats:
        assert self._decisions
        return self._decisions.inputs(self._events.faultless)

    def in_states(self, states: Floats) -> Outcome:
        if flow := self._decisions:
            success, failure = flow.decisions.in_columns(self._inputs, flow.events, states, np.array([flow.root]))
            return success[0], failure[0]
        return self._solved(states)[0][self._name]

    def reach(self, states: Floats) -> Floats:
        """How often a request meets each event that it can meet again, while these are in their likelier states."""
        usual, first = states.copy(), self._first_again
        usual[0, first:] = states[0, first:] >= states[1, first:]
        usual[1, first:] = 1 - usual[0, first:]
        if flow := self._decisions:
            return flow.decisions.visits(self._inputs, flow.events, usual, flow.root)[first:]
        found, shares = self._solved(usual)
        runs, reach = self._executions.routed(shares).runs_that_matter(self._steps, found), usual[0, first:]
        for row, step in enumerate(self._again):
            reach[row] = runs.get(step, 0.0)
        return reach

    def of_sums(self, sums: Sequence[Sum]) -> list[Floats]:
        """For each sum, a row of successes and one of failures. Small sums are solved together."""
        if self._decisions:
            return [self._of_sum(self._decisions, one) for one in sums]
        size, counts = max(BATCH // self.cost, 64), [len(one.scenarios) for one in sums]
        found, done, filled, others = np.empty((2, sum(counts))), 0, 0, self._first_again
        states = np.empty((2, others + len(self._again), min(2 * size, sum(counts))))
        for means, scenarios in sums:
            for _, failed in scenarios.batches(size):
                columns = slice(filled, filled := filled + failed.shape[1])
                states[:, :others, columns] = means[:, :, None]
                states[0, others:, columns], states[1, others:, columns] = ~failed, failed
                if filled >= size or done + filled == sum(counts):
                    progress.report_progress(f"success of {self._name}: {done:,} of {sum(counts):,} scenarios")
                    outcome = self.in_states(states[:, :, :filled])
                    found[0, done : done + filled], found[1, done : done + filled] = outcome
                    done, filled = done + filled, 0
        return np.split(found, np.cumsum(counts), axis=1)[:-1]

    def _of_sum(self, flow: FlowDecisions, one: Sum) -> Floats:
        inputs, first, down = self._inputs.copy(), self._first_again, one.scenarios.usually_down
        inputs[:first], inputs[first : len(self._own)] = one.means.T, np.column_stack([~down, down])
        progress.report_progress(f"success of {self._name}: {len(one.scenarios):,} scenarios")
        return flow.decisions.flipped(inputs, np.append(flow.events[first:], DOWN)[one.scenarios.flips], flow.root)

    def _solved(self, states: Floats) -> tuple[dict[Step, Outcome], dict[Route, list[Weight]]]:
        """The outcome of each step, and the routes' shares."""
        events, rows = self._events, zip(*states, strict=True)
        decided = {step: [next(rows) for _ in range(count)] for step, count in self._conditions.items()}
        shares = {
            step: route_shares(step, [row[0] for row in seen])
            for step, seen in decided.items()
            if isinstance(step, Route)
        }
        clear = {step: seen[0] for step, seen in decided.items() if isinstance(step, str)}
        known = events.faultless | {name: events.browned_out(name, clear) for name in self._browned}
        own = dict(zip(self._own, rows, strict=True))
        composites = events.availability.model.composites
        groups = {step: state for step, state in own.items() if isinstance(step, str) and step in composites}
        known |= {step: together([state, known[step]]) for step, state in own.items() if step not in groups}
        return self._executions.solve(known, self._steps, groups, shares), shares
