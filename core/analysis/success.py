"""The share of requests that succeed, with outages and faults together, refined until its error is small.

Routes and brown-outs are settled case by case where they have few states, and else count among the shared hosts.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.flow_success import FlowSuccess, Success
from archrel.core.analysis.request_events import RequestEvents
from archrel.core.engines.structure.expansion import RANGE_ERROR, draws_for, sampling_error
from archrel.core.engines.structure.solver import Solver
from archrel.core.runtime.kernels import Floats

RELATIVE_ERROR = 0.01
_CHEAP, _MOST = 2_000_000, 600_000_000  # in steps times scenarios
_MOST_SAMPLED, _FIRST_DRAWS = 5 * _MOST, 5000
_MOST_BORROWED = 0.05  # of the failure, and in outages that a request meets


def success_of(
    events: RequestEvents, names: Iterable[str], like: Mapping[str, Success] | None = None
) -> dict[str, Success]:
    """That of each of these flows. If sampling added little to one in a model `like` this, it is taken to add that."""
    flows = {name: [FlowSuccess(case, name) for case in events.cases(name)] for name in names}
    _factor_all(events.availability, [case for cases in flows.values() for case in cases if case.roots])
    return {
        name: _clipped(_refined(cases, 1 / len(flows) / len(cases), (like or {}).get(name)))
        for name, cases in flows.items()
    }


def mixed(found: Mapping[str, Success], weights: Mapping[str, float]) -> Success:
    return _clipped(_summed(weight * np.array(found[name]) for name, weight in weights.items()))


def _factor_all(availability: Availability, flows: list[FlowSuccess]) -> None:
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


def _summed(parts: Iterable[Floats]) -> Success:
    return Success(*np.array(list(parts)).sum(axis=0).tolist())


def _clipped(found: Success) -> Success:
    success, failure, error = (min(max(float(chance), 0.0), 1.0) for chance in found[:3])
    return Success(success, failure, error, found.sampled)


def _refined(cases: list[FlowSuccess], share: float, like: Success | None) -> Success:
    """Spends up to this `share` of the whole budget on each way of solving."""
    found = _with_remainder(cases, _enumerated(cases, share), share, like)
    if found.error <= RELATIVE_ERROR * min(found.failure, 1) or all(case.roots for case in cases):
        return found
    most, count, chance = _MOST_SAMPLED * share / _cost_of_draw(cases), _FIRST_DRAWS, np.random.default_rng(0)
    if most < draws_for(found.error, min(max(found.failure - found.error, 0.0), 0.25)):
        return found
    while True:
        drawn = _drawn(cases, count, chance)
        if drawn.error <= (wanted := RELATIVE_ERROR * drawn.failure) or count >= most:
            return min(found, drawn, key=lambda one: one.error)
        count = math.ceil(min(count * min(1.2 * (drawn.error / (wanted or 1e-9)) ** 2, 8), most))


def _draws(cases: list[FlowSuccess], rough: Success) -> float:
    """So many random states would give an error that is small enough."""
    failure = min(max(rough.failure - rough.error / 2, rough.failure / 2, 0.0), 0.8)
    return draws_for(RELATIVE_ERROR * failure, failure * (1 - failure)) * max(case.weight for case in cases)


def _is_worth_drawing(cases: list[FlowSuccess], rough: Success, budget: float) -> bool:
    return _draws(cases, rough) * _cost_of_draw(cases) <= budget


def _cost_of_draw(cases: list[FlowSuccess]) -> int:
    return sum(case.cost_of_draw for case in cases if not case.roots) or 1


def _drawn(cases: list[FlowSuccess], count: int, chance: np.random.Generator) -> Success:
    """By plain sampling, which suits a flow that often meets several outages."""
    solved = [case for case in cases if case.roots or not case.found.error]
    others = [case for case in cases if case not in solved]
    if not others:
        return _total(cases)
    terms = np.concatenate([case.weight / count * case.drawn(count, chance) for case in others])
    error = sampling_error(terms, max(case.weight for case in others) / count / 2)
    drawn = np.array([0.0, terms.sum(), error, terms.sum()])
    found = _summed([drawn, *(case.weight * np.array(case.found) for case in solved)])
    return found._replace(success=1 - found.failure)


def _with_remainder(cases: list[FlowSuccess], total: Success, share: float, like: Success | None) -> Success:
    """Adds a sample of what the expansions miss, if their bound is too wide."""
    remainder = sum(case.weight * case.remainder for case in cases)
    if total.error <= RELATIVE_ERROR * min(total.failure, 1) or not remainder:
        return total
    is_rare = sum(case.weight * case.outages_met for case in cases) <= _MOST_BORROWED
    if like and like.sampled and is_rare and abs(like.sampled) <= _MOST_BORROWED * like.failure:
        return Success(total.success - like.sampled, total.failure + like.sampled, like.error, like.sampled)
    if total.error - remainder > RELATIVE_ERROR * total.failure and _is_worth_drawing(cases, total, _MOST * share):
        return total
    fixed, most = max(total.error - remainder, 0.0), _MOST_SAMPLED * share / max(case.cost for case in cases)
    sampled, error, count, chance = 0.0, remainder, 0.0, np.random.default_rng(0)
    while count < most:
        failure = min(max(total.failure + sampled, 0.1 * total.failure), 1.0)
        allowed = max(RELATIVE_ERROR * failure - fixed, 0.2 * fixed, 1e-300)
        if error <= allowed:
            break
        needed = 1.2 * count * (error / allowed) ** 2 if count else 1.5 * RANGE_ERROR * remainder / allowed
        count = min(max(needed, 1.5 * count, 100), most)
        if (found := _sampled(cases, remainder / count, chance))[1] >= remainder:
            break
        sampled, error = found
    return Success(total.success - sampled, total.failure + sampled, fixed + error, sampled)


def _sampled(cases: list[FlowSuccess], largest: float, chance: np.random.Generator) -> tuple[float, float]:
    """What the first order misses of the failure, and the error of that. No term of the sample is above `largest`."""
    terms = np.concatenate([case.weight * case.sample(largest / case.weight, chance) for case in cases])
    return float(terms.sum()), sampling_error(terms, largest)


def _enumerated(cases: list[FlowSuccess], share: float) -> Success:
    """Lists ever more scenarios, until the error is small or sampling would make it so."""
    budget, error = _CHEAP * share, np.inf
    while True:
        for case in cases:
            case.solve(budget)
        total = _total(cases)
        left = total.error - sum(case.weight * case.reducible for case in cases)
        if left <= RELATIVE_ERROR * total.failure * (1 if left == total.error else 0.7) or budget >= _MOST * share:
            return total
        if budget > _MOST * share / 100 and left > 0.8 * error:  # more of the same will not help
            return total
        if budget > _MOST * share / 100 and _is_worth_drawing(cases, total, 50 * budget):
            return total
        budget, error = 7 * budget, left


def _total(cases: list[FlowSuccess]) -> Success:
    return _summed(case.weight * np.array(case.found) for case in cases)
