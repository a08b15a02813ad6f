"""Inner loops of the iterative solvers. See core/runtime/kernels.py."""

from __future__ import annotations

from archrel.core.engines.markov.chain import Chain
from archrel.core.runtime.kernels import Buffer, index

TINY = 1e-270  # below it lie denormal numbers, which are very slow


def sum_rates(chain: Chain, exits: Buffer, strongest: Buffer, first: int, end: int) -> None:
    move = chain.starts[first]
    for state in range(first, end):
        total, best, likeliest, last = 0.0, 0.0, index(0), chain.starts[index(state + 1)]
        while move < last:
            total += chain.rates[move]
            likeliest = chain.targets[move] if chain.rates[move] > best else likeliest
            best, move = max(best, chain.rates[move]), move + index(1)
        exits[index(state)], strongest[index(state)] = total, likeliest


def sweep(chain: Chain, stays: Buffer, pending: Buffer, mass: Buffer) -> None:
    """One Gauss-Seidel sweep, with no transposed matrix: each state passes on the flow that has reached it."""
    for state in range(index(len(stays))):
        mass[state] = share = pending[state] * stays[state]
        pending[state] = 0.0
        send(chain, state, share, pending)


def send(chain: Chain, state: int, share: float, sent: Buffer) -> None:
    move, end = chain.starts[state], chain.starts[state + index(1)]
    if abs(share) > TINY:
        while move < end:  # a loop over a range is unrolled, which slows so short a one
            sent[chain.targets[move]] += share * chain.rates[move]
            move += index(1)


def sweep_block(chain: Chain, stays: Buffer, pending: Buffer, sent: Buffer, mass: Buffer, first: int, end: int) -> None:
    """As `sweep`, for some states alone. What they leave for the next sweep goes to `sent`, which comes empty.

    `mass` may be of length 0.
    """
    for state in range(index(first), index(end)):
        share, sent[state] = (pending[state] + sent[state]) * stays[state], 0.0
        if len(mass):
            mass[state] = share
        send(chain, state, share, sent)


def delayed_flow(chain: Chain, mass: Buffer, sent: Buffer, reach: int, first: int, end: int) -> None:
    """Adds the flow that a sweep up to `reach` leaves for the next: to earlier states, and to those beyond it."""
    move = chain.starts[first]
    for state in range(index(first), index(end)):
        share, last = mass[state], chain.starts[state + index(1)]
        while move < last:
            target = chain.targets[move]
            sent[target] += share * chain.rates[move] * ((target < state) | (target >= index(reach)))
            move += index(1)


def collect(sent: Buffer, reaches: Buffer, block: int, first: int, end: int) -> None:
    """Moves what the other blocks have sent to these states into this block's row."""
    own = sent[block]
    for other in range(len(sent)):
        row = sent[other]
        for at in range(index(max(first, reaches[other, 0])), index(min(end, reaches[other, 1]) * (other != block))):
            own[at] += row[at]
            row[at] = 0.0


def take_difference(source: Buffer, sent: Buffer, result: Buffer, shadow: Buffer) -> tuple[float, float]:
    """result = source - sent, which it empties. Returns the result's products with `shadow` and with itself."""
    across, square = 0.0, 0.0
    for at in range(len(source)):
        result[at] = value = source[at] - sent[at]
        sent[at] = 0.0
        across += value * shadow[at]
        square += value * value
    return across, square


def norm_of(vector: Buffer) -> float:
    norm = 0.0
    for value in vector:
        norm += abs(value)
    return norm


def distance(one: Buffer, other: Buffer) -> float:
    total = 0.0
    for at in range(len(one)):
        total += abs(one[at] - other[at])
    return total


def begin(residual: Buffer, shadow: Buffer, direction: Buffer) -> None:
    """Starts BiCGStab. `residual` comes with the wrong sign."""
    for at in range(len(residual)):
        residual[at] = shadow[at] = direction[at] = -residual[at]


def subtract(residual: Buffer, step: float, image: Buffer) -> None:
    for at in range(len(residual)):
        residual[at] -= step * image[at]


def advance(
    x: Buffer,
    moved: Buffer,
    alpha: float,
    direction: Buffer,
    omega: float,
    residual: Buffer,
    image: Buffer,
    shadow: Buffer,
) -> tuple[float, float]:
    """Ends a step of BiCGStab, from `x` to `moved`. Returns the residual's norm, and its product with `shadow`."""
    norm, rho = 0.0, 0.0
    for at in range(len(x)):
        moved[at] = x[at] + (alpha * direction[at] + omega * residual[at])
        residual[at] = value = residual[at] - omega * image[at]
        norm += abs(value)
        rho += value * shadow[at]
    return norm, rho


def redirect(direction: Buffer, beta: float, omega: float, residual: Buffer, image: Buffer) -> None:
    """Computes the next search direction of BiCGStab."""
    for at in range(len(direction)):
        direction[at] = residual[at] + beta * (direction[at] - omega * image[at])


def label_basins(strongest: Buffer, basin: Buffer) -> int:
    """Numbers the basins: the states whose likeliest moves end in one cycle. `basin` comes filled with -1."""
    count = 0
    for first in range(len(basin)):
        state = first
        while basin[state] == -1:
            basin[state] = -2
            state = strongest[state]
        label = basin[state]
        if label == -2:
            label, count = count, count + 1
        state = first
        while basin[state] == -2:
            basin[state] = label
            state = strongest[state]
    return count


def flow_between(chain: Chain, mass: Buffer, basin: Buffer, first: int, end: int) -> tuple[float, float]:
    """The flow from these states to other basins, and all their flow."""
    between, whole, move = 0.0, 0.0, chain.starts[first]
    for state in range(index(first), index(end)):
        leaving, total, last = 0.0, 0.0, chain.starts[state + index(1)]
        while move < last:
            leaving += chain.rates[move] * (basin[chain.targets[move]] != basin[state])
            total, move = total + chain.rates[move], move + index(1)
        between, whole = between + mass[state] * leaving, whole + mass[state] * total
    return between, whole


def sum_basins(mass: Buffer, basin: Buffer, floor: float, totals: Buffer) -> None:
    """It first raises each state's mass to the `floor`."""
    for state in range(len(mass)):
        mass[state] = max(mass[state], floor)
        totals[index(basin[state])] += mass[state]


def scale_basins(mass: Buffer, basin: Buffer, factors: Buffer) -> None:
    for state in range(len(mass)):
        mass[state] *= factors[index(basin[state])]


def add_flows(chain: Chain, mass: Buffer, basin: Buffer, count: int, flows: Buffer, first: int, end: int) -> None:
    """`flows` is a square table, from each of the `count` basins to each."""
    move = chain.starts[first]
    for state in range(index(first), index(end)):
        row, share, last = basin[state] * count, mass[state], chain.starts[state + index(1)]
        while move < last:
            flows[index(row + basin[chain.targets[move]])] += share * chain.rates[move]
            move += index(1)


def merge_states(chain: Chain, basin: Buffer, members: Buffer, weights: Buffer, slot: Buffer, merged: Chain) -> int:
    """The chain between basins, whose `members` come basin by basin. Returns its moves, or -1 if they do not fit."""
    count = 0
    for state in members:
        home = basin[state]
        for move in range(chain.starts[state], chain.starts[state + 1]):
            other = basin[chain.targets[move]]
            if other != home:
                if slot[other] < merged.starts[home]:
                    if count == len(merged.targets):
                        return -1
                    slot[other], merged.targets[count], merged.rates[count] = count, other, 0.0
                    count += 1
                merged.rates[slot[other]] += weights[state] * chain.rates[move]
        merged.starts[home + 1] = count
    return count


def uniformize(
    chain: Chain, exits: Buffer, pace: float, weights: Buffer, now: Buffer, then: Buffer, total: Buffer
) -> None:
    """Add `now` to `total` with each weight in turn, making one step of the uniformized chain after each."""
    for weight in weights:
        for state in range(len(now)):
            total[state] += weight * now[state]
            then[state] = now[state] * (1 - exits[state] / pace)
        for state in range(len(now)):
            if now[state] > TINY:
                share = now[state] / pace
                for move in range(chain.starts[state], chain.starts[state + 1]):
                    then[chain.targets[move]] += share * chain.rates[move]
        for state in range(len(now)):
            now[state] = then[state] if then[state] > TINY else 0.0
