"""One request, played step by step through a program. See core/runtime/kernels.py."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from archrel.core.runtime.kernels import Buffer

PART, BROWN_OUT, REPEAT, VIEW, FIRST_UP, ANY_UP = range(6)
SUCCESS = -1
# The places in a run's tally.
NOW, EVENTS, SHARE_DOWN, FLOWS_DOWN, NODES_DOWN, FAILED, FOUND_DOWN, TOO_LONG, FAILED_BY_FLOW = range(9)
LONGEST_REQUEST = 50_000_000


class Program(NamedTuple):
    """Steps, the states of views, and the stack of a request. Step 0 picks the flow."""

    kind: Buffer
    gate: Buffer  # the node that must be up, or -1
    amount: Buffer  # a part's or a brown-out's chance to fail; a repeat's times
    inner: Buffer  # a view's first state; a repeat's step; a brown-out's node
    run_starts: Buffer
    runs: Buffer
    edge_starts: Buffer  # two entries for each state: on success, on failure
    edge_targets: Buffer
    edge_chances: Buffer
    seen: Buffer  # for a route's state that runs a member: that member's node as the route sees it
    frames: Buffer  # three entries each: the step, its state, its place in the runs or its repeats left
    stop: Buffer  # one entry, set from outside to end every run


def pick(weights: Buffer, first: int, end: int, total: float, rng: np.random.Generator) -> int:
    left = rng.random() * total if end - first > 1 else 0.0
    while first + 1 < end and left >= weights[first]:
        left -= weights[first]
        first += 1
    return first


def route(program: Program, step: int, margin: Buffer, outages: bool, rng: np.random.Generator) -> int:
    """The state that runs the member which gets this request."""
    first, end = program.edge_starts[2 * program.inner[step]], program.edge_starts[2 * program.inner[step] + 1]
    chosen, seen_up = first, 0
    for edge in range(first, end):
        if not outages or margin[program.seen[program.edge_targets[edge]]] >= 0:
            seen_up += 1
            if seen_up == 1 or rng.random() * seen_up < 1:
                chosen = edge
            if program.kind[step] == FIRST_UP:
                break
    if not seen_up and program.kind[step] == ANY_UP:
        chosen += int(rng.random() * (end - first))
    return int(program.edge_targets[chosen])


def request(program: Program, margin: Buffer, outages: bool, tally: Buffer, rng: np.random.Generator) -> bool:
    """Play one request. Without `outages` everything counts as up."""
    frames, top, step, ok = program.frames, -3, 0, True
    for count in range(1, LONGEST_REQUEST):
        if step >= 0:
            ok = not (outages and program.gate[step] >= 0 and margin[program.gate[step]] < 0)
            if ok and program.kind[step] == PART:
                ok = program.amount[step] == 0 or rng.random() >= program.amount[step]
            elif program.kind[step] == BROWN_OUT:
                ok = not outages or margin[program.inner[step]] >= 0 or rng.random() >= program.amount[step]
            elif ok:
                top += 3
                frames[top], frames[top + 1] = step, program.inner[step]
                if program.kind[step] > VIEW:
                    frames[top + 1] = route(program, step, margin, outages, rng)
                if program.kind[step] >= VIEW:
                    frames[top + 2] = program.run_starts[frames[top + 1]]
                else:
                    times = program.amount[step]
                    frames[top + 2] = int(times + rng.random()) if times > int(times) else int(times)
        if top < 0:
            tally[EVENTS] += count
            return ok
        step, state = -1, frames[top + 1]
        if program.kind[frames[top]] == REPEAT:
            if ok and frames[top + 2]:
                step = state
                frames[top + 2] -= 1
            else:
                top -= 3
        elif ok and frames[top + 2] < program.run_starts[state + 1]:
            step = program.runs[frames[top + 2]]
            frames[top + 2] += 1
        else:
            edges = 2 * state + (not ok)
            edge = pick(program.edge_chances, program.edge_starts[edges], program.edge_starts[edges + 1], 1.0, rng)
            state = program.edge_targets[edge]
            ok = state >= SUCCESS
            if state < 0:
                top -= 3
            else:
                frames[top + 1], frames[top + 2] = state, program.run_starts[state]
    tally[TOO_LONG] = 1
    return False


def play_requests(program: Program, margin: Buffer, count: int, tally: Buffer, rng: np.random.Generator) -> None:
    for _ in range(count):
        if tally[TOO_LONG] or program.stop[0]:
            break
        tally[FAILED] += not request(program, margin, False, tally, rng)
