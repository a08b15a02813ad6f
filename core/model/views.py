"""The state view: what one execution of an element does, as a small absorbing chain."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

START = "start"
END = "end"
FAILED = "failed"

# Where control goes next: one state, or several with their probabilities.
Next = Hashable | Mapping[Any, float]


@dataclass(frozen=True, eq=False)
class Repeat:
    """Run `step` a number of `times`, all of which must succeed. A fraction mixes the two nearest whole numbers."""

    step: Step
    times: float


@dataclass(frozen=True, eq=False)
class State:
    runs: tuple[Step, ...]
    then: Mapping[Hashable, float]
    otherwise: Mapping[Hashable, float]


class StateView:
    """States between the pre-initial state START, which leads to `first`, and the post-final state END."""

    def __init__(self, first: Next) -> None:
        self.states: dict[Hashable, State] = {START: State((), _spread(first), {})}

    def add(self, name: Hashable, *runs: Step, then: Next = END, otherwise: Next | None = None) -> Self:
        """Add a state that succeeds if all that it `runs` does: element names, nested views or repeats.

        Several steps start at once. To run them in turn, pass `in_order(…)`.

        On success control goes to `then`, whose probabilities sum to 1. On failure it goes to `otherwise`, and
        whatever those probabilities lack of 1 fails the execution. An edge to FAILED fails it too.
        """
        if name in self.states or name in (END, FAILED):
            raise ValueError(f"the state name {name!r} is taken")
        if not all(isinstance(step, str | StateView | Repeat) for step in runs):
            raise TypeError(f"state {name!r} must run names, views or repeats, each as an argument: add(name, *steps)")
        self.states[name] = State(runs, _spread(then), {} if otherwise is None else _spread(otherwise))
        return self


class Route(StateView):
    """Sends each execution to one of the `members`, and does not try another if it fails.

    It takes the first that it sees up, or with `spread` any of those at random. It sees an outage only once that has
    lasted `failover` seconds. If it sees none up, it chooses as if all were.
    """

    def __init__(self, members: Iterable[str], *, failover: float = 0.0, spread: bool = False) -> None:
        super().__init__(END)
        self.members, self.failover, self.spread = tuple(members), failover, spread
        names = [f"member {number}" for number in range(1, len(self.members) + 1)]
        # An edge of probability 0 keeps a member that gets no requests while everything is up.
        self.states[START] = State((), dict(zip(names, route_shares(self, [1.0] * len(names)), strict=True)), {})
        for name, member in zip(names, self.members, strict=True):
            self.add(name, member)


class TimeLimit(StateView):
    """Runs `step`, and fails once that has taken `seconds`. The abandoned work goes on to its end."""

    def __init__(self, step: Step, seconds: float) -> None:
        super().__init__("run")
        self.step, self.seconds = step, seconds
        self.add("run", step)


class Pause(StateView):
    """Does nothing for `seconds`."""

    def __init__(self, seconds: float) -> None:
        super().__init__(END)
        self.seconds = seconds


class Background(StateView):
    """Starts `step`, and succeeds at once without waiting for it."""

    def __init__(self, step: Step) -> None:
        super().__init__("run")
        self.step = step
        self.add("run", step, otherwise=END)


class BudgetStep(StateView):
    """Adds `tokens` to a retry budget's bucket, or takes one and fails if there is none."""

    def __init__(self, budget: RetryBudget, tokens: float | None) -> None:
        super().__init__(END)
        self.budget, self.tokens = budget, tokens


class RetryBudget:
    """A bucket of at most 100 tokens, full at first. Run `deposit` before a first attempt, `withdrawal` before a retry.

    A deposit adds `share` tokens. A withdrawal takes one, and fails if there is none.
    """

    def __init__(self, share: float) -> None:
        self.deposit: Step = BudgetStep(self, share)
        self.withdrawal: Step = BudgetStep(self, None)


Step = str | StateView | Repeat


def route_shares(route: Route, seen: Sequence[Any]) -> list[Any]:
    """Each member's share of the executions. `seen` holds 1 for each that is seen up and else 0, or arrays of those."""
    firsts, none = [], 1.0
    for one in seen:
        firsts.append(none * one)
        none = none * (1 - one)
    if route.spread:
        total = sum(seen) + none * len(seen)
        return [(one + none) / total for one in seen]
    return [share + none * (at == 0) for at, share in enumerate(firsts)]


def _spread(following: Next) -> dict[Hashable, float]:
    return (
        {state: p for state, p in following.items() if p != 0} if isinstance(following, Mapping) else {following: 1.0}
    )


def in_order(*steps: Step) -> StateView:
    """A view that runs `steps` one after another."""
    view = StateView(1 if steps else END)
    for number, step in enumerate(steps, 1):
        view.add(number, step, then=number + 1 if number < len(steps) else END)
    return view


def at_once(*steps: Step) -> StateView:
    """A view that starts `steps` together, and ends when all have ended."""
    return StateView("all").add("all", *steps)


def reachable(view: StateView) -> list[Hashable]:
    """The states that an execution can enter, START first and the two endings left out."""
    order: list[Hashable] = [START]
    seen: set[Hashable] = {START, END, FAILED}
    for name in order:
        state = view.states[name]
        for target in (*state.then, *state.otherwise):
            if target not in seen:
                seen.add(target)
                order.append(target)
    return order


def dead_ends(view: StateView) -> list[Hashable]:
    """The states from which no ending can be reached while nothing fails."""
    sources: dict[Hashable, list[Hashable]] = {}
    for name, state in view.states.items():
        for target in state.then:
            sources.setdefault(target, []).append(name)
    order: list[Hashable] = [END, FAILED]
    seen = set(order)
    for name in order:
        fresh = [source for source in sources.get(name, ()) if source not in seen]
        seen.update(fresh)
        order += fresh
    return [name for name in view.states if name not in seen]


def steps_within(view: StateView, *, all_states: bool = False) -> Iterator[Step]:
    """`view` and every step inside it that can run, each once."""
    queue: list[Step] = [view]
    seen: set[Step] = {view}
    for step in queue:
        yield step
        inner: Iterable[Step] = ()
        if isinstance(step, Repeat):
            inner = (step.step,) if step.times or all_states else ()
        elif isinstance(step, StateView):
            inner = [run for name in (step.states if all_states else reachable(step)) for run in step.states[name].runs]
        for found in inner:
            if found not in seen:
                seen.add(found)
                queue.append(found)


def members(view: StateView) -> list[str]:
    """The elements that an execution can run."""
    return [step for step in steps_within(view) if isinstance(step, str)]


def survives_failure(view: StateView) -> bool:
    """Whether anything runs or succeeds after a failure."""
    return any(target != FAILED for state in view.states.values() for target in state.otherwise)


def flaw(view: object) -> str | None:
    """What is broken in a view that a plugin returned, if anything."""
    if not isinstance(view, StateView):
        return f"it is {type(view).__name__}, not a StateView"
    for step in steps_within(view, all_states=True):
        if isinstance(step, StateView):
            if found := _flaw_in_states(step):
                return found
        elif isinstance(step, Repeat):
            if not 0 <= step.times < math.inf:
                return f"it repeats a step {step.times} times"
        elif not isinstance(step, str):
            return f"a state runs {step!r}, which is no element name, view or repeat"
    return None


def _flaw_in_states(view: StateView) -> str | None:
    if isinstance(view, TimeLimit | Pause) and not 0 <= view.seconds < math.inf:
        return f"its {type(view).__name__} is {view.seconds} s"
    if isinstance(view, BudgetStep) and not 0 <= (view.tokens or 0) < math.inf:
        return f"its RetryBudget has the share {view.tokens}"
    if isinstance(view, Route) and not (view.members and all(isinstance(member, str) for member in view.members)):
        return "a Route needs the names of one or more elements"
    passed: set[Hashable] = {FAILED}
    leads_on = True  # if every success edge leads to a later state or to END, no search is needed
    for name, state in view.states.items():
        passed.add(name)
        leads_on = leads_on and passed.isdisjoint(state.then)
        for target, probability in (*state.then.items(), *state.otherwise.items()):
            if target not in (END, FAILED) and target not in view.states:
                return f"state {name!r} leads to {target!r}, which is no state"
            if not probability > 0 and not isinstance(view, Route):
                return f"an edge from state {name!r} has probability {probability}"
        if abs(sum(state.then.values()) - 1) > 1.001e-9:
            return f"the success edges of state {name!r} sum to {sum(state.then.values()):.12g}, not 1"
        if sum(state.otherwise.values()) > 1 + 1e-9:
            return f"the failure edges of state {name!r} sum to {sum(state.otherwise.values()):.12g}, more than 1"
    if leads_on:
        return None
    if END not in {target for name in reachable(view) for target in view.states[name].then}:
        return "no success edge leads to END"
    stuck = dead_ends(view)
    return f"the end cannot be reached from state {stuck[-1]!r}" if stuck else None
