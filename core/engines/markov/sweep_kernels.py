"""Inner loops of the iterative solvers. See core/runtime/kernels.py."""

from __future__ import annotations

from archrel.core.engines.markov.chain import Chain
from archrel.core.runtime.kernels import Buffer, index

TINY = 1e-270  # below it lie denormal numbers, which are very slow


def sum_rates(chain: Chain, exits: Buffer, strongest: Buffer, first: int, end: int) -> None:
    for state in range(first, end):
        total, best, likeliest = 0.0, 0.0, 0
        for move in range(chain.starts[index(state)], chain.starts[index(state + 1)]):
            total += chain.rates[move]
            likeliest = chain.targets[move] if chain.rates[move] > best else likeliest
            best = max(best, chain.rates[move])
        exits[index(state)], strongest[index(state)] = total, likeliest


def sweep(chain: Chain, stays: Buffer, pending: Buffer, mass: Buffer) -> None:
    """One Gauss-Seidel sweep, with no transposed matrix: each state passes on the flow that has reached it."""
    for state in range(len(stays)):
        mass[state] = share = pending[state] * stays[state]
        pending[state] = 0.0
        if abs(share) > TINY:
            for move in range(chain.starts[state], chain.starts[state + 1]):
                pending[chain.targets[move]] += share * chain.rates[move]


def sweep_block(chain: Chain, stays: Buffer, pending: Buffer, sent: Buffer, mass: Buffer, first: int, end: int) -> None:
    """As `sweep`, for some states alone. What they leave for the next sweep goes to `sent`, which comes empty."""
    for state in range(index(first), index(end)):
        mass[state] = share = (pending[state] + sent[state]) * stays[state]
        sent[state] = 0.0
        if abs(share) > TINY:
            for move in range(chain.starts[state], chain.starts[state + index(1)]):
                sent[chain.targets[move]] += share * chain.rates[move]


def delayed_flow(chain: Chain, mass: Buffer, sent: Buffer, reach: int, first: int, end: int) -> None:
    """Adds the flow that a sweep up to `reach` leaves for the next: to earlier states, and to those beyond it."""
    for state in range(index(first), index(end)):
        for move in range(chain.starts[state], chain.starts[state + index(1)]):
            target = chain.targets[move]
            sent[target] += mass[state] * chain.rates[move] * ((target < state) | (target >= reach))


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


def subtract(residual: Buffer, step: float, image: Buffer) -> None:
    for at in range(len(residual)):
        residual[at] -= step * image[at]


def advance(
    x: Buffer, alpha: float, direction: Buffer, omega: float, residual: Buffer, image: Buffer, shadow: Buffer
) -> tuple[float, float]:
    """Ends a step of BiCGStab. Returns the residual's norm, and its product with `shadow`."""
    norm, rho = 0.0, 0.0
    for at in range(len(x)):
        x[at] += alpha * direction[at] + omega * residual[at]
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


def flow_between(chain: Chain, mass: Buffer, basin: Buffer, first: int, end: int) -> float:
    flow = 0.0
    for state in range(index(first), index(end)):
        rate = 0.0
        for move in range(chain.starts[state], chain.starts[state + index(1)]):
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
