"""A model's state views as the arrays that a request is played on."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from archrel.core.analysis.executions import Executions, Stage
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS
from archrel.core.model.attributes import complement
from archrel.core.model.model import post_order
from archrel.core.model.views import Repeat, StateView, Step
from archrel.core.simulation.play_kernels import PART, REPEAT, VIEW, Program


def compile_program(executions: Executions, gates: Mapping[str, int]) -> Program:
    model, flows = executions.model, list[Step](executions.model.system)
    steps = post_order(flows, executions.inner)
    number = {step: at for at, step in enumerate(steps, 1)}
    choice = Stage((), {at: weight for at, weight in enumerate(model.system.values(), 1) if weight}, {})
    views = [[choice, *(Stage((flow,), {SUCCESS: 1.0}, {FAILURE: 1.0}) for flow in flows)]]
    rows: list[tuple[int, int, float, int]] = [(VIEW, -1, 0.0, 0)]
    states = len(views[0])
    for step in steps:
        if isinstance(step, StateView):
            rows.append((VIEW, -1, 0.0, states))
            views.append(executions.stages[step])
            states += len(views[-1])
        elif isinstance(step, Repeat):
            rows.append((REPEAT, -1, step.times, number.get(step.step, 0)))
        elif step in model.parts:
            rows.append((PART, gates[step], complement(model.parts[step].reliability), 0))
        else:
            rows.append((REPEAT, gates.get(step, -1), 1.0, number[model.composites[step].view]))
    runs, targets, chances = list[int](), list[int](), list[float]()
    run_starts, edge_starts, first = [0], [0], 0
    for stages in views:
        for stage in stages:
            runs += [number[run] for run in stage.runs]
            run_starts.append(len(runs))
            for edges in (stage.then, stage.otherwise):
                targets += [target if target < 0 else first + target for target in edges]
                chances += edges.values()
                edge_starts.append(len(targets))
        first += len(stages)
    kind, gate, amount, inner = map(np.array, zip(*rows, strict=True))
    integers = (np.array(column, np.int64) for column in (run_starts, runs, edge_starts, targets))
    frames = np.zeros(3 * len(rows), np.int64)
    return Program(kind, gate, amount, inner, *integers, np.array(chances, float), frames, np.zeros(1))  # type: ignore[call-arg]


def can_fail(executions: Executions, by_itself: Callable[[str], bool]) -> bool:
    """Whether any request can fail, given the elements that can fail `by_itself`."""
    fallible: set[Step] = set()
    flows: list[Step] = [name for name, weight in executions.model.system.items() if weight]
    for step in post_order(flows, executions.inner):
        if isinstance(step, StateView):
            stages = executions.stages[step]

            def following(at: int, stages: list[Stage] = stages) -> list[int]:
                if at < 0:
                    return []
                return [*stages[at].then, *(() if fallible.isdisjoint(stages[at].runs) else stages[at].otherwise)]

            fails = FAILURE in post_order([0], following)
        else:
            fails = not fallible.isdisjoint(executions.inner(step)) or (isinstance(step, str) and by_itself(step))
        fallible.update([step] * fails)
    return not fallible.isdisjoint(flows)
