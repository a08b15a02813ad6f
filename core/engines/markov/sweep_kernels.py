"""Inner loops of the iterative solvers. See core/runtime/kernels.py."""

from __future__ import annotations

from archrel.core.engines.markov.chain import Chain
from archrel.core.runtime.kernels import Buffer

TINY = 1e-270  # below it lie denormal numbers, which are very slow


def sum_rates(chain: Chain, exits: Buffer, strongest: Buffer) -> None:
    for state in range(len(exits)):
        total, best = 0.0, 0.0
        for move in range(chain.starts[state], chain.starts[state + 1]):
            total += chain.rates[move]
            if chain.rates[move] > best:
                best, strongest[state] = chain.rates[move], chain.targets[move]
        exits[state] = total


def sweep(chain: Chain, stays: Buffer, pending: Buffer, mass: Buffer) -> None:
    """One Gauss-Seidel sweep, with no transposed matrix: each state passes on the flow that has reached it."""
    for state in range(len(stays)):
        mass[state] = share = pending[state] * stays[state]
        pending[state] = 0.0
        if abs(share) > TINY:
            for move in range(chain.starts[state], chain.starts[state + 1]):
                pending[chain.targets[move]] += share * chain.rates[move]


def backward_flow(chain: Chain, mass: Buffer, pending: Buffer) -> None:
    """Sets `pending` to the flow from each state to earlier ones, which the next sweep takes up."""
    for state in range(len(mass)):
        pending[state] = 0.0
        for move in range(chain.starts[state], chain.starts[state + 1]):
            if chain.targets[move] < state:
                pending[chain.targets[move]] += mass[state] * chain.rates[move]


def subtract_from(source: Buffer, result: Buffer, shadow: Buffer) -> tuple[float, float]:
    """result = source - result. Returns its products with `shadow` and with itself."""
    across, square = 0.0, 0.0
    for at in range(len(source)):
        result[at] = value = source[at] - result[at]
        across += value * shadow[at]
        square += value * value
    return across, square


def advance(x: Buffer, step: float, along: Buffer, residual: Buffer, image: Buffer, copy: Buffer) -> float:
    """Move x, and its residual with it. Returns the residual's norm."""
    norm = 0.0
    for at in range(len(x)):
        x[at] += step * along[at]
        residual[at] = copy[at] = value = residual[at] - step * image[at]
        norm += abs(value)
    return norm


def redirect(direction: Buffer, beta: float, omega: float, residual: Buffer, image: Buffer) -> None:
    """Computes the next search direction of BiCGStab."""
    for at in range(len(direction)):
        direction[at] = image[at] = residual[at] + beta * (direction[at] - omega * image[at])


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


def flow_between(chain: Chain, mass: Buffer, basin: Buffer) -> float:
    flow = 0.0
    for state in range(len(mass)):
        rate = 0.0
        for move in range(chain.starts[state], chain.starts[state + 1]):
            rate += chain.rates[move] * (basin[chain.targets[move]] != basin[state])
        flow += mass[state] * rate
    return flow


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
