"""The inner loops that build a decision diagram.

`nodes` has four numbers for each node: its level, its nodes for up and for down, and the next node in its bucket.
Nodes 0 and 1 are down and up.
"""

from __future__ import annotations

from archrel.core.runtime.kernels import Buffer, index

NO_LEVEL = 2**31 - 1
VARIABLE = -1  # in place of an instruction's condition; a level and the instruction of its module follow
# The places in `state`: instructions done, nodes used, steps taken, and what is left of the budget. The gate whose
# first choice was OPENED last spends the budget once the steps pass FREE, and overflows once they pass LIMIT.
DONE, USED, STEPS, BUDGET, OPENED, FREE, LIMIT = range(7)
FRAME = 9


def mixed(a: int, b: int, c: int) -> int:
    total = a * 1640531513 + b * 2246822519 + c * 1103515245
    return total >> 12


def node_for(level: int, high: int, low: int, nodes: Buffer, buckets: Buffer, state: Buffer) -> int:
    """-1 if there is no room for it."""
    if high == low:
        return high
    bucket = index(mixed(level, high, low) & (len(buckets) - 1))
    node: int = buckets[bucket]
    while node:
        at = index(4 * node)
        if nodes[at + index(1)] == high and nodes[at + index(2)] == low and nodes[at] == level:
            return node
        node = nodes[at + index(3)]
    new: int = state[USED]
    if 4 * new >= len(nodes):
        return -1
    at = index(4 * new)
    nodes[at], nodes[at + index(1)], nodes[at + index(2)], nodes[at + index(3)] = level, high, low, buckets[bucket]
    buckets[bucket], state[USED] = new, new + 1
    return new


def choose(
    f: int, g: int, h: int, most: int, nodes: Buffer, buckets: Buffer, cache: Buffer, stack: Buffer, state: Buffer
) -> int:
    """If f then g else h, or -1 if room or steps run out.

    A frame holds f, g, h, their slot in the cache, the top level, the node for up, and f, g and h for down.
    """
    top, slots, slot = 0, len(cache) // 4 - 1, 0
    while True:
        found = -1
        g, h = 1 if g == f else g, 0 if h == f else h
        if f == 1 or g == h:
            found = g
        elif f == 0:
            found = h
        elif g == 1 and h == 0:
            found = f
        else:
            if h == 0 and g < f:
                f, g = g, f
            elif g == 1 and h < f:
                f, h = h, f
            slot = 4 * (mixed(f, g, h) & slots)
            if cache[index(slot)] == f and cache[index(slot + 1)] == g and cache[index(slot + 2)] == h:
                found = cache[index(slot + 3)]
        if found < 0:
            state[STEPS] += 1
            if state[STEPS] > most:
                return -1
            level = min(nodes[index(4 * f)], nodes[index(4 * g)], nodes[index(4 * h)])
            stack[index(top)], stack[index(top + 1)], stack[index(top + 2)] = f, g, h
            stack[index(top + 3)], stack[index(top + 4)], stack[index(top + 5)] = slot, level, -1
            f, stack[index(top + 6)] = branches(f, level, nodes)
            g, stack[index(top + 7)] = branches(g, level, nodes)
            h, stack[index(top + 8)] = branches(h, level, nodes)
            top += FRAME
            continue
        while top and stack[index(top - FRAME + 5)] >= 0:
            top -= FRAME
            found = node_for(stack[index(top + 4)], stack[index(top + 5)], found, nodes, buckets, state)
            if found < 0:
                return -1
            slot = stack[index(top + 3)]
            for at in range(3):
                cache[index(slot + at)] = stack[index(top + at)]
            cache[index(slot + 3)] = found
        if not top:
            return found
        stack[index(top - FRAME + 5)] = found
        f, g, h = stack[index(top - 3)], stack[index(top - 2)], stack[index(top - 1)]


def branches(node: int, level: int, nodes: Buffer) -> tuple[int, int]:
    """What a node is while the variable of this level is up, and while it is down."""
    is_asked, high, low = nodes[index(4 * node)] == level, nodes[index(4 * node + 1)], nodes[index(4 * node + 2)]
    return high if is_asked else node, low if is_asked else node


def build(
    program: Buffer,
    free_steps: Buffer,
    results: Buffer,
    most: int,
    allowance: int,
    gives_up: bool,
    nodes: Buffer,
    buckets: Buffer,
    cache: Buffer,
    stack: Buffer,
    state: Buffer,
) -> None:
    """Carries out the instructions that are left, until room or the `most` steps run out.

    Each names three earlier results. That of one which overflows stays -1.
    """
    for at in range(state[DONE], len(results)):
        if free_steps[at] and state[OPENED] != at:
            state[BUDGET] = max(state[BUDGET] - max(state[STEPS] - state[FREE], 0), 0)
            state[OPENED], state[FREE] = at, state[STEPS] + free_steps[at]
            state[LIMIT] = state[FREE] + min(allowance, state[BUDGET])
        first, second, third = program[3 * at], program[3 * at + 1], results[program[3 * at + 2]]
        if first == VARIABLE and third >= 0:
            results[at] = node_for(second, 1, 0, nodes, buckets, state)
        elif first != VARIABLE and min(results[first], results[second], third) >= 0:
            f, g, limit = results[first], results[second], min(most, state[LIMIT])
            results[at] = choose(f, g, third, limit, nodes, buckets, cache, stack, state)
            if results[at] < 0 and state[STEPS] <= state[LIMIT]:
                return
            if results[at] < 0 and gives_up:
                break
        state[DONE] = at + 1
    state[DONE] = len(results)


def rehash(used: int, nodes: Buffer, buckets: Buffer) -> None:
    for node in range(2, used):
        bucket = mixed(nodes[4 * node], nodes[4 * node + 1], nodes[4 * node + 2]) & (len(buckets) - 1)
        nodes[4 * node + 3], buckets[bucket] = buckets[bucket], node


def compact(nodes: Buffer, conditions: Buffer, first: int, place: Buffer, rows: Buffer) -> int:
    """Writes a row of condition, up and down for each node that those with a `place` of 1 need, and counts them.

    `place` then holds their numbers, from `first` on. A level's condition is a node, or minus the number of a leaf.
    """
    for node in range(len(place) - 1, 1, -1):
        if place[node]:
            place[nodes[4 * node + 1]] = place[nodes[4 * node + 2]] = place[max(conditions[nodes[4 * node]], 0)] = 1
    place[0], place[1], count = 0, 1, 0
    for node in range(2, len(place)):
        if place[node]:
            condition = conditions[nodes[4 * node]]
            rows[3 * count] = -condition if condition < 0 else place[condition]
            rows[3 * count + 1], rows[3 * count + 2] = place[nodes[4 * node + 1]], place[nodes[4 * node + 2]]
            place[node], count = first + count, count + 1
    return count
