"""A model's state views as the arrays that a request is played on."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from archrel.core.analysis.executions import Executions, Stage
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS
from archrel.core.model.attributes import complement
from archrel.core.model.model import post_order
from archrel.core.model.views import Repeat, Route, StateView, Step, at_once
from archrel.core.simulation.program_kernels import ANY_UP, BROWN_OUT, FIRST_UP, PART, REPEAT, VIEW, Program
from archrel.core.simulation.world import WorldBuilder


def compile_program(executions: Executions, world: WorldBuilder) -> Program:
    gates = world.gate
    model, flows = executions.model, list[Step](executions.model.system)
    steps = post_order(flows, executions.inner)
    number: dict[object, int] = {step: at for at, step in enumerate(steps, 1)}
    choice = Stage((), {at: weight for at, weight in enumerate(model.system.values(), 1) if weight}, {})
    views = [[choice, *(Stage((flow,), {SUCCESS: 1.0}, {FAILURE: 1.0}) for flow in flows)]]
    rows: list[tuple[int, int, float, int]] = [(VIEW, -1, 0.0, 0)]
    states, seen = len(views[0]), dict[int, int]()
    further: list[tuple[int, int, float, int]] = []  # steps that the model has no name for
    for step in steps:
        if isinstance(step, StateView):
            views.append(executions.stages[step])
            if isinstance(step, Route):
                seen.update(zip((states + at for at in views[-1][0].then), world.seen_by(step), strict=True))
            rows.append(((ANY_UP if step.spread else FIRST_UP) if isinstance(step, Route) else VIEW, -1, 0.0, states))
            states += len(views[-1])
        elif isinstance(step, Repeat):
            rows.append((REPEAT, -1, step.times, number.get(step.step, 0)))
        elif step in model.brown_outs:
            own = [(PART, -1, complement(model.parts[step].reliability), 0)]
            own += [(BROWN_OUT, -1, float(model.parts[one].fails), world.node[one]) for one in model.brown_outs[step]]
            inner_steps = tuple(at_once() for _ in own)  # each is only a key
            number.update((one, at) for at, one in enumerate(inner_steps, 1 + len(steps) + len(further)))
            further += own
            rows.append((VIEW, gates[step], 0.0, states))
            views.append([Stage(inner_steps, {SUCCESS: 1.0}, {FAILURE: 1.0})])
            states += 1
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
    kind, gate, amount, inner = map(np.array, zip(*rows, *further, strict=True))
    integers = (np.array(column, np.int64) for column in (run_starts, runs, edge_starts, targets))
    seen_nodes = np.array([seen.get(state, -1) for state in range(states)], np.int64)
    frames = np.zeros(3 * len(rows), np.int64)
    return Program(kind, gate, amount, inner, *integers, np.array(chances, float), seen_nodes, frames, np.zeros(1))  # type: ignore[call-arg]


def fallible_steps(executions: Executions, by_itself: Callable[[str], bool], *, outages: bool) -> set[Step]:
    """The steps that can fail, given the elements that can `by_itself`. Only `outages` send requests to a backup."""
    fallible: set[Step] = set()
    flows: list[Step] = [name for name, weight in executions.model.system.items() if weight]
    for step in post_order(flows, executions.inner):
        if isinstance(step, StateView):
            stages = executions.stages[step]

            def following(at: int, stages: list[Stage] = stages) -> list[int]:
                if at < 0:
                    return []
                then = [target for target, chance in stages[at].then.items() if chance or outages]
                return [*then, *(() if fallible.isdisjoint(stages[at].runs) else stages[at].otherwise)]

            fails = FAILURE in post_order([0], following)
        else:
            fails = not fallible.isdisjoint(executions.inner(step)) or (isinstance(step, str) and by_itself(step))
        fallible.update([step] * fails)
    return fallible
