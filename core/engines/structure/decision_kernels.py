"""The inner loops of `Decisions`. `chances` has each node's chance up and then its chance down."""

from __future__ import annotations

from archrel.core.runtime.kernels import Buffer, index

BLOCK = 8  # rows that are solved again together


def evaluate(rows: Buffer, first: int, chances: Buffer) -> None:
    for row in range(len(rows) // 3):
        condition, high, low = 2 * rows[3 * row], 2 * rows[3 * row + 1], 2 * rows[3 * row + 2]
        yes, no, own = chances[index(condition)], chances[index(condition + 1)], 2 * (first + row)
        chances[index(own)] = yes * chances[index(high)] + no * chances[index(low)]
        chances[index(own + 1)] = yes * chances[index(high + 1)] + no * chances[index(low + 1)]


def spread_importance(rows: Buffer, first: int, chances: Buffer, importance: Buffer) -> None:
    for row in range(len(rows) // 3 - 1, -1, -1):
        own = importance[first + row]
        if own != 0:
            condition, high, low = rows[3 * row], rows[3 * row + 1], rows[3 * row + 2]
            importance[high] += own * chances[2 * condition]
            importance[low] += own * chances[2 * condition + 1]
            importance[condition] += own * (chances[2 * low + 1] - chances[2 * high + 1])


def decide(rows: Buffer, row: int, chances: Buffer) -> tuple[float, float]:
    """A row's real chances. The larger follows from the smaller, or rounding would double wherever one runs twice."""
    condition, high, low = 2 * rows[index(3 * row)], 2 * rows[index(3 * row + 1)], 2 * rows[index(3 * row + 2)]
    yes, no = chances[index(condition)], chances[index(condition + 1)]
    down = yes * chances[index(high + 1)] + no * chances[index(low + 1)]
    if down < 0.5:
        return 1 - down, down
    up = yes * chances[index(high)] + no * chances[index(low)]
    return up, 1 - up


def decide_all(rows: Buffer, first: int, chances: Buffer) -> None:
    for row in range(len(rows) // 3):
        chances[index(2 * (first + row))], chances[index(2 * (first + row) + 1)] = decide(rows, row, chances)


def set_column(chances: Buffer, varied: Buffer, states: Buffer, count: int, column: int) -> None:
    for at in range(len(varied)):
        chances[index(2 * varied[at])] = states[index(at * count + column)]
        chances[index(2 * varied[at] + 1)] = states[index((len(varied) + at) * count + column)]


def decide_columns(
    rows: Buffer, first: int, chances: Buffer, varied: Buffer, states: Buffer, wanted: Buffer, found: Buffer
) -> None:
    """`states` is by side, by `varied` node and by column, and `found` likewise for the `wanted` nodes."""
    count = len(found) // (2 * len(wanted))
    for column in range(count):
        set_column(chances, varied, states, count, column)
        decide_all(rows, first, chances)
        for at in range(len(wanted)):
            found[index(at * count + column)] = chances[index(2 * wanted[at])]
            found[index((len(wanted) + at) * count + column)] = chances[index(2 * wanted[at] + 1)]


def count_visits(
    rows: Buffer, first: int, chances: Buffer, varied: Buffer, states: Buffer, root: int, visits: Buffer, found: Buffer
) -> None:
    """As `decide_columns`, but finds how often a walk from the `root` asks for each varied node."""
    count = len(found) // len(varied)
    for column in range(count):
        set_column(chances, varied, states, count, column)
        decide_all(rows, first, chances)
        for node in range(len(visits)):
            visits[node] = 1.0 if node == root else 0.0
        for row in range(len(rows) // 3 - 1, -1, -1):
            own, condition = visits[index(first + row)], rows[3 * row]
            if own:
                visits[index(condition)] += own
                visits[index(rows[3 * row + 1])] += own * chances[index(2 * condition)]
                visits[index(rows[3 * row + 2])] += own * chances[index(2 * condition + 1)]
        for at in range(len(varied)):
            found[index(at * count + column)] = visits[index(varied[at])]


def decide_flipped(
    rows: Buffer,
    first: int,
    usual: Buffer,
    starts: Buffer,
    users: Buffer,
    flips: Buffer,
    root: int,
    chances: Buffer,
    is_stale: Buffer,
    changed: Buffer,
    found: Buffer,
) -> None:
    """The root's chances in each scenario, which swaps those of the nodes in its row of `flips`. Node 0 pads a row.

    From its place in `starts`, a node has in `users` the blocks that use it. Only those are solved again.
    """
    decide_all(rows, first, usual)
    for at in range(len(usual)):
        chances[at] = usual[at]
    count = len(found) // 2
    width = len(flips) // count
    for scenario in range(count):
        total = 0
        for at in range(scenario * width, (scenario + 1) * width):
            node = flips[at]
            if node:
                chances[2 * node], chances[2 * node + 1] = usual[2 * node + 1], usual[2 * node]
                changed[total], total = node, total + 1
                for use in range(starts[node], starts[node + 1]):
                    is_stale[index(users[index(use)])] = True
        for block in range(len(is_stale)):
            if is_stale[block]:
                for row in range(BLOCK * block, min(BLOCK * (block + 1), len(rows) // 3)):
                    (up, down), node = decide(rows, row, chances), first + row
                    if down != chances[index(2 * node + 1)] or up != chances[index(2 * node)]:
                        chances[index(2 * node)], chances[index(2 * node + 1)] = up, down
                        changed[index(total)], total = node, total + 1
                        for use in range(starts[index(node)], starts[index(node + 1)]):
                            is_stale[index(users[index(use)])] = True
                is_stale[block] = False
        found[scenario], found[count + scenario] = chances[2 * root], chances[2 * root + 1]
        for at in range(total):
            node = 2 * changed[at]
            chances[index(node)], chances[index(node + 1)] = usual[index(node)], usual[index(node + 1)]
