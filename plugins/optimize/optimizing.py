"""Runs one optimization: picks the method, and assembles its result."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from archrel.core.analysis import Analysis
from archrel.core.insight import result_of
from archrel.core.runtime import report_progress
from archrel.core.wording import count
from archrel.dsl import ArchError, Diagnostic, Quantity, warning
from archrel.plugins.optimize import enumeration
from archrel.plugins.optimize.front import thinned, unbeaten
from archrel.plugins.optimize.result import FrontDesign, Optimum
from archrel.plugins.optimize.search import Search
from archrel.plugins.optimize.space import Design
from archrel.plugins.optimize.trial import Depth, Problem
from archrel.plugins.optimize.trials import Trials

_MOST_ON_FRONT, _MOST_UNDER_LOAD = 40, 10


class Outcome(NamedTuple):
    optimum: Optimum
    design: Design
    analysis: Analysis
    value: Quantity
    front: list[Design]


def optimize(problem: Problem, *, in_processes: bool = True) -> Outcome:
    """On Ctrl-C it returns the best design so far, if it has one."""
    is_small, interrupted, workers = problem.space.size <= enumeration.MOST_DESIGNS, False, contextlib.ExitStack()
    trials = Trials(problem, workers if in_processes else None)
    try:
        with workers:
            if is_small:
                enumeration.enumerate_designs(trials)
            else:
                Search(trials).run()
            _solve_front(trials)
    except KeyboardInterrupt:
        if not trials.valid:
            raise
        interrupted = True
    design = trials.best(Depth.EXACT) or trials.best(Depth.NO_SIMULATION) or trials.best(Depth.NO_LOAD)
    if design is None:
        raise _no_valid_design(trials)
    report_progress("analyzing the design")
    builder = problem.space.at(design).builder()
    analysis = Analysis(builder.model())
    result, value = result_of(analysis), problem.objective.value(analysis, builder.scope)
    unsolved, front = list(_unsolved(trials)), _front(trials, design, None if is_small else _MOST_ON_FRONT)
    optimum = Optimum(
        feasible=all(one.met for one in result.requirements),
        proven=is_small and not interrupted and not unsolved,
        interrupted=interrupted,
        objective=problem.objective.text,
        value=value.value,
        choices=problem.space.choices(design),
        designs=problem.space.size if problem.space.size < 2**53 else float(min(problem.space.size, 10**308)),
        tried=len(trials),
        front=tuple(_on_front(trials, one) for one in front),
        result=replace(result, warnings=(*result.warnings, *unsolved, *_never_valid(trials))),
    )
    return Outcome(optimum, design, analysis, value, front)


def _solve_front(trials: Trials) -> None:
    """Under load, only a few of the likely members of the front are solved in full."""
    rough = {design: trial for design, trial in trials.valid.items() if trial.depth < Depth.EXACT}
    trials.stage = "solving the front under load"
    trials.run(thinned(unbeaten(rough), rough, _MOST_UNDER_LOAD, None), Depth.EXACT)


def _front(trials: Trials, chosen: Design, most: int | None) -> list[Design]:
    exact = {design: trial for design, trial in trials.valid.items() if trial.depth == Depth.EXACT}
    front = unbeaten(exact)
    return thinned(front, exact, most or len(front), chosen)


def _on_front(trials: Trials, design: Design) -> FrontDesign:
    trial = trials.valid[design]
    return FrontDesign(
        cost=trial.cost or 0.0,
        failure=trial.failure,
        unavailability=trial.unavailability,
        feasible=not trial.shortfall,
        choices=trials.problem.space.choices(design),
    )


def _no_valid_design(trials: Trials) -> ArchError:
    error = trials.invalid[min(trials.invalid)]
    if len({other.diagnostics[0].text for other in trials.invalid.values()}) == 1:
        return error
    cause = f"none of the {len(trials):,} designs that were tried is a valid model; the first has these mistakes"
    return ArchError(Diagnostic(cause, None, "correct them, or offer other options"), *error.diagnostics)


def _unsolved(trials: Trials) -> Iterator[Diagnostic]:
    """A design that is beyond a limit of the solvers is a valid one, and may be better."""
    if found := [error.diagnostics[0] for error in trials.invalid.values() if _is_limit(error)]:
        cause = f"{count(len(found), 'design')} could not be solved, and may be better: {found[0].text}"
        yield warning("left-out", cause, found[0]._span, found[0].hint)


def _is_limit(error: ArchError) -> bool:
    return all(one.code == "limit" for one in error.diagnostics)


def _never_valid(trials: Trials) -> Iterator[Diagnostic]:
    """An option that spoils every design that takes it is likely a slip of the pen."""
    for at, decision in enumerate(trials.problem.space.decisions if trials.invalid else ()):
        possible = {design[at] for design in trials.valid}
        possible |= {design[at] for design, error in trials.invalid.items() if _is_limit(error)}
        spoilt = {design[at]: error for design, error in trials.invalid.items() if design[at] not in possible}
        for pick, error in sorted(spoilt.items())[:1]:
            cause = f"no design with {decision.name} = {decision.options[pick]} was valid: {error.diagnostics[0].text}"
            yield warning("left-out", cause, decision.node.span, error.diagnostics[0].hint)
