"""The inner loops of a large decision diagram.

`nodes` has four numbers for each node: its level, its nodes for up and for down, and the next node in its bucket.
Nodes 0 and 1 are down and up.
"""

from __future__ import annotations

from archrel.core.runtime.kernels import Buffer, index

NO_LEVEL = 2**31 - 1
VARIABLE = -1  # in place of an instruction's condition; its second number is then a level
DONE, USED, STEPS = range(3)  # the places in `state`: instructions done, nodes used, and steps taken
FRAME = 6


def mixed(a: int, b: int, c: int) -> int:
    total = a * 12582917 + b * 4256249 + c * 741457
    return total ^ (total >> 19)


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
    nodes[4 * new], nodes[4 * new + 1], nodes[4 * new + 2], nodes[4 * new + 3] = level, high, low, buckets[bucket]
    buckets[bucket], state[USED] = new, new + 1
    return new


def choose(
    f: int, g: int, h: int, most: int, nodes: Buffer, buckets: Buffer, cache: Buffer, stack: Buffer, state: Buffer
) -> int:
    """If f then g else h, or -1 if room or steps run out. A frame holds f, g, h, the top level, and the node for up."""
    top, slots = 0, len(cache) // 4 - 1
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
            if cache[slot] == f and cache[slot + 1] == g and cache[slot + 2] == h:
                found = cache[slot + 3]
        if found < 0:
            state[STEPS] += 1
            if state[STEPS] > most:
                return -1
            level = min(nodes[4 * f], nodes[4 * g], nodes[4 * h])
            stack[top], stack[top + 1], stack[top + 2], stack[top + 3], stack[top + 4] = f, g, h, level, -1
            top, side = top + FRAME, 1
        else:
            while top and stack[top - FRAME + 4] >= 0:
                top -= FRAME
                found = node_for(stack[top + 3], stack[top + 4], found, nodes, buckets, state)
                if found < 0:
                    return -1
                slot = 4 * (mixed(stack[top], stack[top + 1], stack[top + 2]) & slots)
                cache[slot], cache[slot + 1], cache[slot + 2] = stack[top], stack[top + 1], stack[top + 2]
                cache[slot + 3] = found
            if not top:
                return found
            at = top - FRAME
            stack[at + 4], side = found, 2
            f, g, h, level = stack[at], stack[at + 1], stack[at + 2], stack[at + 3]
        f = nodes[4 * f + side] if nodes[4 * f] == level else f
        g = nodes[4 * g + side] if nodes[4 * g] == level else g
        h = nodes[4 * h + side] if nodes[4 * h] == level else h


def build(
    program: Buffer,
    results: Buffer,
    most: int,
    nodes: Buffer,
    buckets: Buffer,
    cache: Buffer,
    stack: Buffer,
    state: Buffer,
) -> None:
    """Carries out the instructions that are left, until room or steps run out. Each names three earlier results."""
    for at in range(state[DONE], len(results)):
        first, second, third = program[3 * at], program[3 * at + 1], program[3 * at + 2]
        if first == VARIABLE:
            found = node_for(second, 1, 0, nodes, buckets, state)
        else:
            found = choose(results[first], results[second], results[third], most, nodes, buckets, cache, stack, state)
        if found < 0:
            return
        results[at], state[DONE] = found, at + 1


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


def evaluate(rows: Buffer, first: int, chances: Buffer) -> None:
    """`chances` has each node's chance up and then its chance down. Those before `first` are given."""
    for row in range(len(rows) // 3):
        condition, high, low = 2 * rows[3 * row], 2 * rows[3 * row + 1], 2 * rows[3 * row + 2]
        yes, no, own = chances[condition], chances[condition + 1], 2 * (first + row)
        chances[own] = yes * chances[high] + no * chances[low]
        chances[own + 1] = yes * chances[high + 1] + no * chances[low + 1]


def spread_importance(rows: Buffer, first: int, chances: Buffer, importance: Buffer) -> None:
    for row in range(len(rows) // 3 - 1, -1, -1):
        own = importance[first + row]
        if own != 0:
            condition, high, low = rows[3 * row], rows[3 * row + 1], rows[3 * row + 2]
            importance[high] += own * chances[2 * condition]
            importance[low] += own * chances[2 * condition + 1]
            importance[condition] += own * (chances[2 * low + 1] - chances[2 * high + 1])
