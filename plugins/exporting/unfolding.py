"""Unfolds nested state views into one Markov chain, from the outside in, up to a limit on its size."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from archrel.core.analysis import Analysis, Executions
from archrel.core.engines.markov import FAILURE, SUCCESS
from archrel.core.model import Repeat, StateView, Step, TimeLimit, post_order
from archrel.core.plugin import ChainState, MarkovChain

MOST_STATES, MOST_REPEATS = 2000, 20


def unfold(analysis: Analysis, weights: Mapping[str, float]) -> MarkovChain:
    """The chain of one execution of an element that is picked by `weights`."""
    chain = _Unfolding(analysis.executions, weights)
    numbers = {state: at for at, state in enumerate([*chain.states, chain.success, chain.failure])}
    states = []
    for state in chain.states:
        chances = state.chances if state.step is None else analysis.outcomes[state.step]
        targets = tuple(numbers[target] for target in state.targets)
        states.append(ChainState(state.owner, state.step, targets, tuple(map(float, chances))))
    return MarkovChain(tuple(states), *analysis.outcome_of(weights))


@dataclass(eq=False)
class State:
    """Runs `step`, with `targets` for success and for failure. Without a step it picks a target by `chances`."""

    owner: str = ""  # the innermost element that it is a piece of
    step: Step | None = None
    targets: list[State] = field(default_factory=list)
    chances: list[float] = field(default_factory=list)

    def choose(self, options: Sequence[tuple[float, State]]) -> State:
        self.step = None
        self.chances, self.targets = [p for p, _ in options], [target for _, target in options]
        return self


class _Unfolding:
    """`states` begins with the initial state, and leaves out `success` and `failure`."""

    def __init__(self, executions: Executions, weights: Mapping[str, float]) -> None:
        self._executions = executions
        self.success, self.failure = State(), State()
        self._waiting: deque[State] = deque()
        roots = [
            (weight, self._run(name, "", self.success, self.failure)) for name, weight in weights.items() if weight
        ]
        room, outermost = MOST_STATES, {state for _, state in roots}
        while self._waiting:
            state = self._waiting.popleft()
            if (size := self._size(state.step)) <= room or (state in outermost and size < math.inf):
                room -= int(size)
                self._unfold(state)
        order = post_order([_past_jumps(State().choose(roots))], self._following)
        self.states = [state for state in reversed(order) if state.targets]
        if not self.states:  # nothing runs
            self.states = [State().choose([(1.0, self.success)])]

    def _following(self, state: State) -> list[State]:
        state.targets = [_past_jumps(target) for target in state.targets]
        return state.targets[::-1]

    def _run(self, step: Step, owner: str, then: State, otherwise: State) -> State:
        self._waiting.append(state := State(owner, step, [then, otherwise]))
        return state

    def _in_order(self, steps: Sequence[Step], owner: str, then: State, otherwise: State) -> State:
        for step in reversed(steps):
            then = self._run(step, owner, then, otherwise)
        return then

    def _inside(self, step: Step | None) -> Step | None:
        composites = self._executions.model.composites
        step = composites[step].view if isinstance(step, str) and step in composites else step
        return step.step if isinstance(step, TimeLimit) and isinstance(step.step, StateView) else step

    def _size(self, step: Step | None) -> float:
        """About how many states its unfolding adds."""
        step = self._inside(step)
        if isinstance(step, Repeat):
            return math.ceil(step.times) if step.times <= MOST_REPEATS else math.inf
        if isinstance(step, StateView):
            stages = self._executions.stages[step]
            return sum(len(s.runs) + (len(s.then) > 1) + (len(s.otherwise) > 1) for s in stages) or 1
        return math.inf

    def _unfold(self, state: State) -> None:
        owner = state.step if isinstance(state.step, str) else state.owner
        step, (then, otherwise) = self._inside(state.step), state.targets
        if isinstance(step, Repeat):
            whole, fraction = divmod(step.times, 1)
            if fraction:
                once_more = self._run(step.step, owner, then, otherwise)
                then = State(owner).choose([(fraction, once_more), (1 - fraction, then)])
            state.choose([(1.0, self._in_order([step.step] * int(whole), owner, then, otherwise))])
        elif isinstance(step, StateView):
            stages = self._executions.stages[step]
            entries = {at: State() for at in range(len(stages))} | {SUCCESS: then, FAILURE: otherwise}
            for at, stage in enumerate(stages):
                onward, back = (
                    State(owner).choose([(float(p), entries[target]) for target, p in row.items() if p])
                    for row in (stage.then, stage.otherwise)
                )
                entries[at].choose([(1.0, self._in_order(stage.runs, owner, onward, back))])
            state.choose([(1.0, entries[0])])


def _past_jumps(state: State) -> State:
    """A choice of one is no state. Such jumps form no loop, since every view can reach its end."""
    passed = []
    while state.step is None and len(state.targets) == 1:
        passed.append(state)
        state = state.targets[0]
    for jump in passed:
        jump.targets = [state]
    return state
