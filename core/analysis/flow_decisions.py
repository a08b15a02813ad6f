"""A flow with no loop as if-then-else decisions, which kernels solve. Up stands for success."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from archrel.core.analysis.executions import Executions, Outcome
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS, Row
from archrel.core.engines.structure.circuit import DOWN, UP
from archrel.core.engines.structure.decisions import Decisions
from archrel.core.model.views import Repeat, StateView, Step
from archrel.core.runtime.kernels import Floats


class FlowDecisions:
    """`steps` are those whose outcome depends on the `events`, inner ones first. The last is the flow, at `root`.

    The first inputs are the events. The others are the edges' probabilities, and the outcomes of what has no events.
    While it is being built, a row has its number negated.
    """

    def __init__(self, executions: Executions, steps: Sequence[Step], events: Sequence[Step]) -> None:
        self._executions, self._rows = executions, dict[tuple[int, int, int], int]()
        self._inputs: dict[Step | tuple[float, float], int] = {}
        self._event_of, self._found = {step: node for node, step in enumerate(events, 2)}, dict[Step, int]()
        for step in steps:
            self._found[step] = self._with_event(step, self._of_step(step))
        self.events, first = np.arange(2, 2 + len(events)), 2 + len(events) + len(self._inputs)
        nodes = np.array([*(node for row in self._rows for node in row), self._found[steps[-1]]])
        nodes = np.where(nodes < 0, first - 1 - nodes, nodes)
        self.decisions, self.root = Decisions(nodes[:-1].reshape(-1, 3), first), int(nodes[-1])

    def inputs(self, faultless: Mapping[Step, Outcome]) -> Floats:
        """A row of chances for each. Those of the events are yet to be set."""
        others = [one if isinstance(one, tuple) else faultless[one] for one in self._inputs]
        return np.array([*[(1.0, 0.0)] * len(self.events), *others], float).reshape(-1, 2)

    def _input(self, source: Step | tuple[float, float]) -> int:
        return self._inputs.setdefault(source, 2 + len(self._event_of) + len(self._inputs))

    def _choice(self, condition: int, then: int, otherwise: int) -> int:
        if condition == UP or then == otherwise:
            return then
        if (then, otherwise) == (UP, DOWN):
            return condition
        return self._rows.setdefault((condition, then, otherwise), -1 - len(self._rows))

    def _with_event(self, step: Step, node: int) -> int:
        return self._choice(self._event_of[step], node, DOWN) if step in self._event_of else node

    def _outcome(self, step: Step) -> int:
        if step not in self._found:
            self._found[step] = self._with_event(step, self._input(step))
        return self._found[step]

    def _of_step(self, step: Step) -> int:
        if isinstance(step, Repeat):
            return self._repeated(self._outcome(step.step), step.times)
        if not isinstance(step, StateView):
            inner = self._executions.inner(step)
            return self._outcome(inner[0]) if inner else self._input(step)
        stages, onward = self._executions.stages[step], {SUCCESS: UP, FAILURE: DOWN}
        for at in range(len(stages) - 1, -1, -1):
            runs, then, otherwise = stages[at]
            node, on_failure = self._mixed(then, onward), self._mixed(otherwise, onward) if runs else DOWN
            for run in reversed(runs):
                node = self._choice(self._outcome(run), node, on_failure)
            onward[at] = node
        return onward[0]

    def _mixed(self, edges: Row, onward: Mapping[int, int]) -> int:
        node, rest = DOWN, 0.0
        for target, p in edges.items():
            if p and rest:
                node = self._choice(self._input((p / (p + rest), rest / (p + rest))), onward[target], node)
            elif p:
                node = onward[target]
            rest += p
        return node

    def _repeated(self, once: int, times: float) -> int:
        fraction, whole = math.modf(times)
        node = self._choice(self._input((fraction, 1 - fraction)), once, UP) if fraction else UP
        for digit in reversed(f"{int(whole):b}"):
            node = self._choice(once, node, DOWN) if digit == "1" else node
            once = self._choice(once, once, DOWN)
        return node
