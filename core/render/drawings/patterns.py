"""Recognises common shapes in a state view, whichever style built it: a sequence, retries, and a series of calls."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from archrel.core.model.views import END, START, BudgetStep, Pause, StateView, Step, TimeLimit, reachable


class Retried(NamedTuple):
    runs: tuple[Step, ...]
    attempts: int
    optional: bool  # the view succeeds even if the last attempt fails
    backoff: float = 0.0  # the first pause
    budget: float | None = None


def without_limit(step: Step) -> tuple[Step, float | None]:
    """What a time limit holds and its seconds, or else the step itself."""
    return (step.step, step.seconds) if isinstance(step, TimeLimit) else (step, None)


def own_view(view: StateView) -> tuple[StateView, float | None]:
    """The view inside a time limit on the whole, and its seconds."""
    inner, seconds = without_limit(view)
    return (inner, seconds) if isinstance(inner, StateView) else (view, None)


def as_sequence(view: StateView) -> list[tuple[Step, ...]]:
    """What each state runs, if they follow each other with no choice and no failure edge. Otherwise empty."""
    states = [view.states[name] for name in reachable(view)]
    if any(len(state.then) > 1 or state.otherwise for state in states):
        return []
    return [state.runs for state in states if state.runs]


def as_retried(view: StateView) -> Retried | None:
    """None unless all that the view does is to try the same thing until that succeeds."""
    names = reachable(view)[1:]
    between = {
        name: view.states[name].runs[0]
        for name in names
        if len(view.states[name].runs) == len(view.states[name].then) == 1
        and isinstance(view.states[name].runs[0], Pause | BudgetStep)
    }
    names = [name for name in names if name not in between]

    def past(edges: Mapping[Hashable, float]) -> Mapping[Hashable, float]:
        """Leads past pauses and the steps of a budget."""
        while [*edges.values()] == [1.0] and (name := next(iter(edges))) in between:
            edges = view.states[name].then
        return edges

    if not names or past(view.states[START].then) != {names[0]: 1.0} or not (runs := view.states[names[0]].runs):
        return None
    for name, following in zip(names, [*names[1:], END], strict=True):
        state = view.states[name]
        carries_on = past(state.otherwise) == {following: 1.0} or (following == END and not state.otherwise)
        if state.runs != runs or state.then != {END: 1.0} or not carries_on:
            return None
    if between and len(names) == 1:
        return None
    backoff = next((step.seconds for step in between.values() if isinstance(step, Pause)), 0.0)
    budget = next((s.tokens for s in between.values() if isinstance(s, BudgetStep) and s.tokens is not None), None)
    return Retried(runs, len(names), bool(view.states[names[-1]].otherwise), backoff, budget)


def as_calls(view: StateView) -> tuple[list[tuple[Step, float]], bool]:
    """Each step with the chance that it runs, and whether steps are picked in a loop. No steps for other shapes.

    Each step must run for sure, or be skipped by chance, or be one of those that a last state picks again and again.
    """
    if any(len(s.runs) > 1 or s.otherwise or (s.runs and len(s.then) > 1) for s in view.states.values()):
        return [], False
    reached = set(reachable(view))
    never = [(run, 0.0) for name, state in view.states.items() if name not in reached for run in state.runs]

    def leading_to(goal: Hashable, edges: Mapping[Hashable, float]) -> list[tuple[Step, float]]:
        states = [(view.states[name], p) for name, p in edges.items() if name in view.states]
        return [(state.runs[0], p) for state, p in states if state.runs and goal in state.then]

    steps: list[tuple[Step, float]] = []
    at: Hashable = START
    while at in reached:
        reached.remove(at)
        edges = view.states[at].then
        steps += [(run, 1.0) for run in view.states[at].runs]
        if END in edges and (picked := leading_to(at, edges)) and len(picked) == len(edges) - 1:
            return [*steps, *picked, *never], True
        onward = [name for name in edges if len(edges) == 1 or (len(edges) == 2 and leading_to(name, edges))]
        if not onward:
            break
        steps += leading_to(at := onward[0], edges)
    return [*steps, *never] if at == END else [], False
