"""Failures and repairs, played event by event, with requests in between. See core/runtime/kernels.py."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from archrel.core.engines.flat_times import draw
from archrel.core.runtime.kernels import Buffer
from archrel.core.simulation.program_kernels import (
    EVENTS,
    FAILED,
    FAILED_BY_FLOW,
    FLOWS_DOWN,
    FOUND_DOWN,
    NODES_DOWN,
    NOW,
    SHARE_DOWN,
    TOO_LONG,
    Program,
    pick,
    request,
)

ACTIVE, STANDBY, SWITCHING, WAITING, IN_REPAIR = range(5)
MONTH = 365 * 86400 / 12


# Record types keep the kernels' arguments few, and each argument costs time in every call.
ROUTER = np.dtype([(name, np.int64) for name in ("node", "first", "end", "spread", "is_pending", "pending")])
AGE = np.dtype([("source", np.int64), ("seen", np.int64), ("delay", float), ("due", float)])
GROUP = np.dtype(
    [(name, np.int64) for name in ("need", "crews", "up_time", "repair_time", "next")]
    + [(name, float) for name in ("standby", "take_over", "host_loss", "updated")]
)
MEMBER = np.dtype([("role", np.int64), ("turn", float), ("left", float)])


class Nodes(NamedTuple):
    """A node is up while its `margin`, the inputs that are up beyond those that it needs, is not negative."""

    margin: Buffer
    parent_starts: Buffer
    parents: Buffer
    weight: Buffer  # as a flow of the system
    failures: Buffer
    downtime: Buffer  # less the time at which it went down, while it is down
    stack: Buffer


class Routers(NamedTuple):
    """Each drives a node from its `members`, which are pairs: the node as it is, and as the router sees it."""

    table: Buffer  # of ROUTER; the column `pending` is a stack of those that must look again
    members: Buffer
    watcher_starts: Buffer  # by node
    watchers: Buffer
    changed: Buffer  # when each node last changed


class Clocks(NamedTuple):
    """What a process needs beyond its graph, if its outages are seen late or its times are not exponential.

    An AGE takes the node `seen` down once its `source` has been down for `delay`. A process whose GROUP has a `need`
    walks no graph: each replica is a MEMBER, with the life or the repair that it has `left`.
    """

    move_due: Buffer
    age_starts: Buffer
    ages: Buffer
    groups: Buffer
    members: Buffer  # in the order of Processes.replicas
    times: Buffer  # see times.py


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


def switch(nodes: Nodes, routers: Routers | None, node: int, up: bool, tally: Buffer, recorded: bool) -> None:
    """Set a node that has no inputs, and pass the change on through votes and routers."""
    pending = flip(nodes, routers, node, up, tally, recorded, 0)
    if routers is not None:
        while pending:
            pending -= 1
            router = routers.table[routers.table[pending].pending]
            router.is_pending = 0
            tally[EVENTS] += router.end - router.first
            up = is_serving(nodes.margin, routers.members, router.first, router.end, router.spread)
            pending = flip(nodes, routers, router.node, up, tally, recorded, pending)


def is_serving(margin: Buffer, members: Buffer, first: int, end: int, spread: int) -> bool:
    """Whether every member that gets requests is up."""
    sees_any, all_up = False, True
    for at in range(first, end):
        up = bool(margin[members[at, 0]] >= 0)
        if margin[members[at, 1]] >= 0:
            if not (spread and up):
                return up
            sees_any = True
        all_up = all_up and up
    return sees_any or (all_up if spread else bool(margin[members[first, 0]] >= 0))


def flip(
    nodes: Nodes, routers: Routers | None, node: int, up: bool, tally: Buffer, recorded: bool, pending: int
) -> int:
    """Pass a change on through the votes. Returns how many routers are now pending."""
    if (nodes.margin[node] >= 0) == up:
        return pending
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
        if routers is not None:
            if recorded:
                # A change that is undone in the same instant neither starts an outage nor ends one.
                undone = routers.changed[node] == tally[NOW]
                nodes.failures[node] -= undone
                routers.changed[node] = -math.inf if undone else tally[NOW]
            for at in range(routers.watcher_starts[node], routers.watcher_starts[node + 1]):
                if not routers.table[routers.watchers[at]].is_pending:
                    routers.table[routers.watchers[at]].is_pending = 1
                    routers.table[pending].pending = routers.watchers[at]
                    pending += 1
        if nodes.weight[node]:
            tally[FLOWS_DOWN] -= step
            tally[SHARE_DOWN] = tally[SHARE_DOWN] - step * nodes.weight[node] if tally[FLOWS_DOWN] else 0.0
        for at in range(nodes.parent_starts[node], nodes.parent_starts[node + 1]):
            parent = nodes.parents[at]
            nodes.margin[parent] += step
            if nodes.margin[parent] == (0 if up else -1):
                nodes.stack[height] = parent
                height += 1
    return pending


def settle(
    nodes: Nodes,
    routers: Routers | None,
    graphs: Graphs,
    every: Processes,
    one: int,
    tally: Buffer,
    rng: np.random.Generator,
) -> None:
    """Walk on to a tangible marking, make the nodes agree with it, and draw the time of the next move."""
    state = every.state[one]
    while graphs.vanishing[state]:
        state = graphs.targets[
            pick(graphs.rates, graphs.starts[state], graphs.starts[state + 1], graphs.exits[state], rng)
        ]
        tally[EVENTS] += 1
    every.state[one], first = state, every.replica_starts[one]
    if not graphs.up[state]:
        switch(nodes, routers, every.node[one], False, tally, True)
    while every.failed[one] != graphs.failed[state]:
        failed, mended = every.failed[one], every.failed[one] > graphs.failed[state]
        among = failed if mended else every.replica_starts[one + 1] - first - failed
        chosen, edge = first + (0 if mended else failed) + int(rng.random() * among), first + failed - mended
        every.replicas[chosen], every.replicas[edge] = every.replicas[edge], every.replicas[chosen]
        every.failed[one] += -1 if mended else 1
        switch(nodes, routers, every.replicas[edge], mended, tally, True)
    if graphs.up[state]:
        switch(nodes, routers, every.node[one], True, tally, True)
    every.due[one] = tally[NOW] + rng.standard_exponential() / graphs.exits[state] if graphs.exits[state] else math.inf


def longest_in(members: Buffer, first: int, end: int, role: int) -> int:
    """The replica that has had this role longest, or -1."""
    found = -1
    for at in range(first, end):
        if members[at].role == role and (found < 0 or members[at].turn < members[found].turn):
            found = at
    return found


def pace_of(role: int, standby: float) -> float:
    """How fast a replica uses up its life or its repair."""
    return standby if role == STANDBY else 0.0 if role in (SWITCHING, WAITING) else 1.0


def move_group(clocks: Clocks, one: int, first: int, end: int, tally: Buffer, rng: np.random.Generator) -> None:
    """Age the replicas, and make the move that is due."""
    group, members = clocks.groups[one], clocks.members
    for at in range(first, end):
        used = (tally[NOW] - group.updated) * pace_of(members[at].role, group.standby)
        members[at].left = max(members[at].left - used, 0.0)
    moved = members[group.next if group.next >= 0 else -1 - group.next]
    if group.next < 0:
        moved.role = ACTIVE if moved.role == SWITCHING else STANDBY
    elif moved.role == IN_REPAIR:
        moved.role, moved.left = STANDBY, draw(clocks.times, group.up_time, rng)
    else:
        moved.role, moved.left = WAITING, draw(clocks.times, group.repair_time, rng)
    moved.turn = tally[EVENTS]


def settle_group(
    nodes: Nodes,
    routers: Routers | None,
    every: Processes,
    clocks: Clocks,
    one: int,
    tally: Buffer,
    rng: np.random.Generator,
) -> None:
    """Give out crews and call up spares, make the nodes agree with that, and find the next move."""
    group, members = clocks.groups[one], clocks.members
    first, end = every.replica_starts[one], every.replica_starts[one + 1]
    serving = switching = repairing = failed = 0
    for at in range(first, end):
        serving += members[at].role in (ACTIVE, SWITCHING)
        switching += members[at].role == SWITCHING
        repairing += members[at].role == IN_REPAIR
        failed += members[at].role >= WAITING
    for _ in range(min(group.crews, failed) - repairing):
        members[longest_in(members, first, end, WAITING)].role = IN_REPAIR
    while serving < min(group.need, end - first - failed):
        members[longest_in(members, first, end, STANDBY)].role = SWITCHING if group.take_over else ACTIVE
        serving, switching = serving + 1, switching + (group.take_over > 0)
    is_switching, has_spare = switching > 0 and serving == group.need, serving + failed < end - first
    if is_switching:
        switch(nodes, routers, every.node[one], False, tally, True)
    soonest = math.inf
    for at in range(first, end):
        role = members[at].role
        switch(nodes, routers, every.replicas[at], role < WAITING, tally, True)
        pace = pace_of(role, group.standby)
        if pace and members[at].left / pace < soonest:
            soonest, group.next = members[at].left / pace, at
        rate = group.take_over if role == SWITCHING else group.host_loss * (role == ACTIVE and has_spare)
        wait = rng.standard_exponential() / rate if rate else math.inf
        if wait < soonest:
            soonest, group.next = wait, -1 - at  # negative for a take-over or a lost host
    if not is_switching:
        switch(nodes, routers, every.node[one], True, tally, True)
    tally[EVENTS] += end - first
    group.updated, every.due[one] = tally[NOW], tally[NOW] + soonest


def age(nodes: Nodes, routers: Routers | None, every: Processes, clocks: Clocks, one: int, tally: Buffer) -> None:
    """Show the outages of a process that have lasted long enough, hide those that ended, and set when it is due."""
    every.due[one] = clocks.move_due[one]
    for at in range(clocks.age_starts[one], clocks.age_starts[one + 1]):
        watch = clocks.ages[at]
        watch.due = math.inf if nodes.margin[watch.source] >= 0 else min(watch.due, tally[NOW] + watch.delay)
        switch(nodes, routers, watch.seen, watch.due > tally[NOW], tally, True)
        if watch.due > tally[NOW]:
            every.due[one] = min(every.due[one], watch.due)
        tally[EVENTS] += 1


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


def strike_untimed(
    nodes: Nodes, routers: Routers | None, every: Processes, tally: Buffer, rng: np.random.Generator
) -> int:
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
            switch(nodes, routers, every.drawn[low], False, tally, False)
            struck, low = struck + 1, low + 1
    return struck


def start(
    nodes: Nodes,
    routers: Routers | None,
    graphs: Graphs,
    every: Processes,
    clocks: Clocks | None,
    tally: Buffer,
    rng: np.random.Generator,
) -> None:
    for one in range(len(every.heap)):
        settle(nodes, routers, graphs, every, one, tally, rng)
        if clocks is not None:
            group = clocks.groups[one]
            if group.need:
                for at in range(every.replica_starts[one], every.replica_starts[one + 1]):
                    # Each starts somewhere in its cycle, or replicas with regular lives would all fail together.
                    cycle = draw(clocks.times, group.up_time, rng) + draw(clocks.times, group.repair_time, rng)
                    clocks.members[at].left = rng.random() * cycle
                    clocks.members[at].role = ACTIVE if at - every.replica_starts[one] < group.need else STANDBY
                settle_group(nodes, routers, every, clocks, one, tally, rng)
            clocks.move_due[one] = every.due[one]
            age(nodes, routers, every, clocks, one, tally)
    for at in range(len(every.heap) // 2 - 1, -1, -1):
        sift(every.heap, every.due, at)


def play(
    nodes: Nodes,
    routers: Routers | None,
    graphs: Graphs,
    every: Processes,
    clocks: Clocks | None,
    program: Program,
    span: tuple[float, int, bool, float],
    months: Buffer,
    tally: Buffer,
    rng: np.random.Generator,
) -> None:
    """`span` is the end time, the requests to spread over it, whether they can fail with all up, and an event cap.

    `routers` and `clocks` are None where a model needs none, and the code for them is then left out in compiling.
    """
    (horizon, requests, fallible, most_events), made = span, 0
    offset = 0.5
    move_cost = 1 + int(math.log2(len(every.heap)) ** 2 / 16)  # a large heap is slow, and the budget stands for time
    while tally[EVENTS] < most_events and not (tally[TOO_LONG] or program.stop[0]):
        one = every.heap[0]
        now, until = tally[NOW], min(every.due[one], horizon)
        while (
            made < requests
            and (made + offset) / requests * horizon < until
            and not (tally[TOO_LONG] or program.stop[0])
        ):
            struck, made = strike_untimed(nodes, routers, every, tally, rng), made + 1
            if clocks is not None:
                offset = rng.random()  # evenly spaced requests could keep in step with fixed times
            tally[FOUND_DOWN] += tally[SHARE_DOWN]
            tally[EVENTS] += 1
            if (fallible or tally[NODES_DOWN]) and not request(program, nodes.margin, True, tally, rng):
                tally[FAILED] += 1
                tally[FAILED_BY_FLOW + program.frames[1] - 1] += 1  # step 0 ended in the state of its flow
            for at in range(struck):
                switch(nodes, routers, every.struck[at], True, tally, False)
        if tally[SHARE_DOWN] and now < len(months) * MONTH:
            for month in range(int(now / MONTH), min(int(until / MONTH) + 1, len(months))):
                months[month] += tally[SHARE_DOWN] * max(0.0, min(until, (month + 1) * MONTH) - max(now, month * MONTH))
        tally[NOW] = until
        if until == horizon:
            break
        tally[EVENTS] += move_cost
        walks = True
        if clocks is not None:
            walks = until >= clocks.move_due[one] and not clocks.groups[one].need
            if until >= clocks.move_due[one] and clocks.groups[one].need:
                move_group(clocks, one, every.replica_starts[one], every.replica_starts[one + 1], tally, rng)
                settle_group(nodes, routers, every, clocks, one, tally, rng)
                clocks.move_due[one] = every.due[one]
        if walks:
            state = every.state[one]
            every.state[one] = graphs.targets[
                pick(graphs.rates, graphs.starts[state], graphs.starts[state + 1], graphs.exits[state], rng)
            ]
            settle(nodes, routers, graphs, every, one, tally, rng)
        if clocks is not None:
            if walks:
                clocks.move_due[one] = every.due[one]
            age(nodes, routers, every, clocks, one, tally)
        sift(every.heap, every.due, 0)
