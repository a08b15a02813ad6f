"""Kernels that lump scenarios, and that evaluate a diagram for a block of them at a time.

`program` has four numbers for each decision: its row, and those of its condition and of its two branches. The rows of
`up` and `down` are BLOCK wide. Those from 2 on take the `states`, each of which has one flag for each scenario.
"""

from __future__ import annotations

from archrel.core.runtime.kernels import Buffer, index

BLOCK = 16


def split(bits: Buffer, labels: Buffer, count: int, moved: Buffer) -> int:
    """The scenarios whose bit is set leave their lump together, for a label from `count` on. Returns the new count."""
    first = count
    for at in range(len(bits)):
        byte = bits[at]
        if byte:
            for bit in range(8):
                if byte >> bit & 1:
                    old = index(labels[8 * at + bit])
                    if moved[old] < first:
                        moved[old], count = count, count + 1
                    labels[8 * at + bit] = moved[old]
    return count


def evaluate(program: Buffer, states: Buffer, count: int, start: int, up: Buffer, down: Buffer) -> None:
    for row in range(len(states) // count):
        for k in range(BLOCK):
            is_down = states[index(row * count + start + k)]
            up[index((row + 2) * BLOCK + k)] = 0.0 if is_down else 1.0
            down[index((row + 2) * BLOCK + k)] = 1.0 if is_down else 0.0
    settled = (len(states) // count + 2) * BLOCK
    for at in range(0, len(program), 4):
        node, condition = program[at] * BLOCK, program[at + 1] * BLOCK
        high, low = program[at + 2] * BLOCK, program[at + 3] * BLOCK
        if condition < settled:
            for k in range(BLOCK):
                branch = index((low if down[index(condition + k)].real else high) + k)
                up[index(node + k)], down[index(node + k)] = up[branch], down[branch]
            continue
        for k in range(BLOCK):
            yes, no = up[index(condition + k)], down[index(condition + k)]
            up[index(node + k)] = yes * up[index(high + k)] + no * up[index(low + k)]
            down[index(node + k)] = yes * down[index(high + k)] + no * down[index(low + k)]


def means(
    program: Buffer, states: Buffer, shares: Buffer, roots: Buffer, up: Buffer, down: Buffer, found: Buffer
) -> None:
    """Adds each root's mean chances up and down to its two places in `found`."""
    for start in range(0, len(shares), BLOCK):
        evaluate(program, states, len(shares), start, up, down)
        for at in range(len(roots)):
            for k in range(BLOCK):
                found[2 * at] += shares[start + k] * up[index(roots[at] * BLOCK + k)]
                found[2 * at + 1] += shares[start + k] * down[index(roots[at] * BLOCK + k)]


def slopes(
    program: Buffer,
    states: Buffer,
    shares: Buffer,
    roots: Buffer,
    weights: Buffer,
    up: Buffer,
    down: Buffer,
    importance: Buffer,
    totals: Buffer,
) -> None:
    """`totals` gets the roots' weighted chance down in each scenario, and a leaf's row of `importance` its slope."""
    for start in range(0, len(shares), BLOCK):
        evaluate(program, states, len(shares), start, up, down)
        for at in range(len(roots)):
            for k in range(BLOCK):
                importance[index(roots[at] * BLOCK + k)] += weights[at] * shares[start + k]
                totals[start + k] += weights[at] * down[index(roots[at] * BLOCK + k)]
        for at in range(len(program) - 4, -1, -4):
            node, condition = program[at] * BLOCK, program[at + 1] * BLOCK
            high, low = program[at + 2] * BLOCK, program[at + 3] * BLOCK
            for k in range(BLOCK):
                own = importance[index(node + k)]
                if own != 0:
                    importance[index(node + k)] = 0.0
                    importance[index(high + k)] += own * up[index(condition + k)]
                    importance[index(low + k)] += own * down[index(condition + k)]
                    importance[index(condition + k)] += own * (down[index(low + k)] - down[index(high + k)])
