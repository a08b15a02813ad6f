"""Reads from the times of one execution's calls their order, which ran at once, and which were made again."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

MOST_RETRIES = 1000
# The callee's shape; whether the caller goes on without it; whether a parent span shows the call; how many failed
# attempts came just before it; whether it failed and another attempt followed; its stage; its lane.
# Stages run in turn. The lanes of a stage run at once, and the calls of a lane in turn.
Call = tuple[int, bool, bool, int, bool, int, int]
# A call while its trace is walked: its start and end, the first three of those, whether it failed, and the callee's
# service and operation.
Timed = tuple[int, int, int, bool, bool, bool, str, str]
_MOST_LANES = 200


def arranged(timed: list[Timed]) -> tuple[tuple[Call, ...], int]:
    """The calls in order, and the nanoseconds for which the caller waited for any."""
    timed.sort()
    calls: list[Call] = []
    waited = reach = stage = last_start = 0
    is_plain = True
    for start, end, number, detached, linked, failed, _, _ in timed:
        if not detached:
            if start >= reach:
                waited += end - start
                stage += 1
            else:
                waited += max(end - reach, 0)
                # A slight overlap comes from rounding, or from two clocks.
                if 4 * (min(end, reach) - start) > min(end - start, reach - last_start):
                    is_plain = False
                else:
                    stage += 1
            if end > reach:
                reach, last_start = end, start
            if failed:
                is_plain = False
        calls.append((number, detached, linked, 0, False, stage, 0))
    return tuple(calls if is_plain else _in_lanes(timed, calls)), waited


def _in_lanes(timed: list[Timed], calls: list[Call]) -> list[Call]:
    attempts, repeated = _repeats(timed)
    stages: dict[int, list[list[Any]]] = {}  # of each lane, when it is free and its calls
    result: list[Call] = []
    for at, (start, end, number, detached, linked, *_) in enumerate(timed):
        stage = calls[at][5]
        if detached:
            result.append(calls[at])
            continue
        lanes = stages.setdefault(stage, [])
        free = [lane for lane in lanes if lane[0] <= start + (end - start) // 10]
        if not free and len(lanes) < _MOST_LANES:
            lanes.append([0, []])
        lane = max(free, key=lambda lane: lane[0]) if free else lanes[-1]
        lane[0] = end
        lane[1].append((number, False, linked, attempts[at], repeated[at], stage))
    for lanes in stages.values():  # sorted, so that it does not matter which lane began first
        placed: list[Any] = [(*call, at) for at, own in enumerate(sorted(lane[1] for lane in lanes)) for call in own]
        result += placed
    return sorted(result, key=lambda call: call[5])


def _repeats(timed: list[Timed]) -> tuple[list[int], list[bool]]:
    """Finds each failed call after whose end the same operation was called again."""
    attempts, repeated = [0] * len(timed), [False] * len(timed)
    if any(call[5] for call in timed):
        waited = [at for at, call in enumerate(timed) if not call[3]]
        waited.sort(key=lambda at: (timed[at][6:], timed[at][0], -timed[at][5]))
        pending: list[int] = []
        for before, after in pairwise(waited):
            if timed[before][6:] != timed[after][6:]:
                pending = []
                continue
            if timed[before][5]:
                pending.append(before)
            if pending and timed[pending[0]][1] <= timed[after][0]:
                first = pending.pop(0)
                repeated[first], attempts[after] = True, min(attempts[first] + 1, MOST_RETRIES)
    return attempts, repeated
