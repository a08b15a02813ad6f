"""Inner loops for nested dissection and for elimination in dense fronts. See core/runtime/kernels.py.

A *wide* number is a value and a level, and stands for value * STEP ** level. So it cannot underflow.
A normal one has a value in (STEP, 1], or else the value 0 and the level ZERO.
"""

from __future__ import annotations

from archrel.core.runtime.kernels import Buffer, index

STEP = 2.0**-250  # a product of two normal values, times STEP squared, is still a full float
ZERO = 1 << 29


def number_levels(starts: Buffer, neighbours: Buffer, states: Buffer, depth: Buffer, queue: Buffer) -> None:
    """Sorts `states` breadth first from the last one, and sets their `depth`, which is not -1 for any other state."""
    for state in states:
        depth[state] = -1
    head, tail, level = 0, 0, -1
    for root in states[::-1]:
        if depth[root] == -1:
            depth[root], queue[tail] = level + 1, root
            tail += 1
        while head < tail:
            state = queue[head]
            head, level = head + 1, depth[state]
            for other in neighbours[starts[state] : starts[state + 1]]:
                if depth[index(other)] == -1:
                    depth[index(other)], queue[tail] = level + 1, other
                    tail += 1
    for at in range(tail):
        states[at] = queue[at]


def add_block(front: Buffer, places: Buffer, block: Buffer) -> None:
    for row in range(len(places)):
        into, added = front[places[row]], block[row]
        for column in range(len(places)):
            into[index(places[column])] += added[column]


def factor_block(block: Buffer, outflow: Buffer) -> bool:
    """GTH on states that also have an `outflow` to others. The totals go on the diagonal. False if one is 0."""
    for row in range(len(block)):
        line = block[row]
        for pivot in range(row):
            share = line[pivot]
            if share:
                outflow[row] += share * outflow[pivot]
                into, added = line[pivot + 1 :], block[pivot, pivot + 1 :]
                for at in range(len(into)):
                    into[at] += share * added[at]
        total = outflow[row]
        for at in range(row + 1, len(line)):
            total += line[at]
        if not total > 0:
            return False
        line[row] = total
        outflow[row] /= total
        for at in range(row + 1, len(line)):
            line[at] /= total
    return True


def least_positive(matrix: Buffer) -> float:
    least = 1.0
    for line in matrix:
        for value in line:
            least = min(least, value if value else 1.0)
    return least


def normal(value: float, level: int) -> tuple[float, int]:
    if not value:
        return 0.0, ZERO
    while value <= STEP:
        value, level = value / STEP, level + 1
    while value > 1:
        value, level = value * STEP, level - 1
    return value, level


def normalize(values: Buffer, levels: Buffer) -> None:
    for at in range(len(values)):
        values[at], levels[at] = normal(values[at], levels[at])


def wide_sum(value: float, level: int, other: float, other_level: int) -> tuple[float, int]:
    """Each term is at least STEP squared, so one that lies three levels lower is below rounding."""
    gap = abs(level - other_level)
    scale = 1.0 if gap == 0 else STEP if gap == 1 else STEP * STEP if gap == 2 else 0.0
    high, low = (value, other) if level < other_level else (other, value)
    return high + scale * low, min(level, other_level)


def add_multiple(values: Buffer, levels: Buffer, share: float, level: int, added: Buffer, added_levels: Buffer) -> None:
    for at in range(len(values)):
        values[at], levels[at] = wide_sum(values[at], levels[at], share * added[at], level + added_levels[at])


def add_wide_block(front: Buffer, levels: Buffer, places: Buffer, block: Buffer, block_levels: Buffer) -> None:
    for row in range(len(places)):
        for column in range(len(places)):
            cell = places[row], places[column]
            value, level = normal(block[row, column], block_levels[row, column])
            front[cell], levels[cell] = wide_sum(front[cell], levels[cell], value, level)


def factor_wide_rows(front: Buffer, levels: Buffer, pivots: int, first: int, last: int) -> bool:
    """Row-wise GTH in wide numbers. The pivots' totals go on the diagonal. False if one is 0."""
    for row in range(first, last):
        line, own = front[row], levels[row]
        for pivot in range(min(row, pivots)):
            share, level = normal(line[pivot], own[pivot])
            if share:
                rest = pivot + 1
                add_multiple(line[rest:], own[rest:], share, level, front[pivot, rest:], levels[pivot, rest:])
        if row < pivots:
            total, level = 0.0, ZERO
            for at in range(row + 1, len(line)):
                total, level = wide_sum(total, level, line[at], own[at])
            if not total:
                return False
            total, level = normal(total, level)
            line[row], own[row] = total, level
            for at in range(row + 1, len(line)):
                line[at], own[at] = normal(line[at] / total, own[at] - level)
    return True


def substitute_front(lower: Buffer, lower_levels: Buffer, weights: Buffer, levels: Buffer) -> None:
    """Finds the weights of a front's pivots, which come first and are 0, from those of its other states."""
    pivots = lower.shape[1]
    for row in range(len(weights) - 1, -1, -1):
        line, own = lower[row], lower_levels[row]
        normalize(line, own)
        if row < pivots:
            weights[row], levels[row] = normal(weights[row] / line[row], levels[row] - own[row])
        if weights[row]:
            end = min(row, pivots)
            add_multiple(weights[:end], levels[:end], weights[row], levels[row], line, own)
