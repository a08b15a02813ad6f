"""Requests in a network of queues, played event by event. See core/runtime/kernels.py.

A thread is a step to start, or an outcome to hand back, together with the frame of the step that runs it and the time
`elapsed` since its request arrived. It runs ahead on that clock of its own, and waits for its turn only
where it touches what others share: a queue or a bucket. A queue knows when an execution will end as soon as it joins.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from archrel.core.engines.flat_times import draw
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS
from archrel.core.engines.queueing.curve import POINTS, RATIO, SHORTEST
from archrel.core.engines.queueing.network import BUCKET
from archrel.core.runtime.kernels import Buffer, index

# The kinds up to WITHDRAWAL touch what is shared. A DELAY is a part at which nothing waits.
QUEUE, DEPOSIT, WITHDRAWAL, DELAY, VIEW, REPEAT, LIMIT, PAUSE, BACKGROUND, REFUSAL, REQUEST, ABANDONED = range(12)
AT_MARK, FINISHED, SLICE_ENDED, NEEDS_FRAMES, NEEDS_EVENTS, NEEDS_PLACES, ENDLESS = range(7)
NONE, NO_STEP = -1, -3
LONGEST_WALK = 10_000_000  # stages in one walk of a view, or runs in one repeat
_PER_LOG = 1 / math.log(RATIO)
_JUST_BEFORE = 1 - 1e-12  # so that times which add up to a limit reach it, however they are rounded


def _record(floats: str, longs: str, ints: str = "") -> np.dtype[np.void]:
    kinds = ((floats, "f8"), (longs, "i8"), (ints, "i4"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `target` is a station, a bucket, a view's first stage, or the inner step.
STEP = _record("amount", "", "kind target")
STAGE = _record("", "", "first end then otherwise")
EDGE = _record("up_to", "target")
# The `servers` times from `first` on are a heap of when each server is next free. The `length` times from `ring` on
# are when the latest executions that had to wait start, the oldest at `oldest`. It refuses until `opens`.
STATION = _record("mean fault busy opens", "latency first servers places ring length oldest")
# `time` is a limit's deadline, or the latest end among a stage's runs. `limit` is the nearest frame of a limit.
FRAME = _record("arrival time", "", "kind parent limit at count running failed")
THREAD = _record("time elapsed", "order", "frame step")
FLOW = _record("up_to arrived failed total least most", "step gate")
# `clock` leaves out the time in which nothing is going on, so that it keeps its digits; `seconds` counts all.
RUN = _record(
    "gap clock next_arrival seconds busy_until",
    "arrivals first end mark open work order free events ready gated station",
)


class Tables(NamedTuple):
    steps: Buffer
    stages: Buffer
    runs: Buffer
    edges: Buffer
    times: Buffer
    stations: Buffer
    servers: Buffer
    rings: Buffer
    buckets: Buffer
    flows: Buffer
    counts: Buffer
    frames: Buffer
    events: Buffer  # a heap of the threads that wait for their turn
    ready: Buffer  # a stack of the threads that go on as soon as the current one waits or ends
    run: Buffer


def advance(tables: Tables, rng: np.random.Generator, until: int) -> int:
    """Plays until `run.work` reaches `until`, or something else needs the caller. Returns what that is."""
    steps, frames, events, ready, run = tables.steps, tables.frames, tables.events, tables.ready, tables.run[0]
    room = len(events) - len(steps) - 2  # one thread may pass the deadlines of all the limits around it
    step, frame, elapsed, work, free, reason = NO_STEP, NONE, 0.0, run.work, run.free, SLICE_ENDED
    while work < until:
        work += 1
        if free == NONE:
            reason = NEEDS_FRAMES
            break

        if step == NO_STEP:
            if run.ready:
                run.ready -= 1
                thread = ready[index(run.ready)]
                step, frame, elapsed = thread.step, thread.frame, thread.elapsed
            elif not run.open and run.arrivals >= run.end > run.mark:
                reason = FINISHED
                break
            elif run.events and events[0].time <= run.next_arrival:
                thread = events[0]
                step, frame, elapsed, run.clock = thread.step, thread.frame, thread.elapsed, thread.time
                remove_first(events, run)
                work += 1
            elif run.arrivals == run.mark:
                reason = AT_MARK
                break
            else:
                frame, elapsed, root = free, 0.0, frames[index(free)]
                free = root.parent
                step = arrive(tables.flows, tables.stations, run, root, rng)

        if step >= 0:
            current, outer = steps[index(step)], frames[index(frame)]
            kind = current.kind
            if kind <= WITHDRAWAL:
                time = outer.arrival + elapsed
                if time > run.clock:
                    if run.events >= room:
                        reason = NEEDS_EVENTS
                        break
                    if outer.limit != NONE:
                        pass_deadlines(frames, events, run, outer.limit, elapsed)
                    if run.ready or time >= run.next_arrival or (run.events and time >= events[0].time):
                        schedule(events, run, time, elapsed, frame, step)
                        step = NO_STEP
                        continue
                    run.clock = time
                if kind == QUEUE:
                    station = tables.stations[index(current.target)]
                    if time >= station.opens:
                        busy = station.mean * rng.standard_exponential()
                        elapsed += join(tables.servers, tables.rings, station, run, time, busy)
                        elapsed += busy if station.latency == NONE else draw(tables.times, station.latency, rng)
                        step = FAILURE if station.fault and rng.random() < station.fault else SUCCESS
                    elif station.length == station.places:
                        step = FAILURE
                    else:
                        run.station, reason = current.target, NEEDS_PLACES
                        break
                else:
                    tokens = tables.buckets[current.target] + (current.amount if kind == DEPOSIT else -1.0)
                    step = SUCCESS if tokens > -1e-9 else FAILURE  # ten deposits of 0.1 make a whole token
                    if step == SUCCESS:
                        tables.buckets[current.target] = min(tokens, BUCKET)
            elif kind == DELAY:
                station = tables.stations[index(current.target)]
                if station.latency != NONE:
                    elapsed += draw(tables.times, station.latency, rng)
                elif station.mean:
                    elapsed += station.mean * rng.standard_exponential()
                step = FAILURE if station.fault and rng.random() < station.fault else SUCCESS
            elif kind == PAUSE:
                step, elapsed = SUCCESS, elapsed + current.amount
            elif kind == REFUSAL:
                step = FAILURE
            else:
                if free == NONE:  # an arrival has just taken the last
                    continue
                opened, new = frames[index(free)], free
                free = opened.parent
                opened.kind, opened.parent, opened.limit, opened.arrival = kind, frame, outer.limit, outer.arrival
                if kind == VIEW:
                    opened.count = 0
                    step = start_stage(tables, opened, new, current.target, elapsed)
                elif kind == REPEAT:
                    whole = math.floor(min(current.amount, LONGEST_WALK + 1))
                    opened.count = whole + (current.amount > whole and rng.random() < current.amount - whole)
                    opened.at, opened.running, step = current.target, 0, SUCCESS
                elif kind == LIMIT:
                    opened.at, opened.limit, opened.time = outer.limit, new, elapsed + current.amount
                    step = current.target
                else:
                    push(ready, run, elapsed, frame, SUCCESS)
                    opened.limit, step = NONE, current.target
                frame = new
            if step >= 0:
                continue

        ending = frames[index(frame)]
        kind = ending.kind
        if kind == VIEW:
            if ending.running:
                ending.running -= 1
                ending.failed |= step == FAILURE
                ending.time = max(ending.time, elapsed)
                if ending.running:
                    step = NO_STEP
                    continue
                step, elapsed = FAILURE if ending.failed else SUCCESS, ending.time
            stage = tables.stages[index(ending.at)]
            edge = stage.then if step == SUCCESS else stage.otherwise
            if tables.edges[index(edge)].up_to < 1:
                chance = rng.random()
                while chance >= tables.edges[index(edge)].up_to:
                    edge += 1
            step = tables.edges[index(edge)].target
            if step >= 0:
                ending.count += 1
                if ending.count > LONGEST_WALK:
                    return ENDLESS
                step = start_stage(tables, ending, frame, step, elapsed)
                continue
        elif kind == REPEAT:
            if step == SUCCESS and ending.running < ending.count:
                ending.running += 1
                if ending.running > LONGEST_WALK:
                    return ENDLESS
                step = ending.at
                continue
        elif kind == LIMIT:
            if elapsed >= ending.time * _JUST_BEFORE:
                step, elapsed = FAILURE, ending.time
        else:
            if kind == REQUEST and ending.at != NONE:
                run.open -= 1
                record(tables.flows, tables.counts, ending.at, step, elapsed)
            step = NO_STEP
        frame, ending.parent, free = ending.parent, free, frame

    if step != NO_STEP:
        push(ready, run, elapsed, frame, step)
    run.work, run.free = work, free
    return reason


def arrive(flows: Buffer, stations: Buffer, run: Buffer, root: Buffer, rng: np.random.Generator) -> int:
    """Fills in the first frame of a request, and returns its first step."""
    run.clock = run.next_arrival if run.events else min(run.next_arrival, max(run.clock, run.busy_until))
    flow = 0
    if flows[0].up_to < 1:
        chance = rng.random()
        while chance >= flows[index(flow)].up_to:
            flow += 1
    root.kind, root.limit, root.arrival, root.at = REQUEST, NONE, run.clock, NONE
    gap = run.gap * rng.standard_exponential()
    run.next_arrival = run.clock + gap
    if run.first <= run.arrivals < run.end:
        root.at = flow
        flows[index(flow)].arrived += 1
        run.open += 1
        run.seconds += gap
    elif run.gated and run.arrivals >= run.end:  # leave out the arrivals that would be refused and change nothing
        opens = math.inf
        for other in range(len(flows)):
            if flows[other].gate != NONE:
                station = stations[flows[other].gate]
                opens = min(opens, station.opens if station.length == station.places else 0.0)
        run.next_arrival = max(run.clock, opens) + gap
    run.arrivals += 1
    return flows[index(flow)].step  # type: ignore[no-any-return]


def record(flows: Buffer, counts: Buffer, number: int, outcome: int, elapsed: float) -> None:
    flow = flows[index(number)]
    if outcome == FAILURE:
        flow.failed += 1
        return
    flow.total, flow.least, flow.most = flow.total + elapsed, min(flow.least, elapsed), max(flow.most, elapsed)
    point = math.ceil(min(math.log(elapsed * (1 / SHORTEST)) * _PER_LOG, POINTS - 1)) if elapsed > SHORTEST else 0
    counts[index(number), index(point)] += 1


def start_stage(tables: Tables, view: Buffer, frame: int, at: int, elapsed: float) -> int:
    """Returns its first run, and leaves the others ready in their written order."""
    stage = tables.stages[index(at)]
    view.at, view.running = at, 0
    if stage.end - stage.first > 1:
        view.running, view.failed, view.time = stage.end - stage.first, 0, elapsed
        for other in range(stage.end - 1, stage.first, -1):
            push(tables.ready, tables.run[0], elapsed, frame, tables.runs[index(other)])
    return tables.runs[index(stage.first)] if stage.end > stage.first else SUCCESS


def join(servers: Buffer, rings: Buffer, station: Buffer, run: Buffer, time: float, busy: float) -> float:
    """Gives an execution to the server that is free first. Returns how long it waits."""
    first, count = station.first, station.servers
    start = max(time, servers[index(first)])
    end, hole = start + busy, 0
    station.busy += busy
    run.busy_until = max(run.busy_until, end)
    while 2 * hole + 1 < count:
        child = 2 * hole + 1
        if child + 1 < count:
            child += servers[index(first + child + 1)] < servers[index(first + child)]
        if servers[index(first + child)] >= end:
            break
        servers[index(first + hole)], hole = servers[index(first + child)], child
    servers[index(first + hole)] = end
    if not station.places:
        station.opens = servers[index(first)]
    elif start > time:
        rings[index(station.ring + station.oldest)] = start
        station.oldest = station.oldest + 1 if station.oldest + 1 < station.length else 0
        station.opens = rings[index(station.ring + station.oldest)]
    return start - time


def pass_deadlines(frames: Buffer, events: Buffer, run: Buffer, at: int, elapsed: float) -> None:
    """A thread is about to wait until `elapsed`. Each limit that it thereby overruns gets its event only now."""
    while at != NONE and frames[index(at)].kind == LIMIT:
        limit = frames[index(at)]
        if elapsed >= limit.time * _JUST_BEFORE:
            limit.kind, elapsed = ABANDONED, limit.time
            schedule(events, run, max(limit.arrival + elapsed, run.clock), elapsed, limit.parent, FAILURE)
        at = limit.at


def push(ready: Buffer, run: Buffer, elapsed: float, frame: int, step: int) -> None:
    thread = ready[index(run.ready)]
    thread.elapsed, thread.frame, thread.step = elapsed, frame, step
    run.ready += 1


def schedule(events: Buffer, run: Buffer, time: float, elapsed: float, frame: int, step: int) -> None:
    hole = run.events
    while hole and events[index((hole - 1) >> 1)].time > time:
        events[index(hole)] = events[index((hole - 1) >> 1)]
        hole = (hole - 1) >> 1
    thread = events[index(hole)]
    thread.time, thread.elapsed, thread.order, thread.frame, thread.step = time, elapsed, run.order, frame, step
    run.events += 1
    run.order += 1


def remove_first(events: Buffer, run: Buffer) -> None:
    run.events -= 1
    count, hole = run.events, 0
    last = events[index(count)]
    while 2 * hole + 1 < count:
        child = 2 * hole + 1
        child += is_before(events[index(child + 1)], events[index(child)])
        if not is_before(events[index(child)], last):
            break
        events[index(hole)] = events[index(child)]
        hole = child
    events[index(hole)] = last


def is_before(one: Buffer, other: Buffer) -> bool:
    return bool((one.time < other.time) | ((one.time == other.time) & (one.order < other.order)))
