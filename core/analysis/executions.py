"""Cheung's solution over state views: how likely an execution is to succeed, and what it runs on the way."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from archrel.core.analysis import dense
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS, Absorption, Row, Weight
from archrel.core.model.attributes import complement
from archrel.core.model.model import Model, post_order
from archrel.core.model.views import END, FAILED, START, Repeat, Route, StateView, Step, route_shares
from archrel.core.runtime.kernels import Floats

Outcome = tuple[Weight, Weight]  # the chances of success and of failure
CERTAIN: Outcome = (1.0, 0.0)
_FAILS: Row = {FAILURE: 1.0}


class Stage(NamedTuple):
    """A state of a view. Its edges lead to positions in the view's list of stages, or to an ending."""

    runs: tuple[Step, ...]
    then: Row
    otherwise: Row


class Executions:
    """`steps` holds every element, view and repeat, each after those that it runs.

    A view that is `straight` runs all its stages in turn, and fails with the first that does. In `derived`
    others keep what they work out from the views alone, for the models that have the same views.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.stages: dict[StateView, list[Stage]] = {}
        self.looping: set[StateView] = set()
        self.straight: set[StateView] = set()
        self._inner: dict[Step, list[Step]] = {}
        elements: list[Step] = [*model.parts, *model.composites]
        self.steps = post_order(elements, self.inner)
        self._runs: dict[Step, dict[Step, float]] = {}
        self.derived: dict[Hashable, Any] = {}

    def for_parts_of(self, model: Model) -> Executions:
        other = copy.copy(self)
        other.model = model
        return other

    @cached_property
    def routes(self) -> list[Route]:
        return [step for step in self.steps if isinstance(step, Route)]

    def routed(self, shares: Mapping[Route, Sequence[Weight]]) -> Executions:
        """With these routes giving their members these shares."""
        other = copy.copy(self)
        other.stages, other.derived = dict(self.stages), {}
        other._runs = {step: runs for step, runs in self._runs.items() if step not in shares}
        for route, parts in shares.items():
            first, *rest = self.stages[route]
            then = {at: share for at, share in zip(first.then, parts, strict=True) if np.any(share)}
            other.stages[route] = [first._replace(then=then), *rest]
        return other

    def avoiding(self, down: Collection[str]) -> Executions:
        """With every route having seen that these elements are down."""
        routes = [route for route in self.routes if any(member in down for member in route.members)]
        shares = {route: route_shares(route, [float(name not in down) for name in route.members]) for route in routes}
        return self.routed(shares) if shares else self

    def inner(self, step: Step) -> list[Step]:
        if (found := self._inner.get(step)) is None:
            found = self._inner[step] = self._find_inner(step)
        return found

    def _find_inner(self, step: Step) -> list[Step]:
        if isinstance(step, Repeat):
            return [step.step] if step.times else []
        if isinstance(step, str):
            return [self.model.composites[step].view] if step in self.model.composites else []
        if step not in self.stages:
            stages = self.stages[step] = _stages(step)
            if not isinstance(step, Route) and _is_straight(stages):
                self.straight.add(step)
            elif any(0 <= to <= at for at, stage in enumerate(stages) for to in (*stage.then, *stage.otherwise)):
                self.looping.add(step)
        return [run for stage in self.stages[step] for run in stage.runs]

    def above(self, steps: Iterable[Step]) -> list[Step]:
        """These steps and all that run them, each after those that it runs."""
        return post_order(steps, lambda step: self._users.get(step, ()))[::-1]

    def of_parts(self, names: Iterable[str] | None = None) -> dict[Step, Outcome]:
        reliabilities = {
            name: self.model.parts[name].reliability for name in (self.model.parts if names is None else names)
        }
        return {name: (float(chance), complement(chance)) for name, chance in reliabilities.items()}

    def solve(
        self,
        known: Mapping[Step, Outcome],
        steps: Iterable[Step] | None = None,
        up: Mapping[str, Outcome] | None = None,
        shares: Mapping[Route, Sequence[Weight]] | None = None,
    ) -> dict[Step, Outcome]:
        """The outcome of each of `steps` from those `known`. A style in `up` also needs that event to succeed.

        `shares` replaces those that some routes give their members.
        """
        found = dict(known)
        for step in self.steps if steps is None else steps:
            if shares and isinstance(step, Route) and step in shares:
                mixed = [
                    (share * found[name][0], share * found[name][1])
                    for share, name in zip(shares[step], step.members, strict=True)
                ]
                found[step] = (sum(pair[0] for pair in mixed), sum(pair[1] for pair in mixed))
            elif isinstance(step, StateView):
                success, failure = self._outcome(step, found)
                # Left alone, the rounding in their sum would double with every level that runs a step twice.
                total = success + failure
                found[step] = (success / total, failure / total)
            elif isinstance(step, Repeat):
                found[step] = _repeated(found[step.step], step.times) if step.times else CERTAIN
            elif step in self.model.composites:
                outcome = found[self.model.composites[step].view]
                found[step] = together([up[step], outcome]) if up and step in up else outcome
        return found

    def visits(self, weights: Mapping[str, float]) -> dict[str, float]:
        """The mean executions of each element that the weighted ones run, when nothing fails."""
        return _counted(weights, self._faultless_runs)

    def visits_without(self, weights: Mapping[str, Weight], down: Mapping[str, Floats]) -> dict[str, Weight]:
        """As `visits`, for many cases at once. `down` is 1 in the cases where an element is down, and else 0.

        A part that is down fails, and every route has seen which of its members are down.
        """
        shares = {
            route: route_shares(route, [1 - down.get(name, 0.0) for name in route.members])
            for route in self.routes
            if not down.keys().isdisjoint(route.members)
        }
        failing: dict[Step, Outcome] = {
            name: (1 - is_down, is_down) for name, is_down in down.items() if name in self.model.parts
        }
        routed, touched = self.routed(shares), dict.fromkeys(self.above([*failing, *shares]))
        outcomes = routed.solve(dict.fromkeys(self.steps, CERTAIN) | failing, touched)
        return _counted(
            weights,
            cache(lambda step: routed._mean_runs(step, outcomes) if step in touched else self._faultless_runs(step)),
        )

    def _faultless_runs(self, step: Step) -> dict[Step, Weight]:
        if step not in self._runs:
            self._runs[step] = self._mean_runs(step, None)
        return self._runs[step]

    def visits_with(self, outcomes: Mapping[Step, Outcome]) -> dict[str, float]:
        """The mean executions of each element for a request, with the retries and backups that faults bring."""
        return _counted(self.model.system, cache(lambda step: self._mean_runs(step, outcomes)))

    def runs_that_matter(self, steps: Sequence[Step], outcomes: Mapping[Step, Outcome]) -> dict[Step, Weight]:
        """The mean executions of what these steps run in one of the last, except within views that cannot fail."""
        counts: dict[Step, Weight] = {steps[-1]: 1.0}
        for step in reversed(steps):
            if step in counts and (not isinstance(step, StateView) or self._may_fail(step)):
                for run, count in self._mean_runs(step, outcomes).items():
                    counts[run] = counts.get(run, 0.0) + counts[step] * count
        return counts

    def _may_fail(self, view: StateView) -> bool:
        stages = self.stages[view]
        return view in self.looping or any(
            FAILURE in one.then or (one.runs and FAILURE in one.otherwise) for one in stages
        )

    @cached_property
    def _users(self) -> dict[Step, list[Step]]:
        users: dict[Step, list[Step]] = {}
        for step in self.steps:
            for inner in dict.fromkeys(self.inner(step)):
                users.setdefault(inner, []).append(step)
        return users

    def _mean_runs(self, step: Step, outcomes: Mapping[Step, Outcome] | None) -> dict[Step, Weight]:
        if not isinstance(step, StateView):
            return dict.fromkeys(self.inner(step), step.times if isinstance(step, Repeat) else 1.0)
        runs = dict[Step, Weight]()
        for stage, visits in zip(self.stages[step], self._stage_visits(step, outcomes), strict=True):
            has_variants = isinstance(visits, np.ndarray)
            for run in stage.runs if has_variants or visits else ():
                runs[run] = runs.get(run, 0.0) + (visits if has_variants else float(visits))
        return runs

    def _stage_visits(self, view: StateView, found: Mapping[Step, Outcome] | None) -> list[Weight]:
        """The mean visits to each stage in one execution of the view. With no outcomes, nothing fails."""
        stages = self.stages[view]
        if view in self.looping:
            chain = self.chain(view, found) if found else Absorption([dict(stage.then) for stage in stages])
            return list(map(chain.visits().__getitem__, range(len(stages))))
        visits: list[Weight] = [1.0, *[0.0] * (len(stages) - 1)]
        for at, (runs, then, otherwise) in enumerate(stages):
            success, failure = together([found[run] for run in runs]) if found else CERTAIN
            for chance, edges in ((success, then), (failure, otherwise)):
                for target, p in edges.items():
                    if target >= 0:
                        visits[target] = visits[target] + visits[at] * (chance * p)
        return visits

    def _outcome(self, view: StateView, found: Mapping[Step, Outcome]) -> Outcome:
        if view in self.straight:
            return together([found[run] for run in self.inner(view)])
        stages = self.stages[view]
        if dense.is_dense(then := [stage.then for stage in stages]):
            own = [together([found[run] for run in stage.runs]) for stage in stages]
            has_variants = any(np.ndim(success) for success, _ in own)
            if has_variants and (ends := dense.endings(then, [stage.otherwise for stage in stages], own)) is not None:
                return ends[0], ends[1]
        if view in self.looping:
            chain = self.chain(view, found)
            return chain.success[0], chain.failure[0]
        # Every edge leads forward, so one pass from the end solves it.
        onward: dict[int, Outcome] = {}
        for at in range(len(stages) - 1, -1, -1):
            runs, on_success, on_failure = stages[at]
            success, failure = found[runs[0]] if len(runs) == 1 else together([found[run] for run in runs])
            wins = losses = 0.0
            for chance, edges in ((success, on_success), (failure, on_failure)):
                for target, p in edges.items():
                    weight = chance if isinstance(p, float) and p == 1 else chance * p
                    if target != FAILURE:
                        wins = wins + (weight if target == SUCCESS else weight * onward[target][0])
                    if target != SUCCESS:
                        losses = losses + (weight if target == FAILURE else weight * onward[target][1])
            onward[at] = (wins, losses)
        return onward[0]

    def chain(self, view: StateView, found: Mapping[Step, Outcome]) -> Absorption:
        rows = []
        for runs, then, otherwise in self.stages[view]:
            success, failure = together([found[run] for run in runs])
            row = {target: success * p for target, p in then.items()}
            for target, p in otherwise.items():
                row[target] = row.get(target, 0.0) + failure * p
            rows.append(row)
        return Absorption(rows)


def _counted(weights: Mapping[str, Weight], runs_of: Callable[[Step], dict[Step, Weight]]) -> dict[str, Weight]:
    counts: dict[Step, Weight] = dict(weights.items())
    for step in reversed(post_order(counts, runs_of)):
        for run, count in runs_of(step).items():
            counts[run] = counts.get(run, 0.0) + counts[step] * count
    return {step: count for step, count in counts.items() if isinstance(step, str)}


def together(outcomes: list[Outcome]) -> Outcome:
    success, failure = outcomes[0] if outcomes else CERTAIN
    for succeeds, fails in outcomes[1:]:
        success, failure = success * succeeds, failure + success * fails
    return success, failure


def _stages(view: StateView) -> list[Stage]:
    """The reachable states, with every edge leading forward unless there is a loop."""

    def following(name: Hashable) -> list[Hashable]:
        return [
            target for target in (*view.states[name].then, *view.states[name].otherwise) if target not in (END, FAILED)
        ]

    first: list[Hashable] = [START]
    names = post_order(first, following)[::-1]
    position: dict[Hashable, int] = {END: SUCCESS, FAILED: FAILURE} | {name: at for at, name in enumerate(names)}
    stages = []
    for name in names:
        state = view.states[name]
        if len(state.then) == 1 and not state.otherwise:  # most states, so they take no sums
            stages.append(Stage(state.runs, {position[next(iter(state.then))]: 1.0}, _FAILS))
            continue
        total, survived = math.fsum(state.then.values()), list(state.otherwise.values())
        otherwise: Row = {position[target]: float(p) for target, p in state.otherwise.items()}
        if (lost := complement(survived[0]) if len(survived) == 1 else 1 - math.fsum(survived)) > 0:
            otherwise[FAILURE] = otherwise.get(FAILURE, 0.0) + lost
        stages.append(Stage(state.runs, {position[target]: p / total for target, p in state.then.items()}, otherwise))
    return stages


def _is_straight(stages: list[Stage]) -> bool:
    following = [*range(1, len(stages)), SUCCESS]
    return all(
        stage.then == {target: 1.0} and stage.otherwise == _FAILS
        for stage, target in zip(stages, following, strict=True)
    )


def _repeated(outcome: Outcome, times: float) -> Outcome:
    success, failure = outcome
    whole, fraction = divmod(times, 1)
    once_more = (1 - fraction + fraction * success, fraction * failure)
    if not whole:
        return once_more
    with np.errstate(divide="ignore"):
        logarithm = whole * np.where(failure < 0.5, np.log1p(-np.minimum(failure, 1)), np.log(success))
    return together([(np.exp(logarithm), -np.expm1(logarithm)), once_more])
