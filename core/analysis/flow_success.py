"""The success of one flow, as a sum over the states of what it meets.

A part stays up or down for a whole request. So the parts that the flow always needs factor out as one availability.
Given the shared hosts, the others are independent: one that runs at most once is replaced by its mean, and only those
that can run again are summed over, likeliest states first, or expanded to first order.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from archrel.core.analysis.flow_outcomes import BATCH, FlowOutcomes, Sum
from archrel.core.analysis.request_events import RequestEvents
from archrel.core.engines.structure.circuit import DOWN, UP
from archrel.core.engines.structure.decisions import Chances
from archrel.core.engines.structure.diagram import diagram_of
from archrel.core.engines.structure.expansion import RANGE_ERROR, Expansion
from archrel.core.engines.structure.scenarios import Scenarios, likeliest
from archrel.core.model.views import Route
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Flags, Floats, Ints

_MOST_HOST_SETS = 2000  # where each has its own sum over parts
_FEW_EVENTS = 8
_FREE_SCENARIOS = 1000  # fewer take hardly less time, unless a long loop is solved for each


class Success(NamedTuple):
    """`sampled` is the part of `failure` that comes from a sample."""

    success: float
    failure: float
    error: float
    sampled: float = 0.0


class _Expanded(NamedTuple):
    """`failures` has the failure in each of the expansion's single scenarios."""

    weight: float
    means: Floats
    expansion: Expansion
    failures: Floats


class FlowSuccess:
    """Under a case, the figures count only the time for which that holds.

    `cost` counts the steps that one scenario takes.
    """

    def __init__(self, events: RequestEvents, name: str) -> None:
        self._events, self._name = events, name
        availability, usage = events.availability, events.usage[name]
        circuit, holds = availability.circuit, events.case.holds if events.case else UP
        needed = events.all_up(name, usage.needed)
        self._possible, self._not_lost = circuit.vote(2, [holds, needed]), circuit.choice(holds, needed, UP)
        self._once = {step: events.nodes[step] for step in events.steps_in(usage.met & ~usage.needed & ~usage.repeated)}
        self._again = {step: events.nodes[step] for step in events.steps_in(usage.repeated & ~usage.needed)}
        self._conditions = {
            step: events.seen(step) if isinstance(step, Route) else [events.nodes[step]]
            for step in events.conditions_of(name)
        }
        self.weight, self.roots, self.cost = events.case.weight if events.case else 1.0, list[int](), 10
        self.found, self._unsampled = Success(0.0, 0.0, 1.0), 1.0  # the share of a remainder that a sample would leave
        self._expanded: list[_Expanded] = []
        decided = [node for nodes in self._conditions.values() for node in nodes]
        self._varied = [*decided, *self._once.values(), *self._again.values()]
        self._first_again = len(self._varied) - len(self._again)
        if self._varied:
            self._condition_on_hosts(decided)
            counts = {step: len(nodes) for step, nodes in self._conditions.items()}
            self._outcomes = FlowOutcomes(events, name, counts, [*self._once], [*self._again])
            self.cost, self._fewest = self._outcomes.cost, 64 if self._outcomes.has_long_loop else _FREE_SCENARIOS
        else:
            self.roots = [self._possible, self._not_lost]

    def _condition_on_hosts(self, decided: list[int]) -> None:
        availability, roots = self._events.availability, [self._possible, *self._varied]
        circuit, self._leaves = availability.circuit, availability.real_leaves()
        # Two elements on one host can be the very same node, so a root counts as a use.
        shared = (circuit.shared(circuit.beneath(roots), roots) | set(circuit.beneath(decided))) - circuit.gates.keys()
        shared -= {UP, DOWN}
        for given, allowance in ((shared.intersection(circuit.beneath(self._varied)), 8000.0), (shared, np.inf)):
            self._given, self._diagram = sorted(given), diagram_of(circuit, [*roots, self._not_lost], given, allowance)
            if not self._diagram.overflowed:
                break

    def factor(self, chances: Mapping[int, Chances], error: float) -> None:
        """Solves a flow that needs all that it meets, from the chances of its `roots`."""
        possible, lost = chances[self._possible][0], chances[self._not_lost][1]
        success, failure = self._events.faultless[self._name]
        self.found = Success(
            possible * success, lost + possible * failure, error * (1 if self._events.case else success)
        )

    def solve(self, budget: float) -> None:
        if self.roots or not self.found.error:
            return
        most = int(min(max(budget / self.cost, self._fewest), 3e6))
        most_hosts = int(max(min(most, budget / (self._diagram.size + 1)), 64))
        if self._again:
            most_hosts = min(most_hosts, max(most >> min(len(self._again), 4), 1), _MOST_HOST_SETS)
        up, down = (np.array([self._leaves[leaf][side] for leaf in self._given], float) for side in (0, 1))
        hosts = likeliest(up, down, most_hosts)
        weights, sums = hosts.weights(up, down), np.full(3, hosts.lost / 2)
        quotas = 1 + most * np.sqrt(weights) / max(np.sqrt(weights).sum(), 1e-300)
        quotas = np.full(len(hosts), most) if len(hosts) << min(len(self._again), 40) <= most else quotas.astype(int)
        self._expanded, self._unsampled = [], min(RANGE_ERROR / (20 * most), 1)
        for part, dead in hosts.batches(max(BATCH // 3 // (self._diagram.size + self.cost), 64)):
            progress.report_progress(f"success of {self._name}: {part.start:,} of {len(hosts):,} sets of dead hosts")
            sums += self._given_hosts(dead, weights[part], quotas[part])
        self.found = Success(sums[0], sums[1], sums[2] + self.remainder)

    @property
    def remainder(self) -> float:
        """The part of the error in what is `found` that is open to `sample`."""
        return sum(one.weight * one.expansion.remainder for one in self._expanded)

    @property
    def reducible(self) -> float:
        """What a sample should take off the error."""
        return self.remainder * (1 - self._unsampled)

    @property
    def outages_met(self) -> float:
        """By a request, on average, among those that are expanded."""
        return sum(one.weight * one.expansion.mean_met for one in self._expanded)

    def sample(self, largest: float, chance: np.random.Generator) -> Floats:
        """Terms that add up to about what the expansions miss of the failure. None is above `largest`."""
        expanded = [one for one in self._expanded if one.weight * one.expansion.remainder]
        counts = [math.ceil(one.weight * one.expansion.remainder / largest) for one in expanded]
        sums = [Sum(one.means, one.expansion.sample(n, chance)) for one, n in zip(expanded, counts, strict=True)]
        terms = [
            one.weight * one.expansion.terms(one.failures, sample, failures)
            for one, (_, sample), (_, failures) in zip(expanded, sums, self._outcomes.of_sums(sums), strict=True)
        ]
        return np.concatenate([np.zeros(0), *terms])

    def drawn(self, count: int, chance: np.random.Generator) -> Floats:
        """The failure in so many states, each drawn by its plain chance."""
        found, first = [], self._first_again
        down = np.array([self._leaves[leaf][1] for leaf in self._given], float)[:, None]
        for start in range(0, count, size := max(BATCH // self.cost_of_draw, 64)):
            progress.report_progress(f"success of {self._name}: {start:,} of {count:,} random states")
            whole = self._states(chance.random((len(down), min(size, count - start))) < down)
            states, (lost, possible) = whole[:, 2:], (whole[1, 0], whole[0, 1])
            states[1, first:] = chance.random(states[1, first:].shape) < states[1, first:]
            states[0, first:] = 1 - states[1, first:]
            found.append(lost + possible * self._outcomes.in_states(states)[1])
        return np.concatenate(found)

    @property
    def cost_of_draw(self) -> int:
        return self.cost + 2 * self._diagram.size

    def _states(self, dead: Flags) -> Floats:
        """The chances up and down, for each set of dead hosts: of `_not_lost`, of `_possible` and of each event."""
        return self._diagram.in_states(self._leaves, self._given, dead, [self._not_lost, self._possible, *self._varied])

    def _given_hosts(self, dead: Flags, weights: Floats, quotas: Ints) -> Floats:
        """Success, failure and error, summed over these sets of dead hosts."""
        states = self._states(dead)
        totals: Floats = np.array([0.0, weights @ states[1, 0], 0.0])
        weights, states = weights * states[0, 1], states[:, 2:]
        if not self._again:
            outcome = self._outcomes.in_states(states)
            totals[:2] += [np.sum(weights * side) for side in outcome]
            return totals
        kept = np.flatnonzero(weights)
        weights, states, others = weights[kept], states[:, :, kept], self._first_again
        ways = list(self._ways(states, quotas[kept]))
        sums = [
            Sum(states[:, :others, at].copy(), way.singles if isinstance(way, Expansion) else way)
            for at, way in enumerate(ways)
        ]
        for at, (way, outcomes) in enumerate(zip(ways, self._outcomes.of_sums(sums), strict=True)):
            if isinstance(way, Expansion):
                totals += weights[at] * np.array([*map(way.first_order, outcomes), way.unlisted])
                self._expanded.append(_Expanded(weights[at], sums[at].means, way, outcomes[1]))
            else:  # what the sum leaves out is credited half to each side
                totals += weights[at] * (np.append(outcomes @ way.weights(*states[:, others:, at]), 0) + way.lost / 2)
        return totals

    def _ways(self, states: Floats, quotas: Ints) -> Iterator[Scenarios | Expansion]:
        """For each set of dead hosts, whichever promises the smaller error: the likeliest states, or an expansion."""
        again = states[:, -len(self._again) :]
        reach = self._outcomes.reach(states) if len(self._again) > _FEW_EVENTS and len(quotas) else None
        for at, quota in enumerate(quotas.tolist()):
            up, down = again[:, :, at]
            if reach is None:
                yield likeliest(up, down, quota)
                continue
            expansion, odds = Expansion(up, down, reach[:, at], quota), np.minimum(up, down) / np.maximum(up, down)
            error = expansion.unlisted + expansion.remainder * self._unsampled
            least_lost = np.sort(odds)[:-quota].sum() * np.maximum(up, down).prod()
            listed = likeliest(up, down, quota) if least_lost / 2 <= error else None
            yield listed if listed and listed.lost / 2 <= error else expansion
