"""Failures, repairs and requests, played event by event. See core/runtime/kernels.py."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from archrel.core.runtime.kernels import Buffer

PART, VIEW, REPEAT = range(3)
SUCCESS = -1
NOW, EVENTS, SHARE_DOWN, FLOWS_DOWN, NODES_DOWN, FAILED, FOUND_DOWN, TOO_LONG = range(8)
MONTH = 365 * 86400 / 12
LONGEST_REQUEST = 50_000_000


class Nodes(NamedTuple):
    """A node is up while its `margin`, the inputs that are up beyond those that it needs, is not negative."""

    margin: Buffer
    parent_starts: Buffer
    parents: Buffer
    weight: Buffer  # as a flow of the system
    failures: Buffer
    downtime: Buffer  # less the time at which it went down, while it is down
    stack: Buffer


class Graphs(NamedTuple):
    """The markings of every kind of process, and their moves."""

    starts: Buffer
    targets: Buffer
    rates: Buffer
    exits: Buffer
    vanishing: Buffer
    up: Buffer
    failed: Buffer


class Processes(NamedTuple):
    """Each walks a graph and drives a node. A pool also drives its replicas' nodes, of which the failed come first."""

    state: Buffer
    node: Buffer
    failed: Buffer
    replica_starts: Buffer
    replicas: Buffer
    due: Buffer
    heap: Buffer
    drawn: Buffer  # nodes with no times, drawn afresh for each request
    hazard: Buffer  # their running sum of -log(availability)
    struck: Buffer


class Program(NamedTuple):
    """Steps, the states of views, and the stack of a request. Step 0 picks the flow."""

    kind: Buffer
    gate: Buffer  # the node that must be up, or -1
    amount: Buffer  # a part's chance to fail; a repeat's times
    inner: Buffer  # a view's first state; a repeat's step
    run_starts: Buffer
    runs: Buffer
    edge_starts: Buffer  # two entries for each state: on success, on failure
    edge_targets: Buffer
    edge_chances: Buffer
    frames: Buffer  # three entries each: the step, its state, its place in the runs or its repeats left
    stop: Buffer  # one entry, set from outside to end every run


def pick(weights: Buffer, first: int, end: int, total: float, rng: np.random.Generator) -> int:
    left = rng.random() * total if end - first > 1 else 0.0
    while first + 1 < end and left >= weights[first]:
        left -= weights[first]
        first += 1
    return first


def switch(nodes: Nodes, node: int, up: bool, tally: Buffer, recorded: bool) -> None:
    """Set a node that has no inputs, and pass the change on."""
    if (nodes.margin[node] >= 0) == up:
        return
    step, height = 1 if up else -1, 1
    nodes.margin[node] += step
    nodes.stack[0] = node
    while height:
        height -= 1
        node = nodes.stack[height]
        tally[NODES_DOWN] -= step
        tally[EVENTS] += nodes.parent_starts[node + 1] - nodes.parent_starts[node]
        if recorded:
            nodes.failures[node] += not up
            nodes.downtime[node] += step * tally[NOW]
        if nodes.weight[node]:
            tally[FLOWS_DOWN] -= step
            tally[SHARE_DOWN] = tally[SHARE_DOWN] - step * nodes.weight[node] if tally[FLOWS_DOWN] else 0.0
        for at in range(nodes.parent_starts[node], nodes.parent_starts[node + 1]):
            parent = nodes.parents[at]
            nodes.margin[parent] += step
            if nodes.margin[parent] == (0 if up else -1):
                nodes.stack[height] = parent
                height += 1


def settle(nodes: Nodes, graphs: Graphs, every: Processes, one: int, tally: Buffer, rng: np.random.Generator) -> None:
    """Walk on to a tangible marking, make the nodes agree with it, and draw the time of the next move."""
    state = every.state[one]
    while graphs.vanishing[state]:
        state = graphs.targets[
            pick(graphs.rates, graphs.starts[state], graphs.starts[state + 1], graphs.exits[state], rng)
        ]
        tally[EVENTS] += 1
    every.state[one], first = state, every.replica_starts[one]
    if not graphs.up[state]:
        switch(nodes, every.node[one], False, tally, True)
    while every.failed[one] != graphs.failed[state]:
        failed, mended = every.failed[one], every.failed[one] > graphs.failed[state]
        among = failed if mended else every.replica_starts[one + 1] - first - failed
        chosen, edge = first + (0 if mended else failed) + int(rng.random() * among), first + failed - mended
        every.replicas[chosen], every.replicas[edge] = every.replicas[edge], every.replicas[chosen]
        every.failed[one] += -1 if mended else 1
        switch(nodes, every.replicas[edge], mended, tally, True)
    if graphs.up[state]:
        switch(nodes, every.node[one], True, tally, True)
    every.due[one] = tally[NOW] + rng.standard_exponential() / graphs.exits[state] if graphs.exits[state] else math.inf


def sift(heap: Buffer, due: Buffer, at: int) -> None:
    item = heap[at]
    while 2 * at + 1 < len(heap):
        child = 2 * at + 1
        if child + 1 < len(heap) and due[heap[child + 1]] < due[heap[child]]:
            child += 1
        if due[heap[child]] >= due[item]:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = item


def request(program: Program, margin: Buffer, outages: bool, tally: Buffer, rng: np.random.Generator) -> bool:
    """Play one request. Without `outages` everything counts as up."""
    frames, top, step, ok = program.frames, -3, 0, True
    for count in range(1, LONGEST_REQUEST):
        if step >= 0:
            ok = not (outages and program.gate[step] >= 0 and margin[program.gate[step]] < 0)
            if ok and program.kind[step] == PART:
                ok = program.amount[step] == 0 or rng.random() >= program.amount[step]
            elif ok:
                top += 3
                frames[top], frames[top + 1] = step, program.inner[step]
                if program.kind[step] == VIEW:
                    frames[top + 2] = program.run_starts[program.inner[step]]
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


def strike_untimed(nodes: Nodes, every: Processes, tally: Buffer, rng: np.random.Generator) -> int:
    """Take down each untimed node with its own chance, skipping from one to the next. Returns how many."""
    struck, passed, low = 0, 0.0, 0
    while low < len(every.drawn):
        passed, high = passed + rng.standard_exponential(), len(every.drawn)
        while low < high:
            if every.hazard[(low + high) // 2] > passed:
                high = (low + high) // 2
            else:
                low = (low + high) // 2 + 1
        if low < len(every.drawn):
            every.struck[struck], passed = every.drawn[low], every.hazard[low]
            switch(nodes, every.drawn[low], False, tally, False)
            struck, low = struck + 1, low + 1
    return struck


def start(nodes: Nodes, graphs: Graphs, every: Processes, tally: Buffer, rng: np.random.Generator) -> None:
    for one in range(len(every.heap)):
        settle(nodes, graphs, every, one, tally, rng)
    for at in range(len(every.heap) // 2 - 1, -1, -1):
        sift(every.heap, every.due, at)


def play(
    nodes: Nodes,
    graphs: Graphs,
    every: Processes,
    program: Program,
    span: tuple[float, int, bool, float],
    months: Buffer,
    tally: Buffer,
    rng: np.random.Generator,
) -> None:
    """`span` is the end time, the requests to spread over it, whether they can fail with all up, and an event cap."""
    (horizon, requests, fallible, most_events), made = span, 0
    move_cost = 1 + int(math.log2(len(every.heap)) ** 2 / 16)  # a large heap is slow, and the budget stands for time
    while tally[EVENTS] < most_events and not (tally[TOO_LONG] or program.stop[0]):
        one = every.heap[0]
        now, until = tally[NOW], min(every.due[one], horizon)
        while (
            made < requests and (made + 0.5) / requests * horizon < until and not (tally[TOO_LONG] or program.stop[0])
        ):
            struck, made = strike_untimed(nodes, every, tally, rng), made + 1
            tally[FOUND_DOWN] += tally[SHARE_DOWN]
            tally[EVENTS] += 1
            if fallible or tally[NODES_DOWN]:
                tally[FAILED] += not request(program, nodes.margin, True, tally, rng)
            for at in range(struck):
                switch(nodes, every.struck[at], True, tally, False)
        if tally[SHARE_DOWN] and now < len(months) * MONTH:
            for month in range(int(now / MONTH), min(int(until / MONTH) + 1, len(months))):
                months[month] += tally[SHARE_DOWN] * max(0.0, min(until, (month + 1) * MONTH) - max(now, month * MONTH))
        tally[NOW] = until
        if until == horizon:
            break
        state = every.state[one]
        every.state[one] = graphs.targets[
            pick(graphs.rates, graphs.starts[state], graphs.starts[state + 1], graphs.exits[state], rng)
        ]
        tally[EVENTS] += move_cost
        settle(nodes, graphs, every, one, tally, rng)
        sift(every.heap, every.due, 0)
