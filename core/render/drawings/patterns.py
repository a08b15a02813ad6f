"""Recognises common shapes in a state view, whichever style built it: a sequence, retries, and a series of calls."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from archrel.core.model.views import END, START, StateView, Step, reachable


class Retried(NamedTuple):
    runs: tuple[Step, ...]
    attempts: int
    optional: bool  # the view succeeds even if the last attempt fails


def as_sequence(view: StateView) -> list[tuple[Step, ...]]:
    """What each state runs, if they follow each other with no choice and no failure edge. Otherwise empty."""
    states = [view.states[name] for name in reachable(view)]
    if any(len(state.then) > 1 or state.otherwise for state in states):
        return []
    return [state.runs for state in states if state.runs]


def as_retried(view: StateView) -> Retried | None:
    """None unless all that the view does is to try the same thing until that succeeds."""
    names = reachable(view)[1:]
    if not names or view.states[START].then != {names[0]: 1.0} or not (runs := view.states[names[0]].runs):
        return None
    for name, following in zip(names, [*names[1:], END], strict=True):
        state = view.states[name]
        carries_on = state.otherwise == {following: 1.0} or (following == END and not state.otherwise)
        if state.runs != runs or state.then != {END: 1.0} or not carries_on:
            return None
    return Retried(runs, len(names), bool(view.states[names[-1]].otherwise))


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
