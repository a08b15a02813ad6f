"""The distribution of a chain at a given time."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from archrel.core.engines.markov import sweep_kernels as loops
from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.markov.iteration import Figures, change
from archrel.core.engines.markov.limit import limit
from archrel.core.engines.markov.stationary import stationary
from archrel.core.engines.markov.sweeps import compiled, unsigned
from archrel.core.engines.unsolvable import BeyondLimit
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Floats

_DENSE_STATES = 2500
_CHEAP_STEPS, _MOST_STEPS = 3e9, 3e10
_CUT_OFF = 1e-12  # of each figure, for the jumps that are left out
_STEP_COUNTS = (3, 4, 6, 8, 11, 15, 20, 26, 34)


def solve_transient(chain: Chain, initial: Floats, time: float, figures: Figures) -> tuple[Floats, str]:
    """The distribution at `time` and the name of its method. Where that approximates, `figures` decide when to stop."""
    exits = chain.per_state(chain.rates)
    pace = 1.02 * float(exits.max())
    if not pace * time:
        return initial, "the initial marking"
    per_jump = len(chain.rates) + 3 * chain.size
    cost = (pace * time + 100) * per_jump
    if chain.size <= 600 or (chain.size <= _DENSE_STATES and cost > 2 * chain.size**3):
        return initial @ transition_matrix(chain, time), "matrix squaring"
    settled = None
    if cost > _CHEAP_STEPS:
        with contextlib.suppress(BeyondLimit):
            settled = limit(chain, initial, figures)[0]
    most = math.inf if cost <= _MOST_STEPS else _CHEAP_STEPS / per_jump
    if (found := by_uniformization(chain, initial, time, figures, settled, most)) is not None:
        return found, "uniformization"
    return by_implicit_steps(chain, initial, time, figures), "extrapolated implicit steps"


def transition_matrix(chain: Chain, time: float) -> Floats:
    """exp(Q time), by scaling and squaring a series with no negative term. The cost is logarithmic in the rates."""
    jump = chain.dense()
    exits = jump.sum(axis=1)
    pace = float(exits.max())
    if not pace * time:
        return np.eye(chain.size)
    np.fill_diagonal(jump, pace - exits)
    squarings = max(10, math.ceil(math.log2(64 * pace * time)))
    jump *= time / 2.0**squarings
    matrix = identity = np.eye(chain.size)
    for term in range(7, 0, -1):
        matrix = identity + jump @ matrix / term
    for done in range(squarings):
        progress.report_progress(f"squaring: {done} of {squarings}")
        matrix[matrix < 1e-150] = 0
        matrix /= matrix.sum(axis=1, keepdims=True)
        matrix = matrix @ matrix
    stochastic: Floats = matrix / matrix.sum(axis=1, keepdims=True)
    return stochastic


def by_uniformization(
    chain: Chain, initial: Floats, time: float, figures: Figures, settled: Floats | None = None, most: float = math.inf
) -> Floats | None:
    """A Poisson mix of jumps (Jensen, 1953). It ends early on reaching `settled`, and gives up after `most` jumps.

    `figures` are sums over the states with weights of at least 0. So the jumps that are left out add to one at most
    their chance times the sum of its weights, and it ends when that is a negligible share of each.
    """
    exits = chain.per_state(chain.rates)
    pace = 1.02 * float(exits.max())
    mean = pace * time
    first, last = _possible_jumps(mean)
    weights = _poisson(mean, first, last) if first < most else np.zeros(0)
    tails = np.append(np.cumsum(weights[::-1])[::-1], 0.0)
    now, then, total, done = initial.copy(), np.empty(chain.size), np.zeros(chain.size), 0
    wanted, largest = figures(settled) if settled is not None else np.zeros(0), figures(np.ones(chain.size))
    batch, allowed = max(20, 200_000_000 // (len(chain.rates) + 3 * chain.size)), _CUT_OFF
    while done < first or tails[done - first] > allowed:
        if done > most:
            return None
        progress.report_progress(f"uniformization: jump {done:,} of about {mean:,.0f}")
        if done < first:
            shares = np.zeros(min(batch, first - done))
        else:
            shares = weights[done - first :][: min(batch, np.count_nonzero(tails[done - first :] > allowed))]
        compiled(loops.uniformize, unsigned(chain), exits, pace, shares, now, then, total)
        done += len(shares)
        now /= now.sum()
        left = 1.0 if done <= first else float(tails[done - first])
        if settled is not None and np.abs(now - settled).sum() < 1e-8 and change(figures(now), wanted) < 1e-7:
            return total + settled * left
        if left <= allowed:
            least = np.min(figures(total)[largest > 0] / largest[largest > 0], initial=1.0)
            allowed = max(_CUT_OFF * float(least), left * 1e-30)  # a figure that is still 0 may yet grow
    return total / float(total.sum())


def _possible_jumps(mean: float) -> tuple[int, int]:
    """By Bernstein's inequality, fewer or more jumps than these have a chance below 1e-270."""
    exponent = -math.log(loops.TINY)
    fewer, more = math.sqrt(2 * exponent * mean), exponent / 3 + math.sqrt(exponent**2 / 9 + 2 * exponent * mean)
    return max(0, int(mean - fewer)), int(mean + more) + 2


def _poisson(mean: float, first: int, last: int) -> Floats:
    logs = np.concatenate([[0], np.cumsum(np.log(mean / np.arange(first + 1, last)))])
    weights: Floats = np.exp(logs - logs.max())
    weights[weights < loops.TINY] = 0
    return weights / float(weights.sum())


def by_implicit_steps(chain: Chain, initial: Floats, time: float, figures: Figures) -> Floats:
    """Solves a large stiff chain by ever more implicit Euler steps, extrapolated to steps of length zero."""
    row: list[Floats] = []
    for number, count in enumerate(_STEP_COUNTS):
        mass = initial
        for _ in range(count):
            mass = _implicit_step(chain, mass, time / count, figures)
        previous, row = row, [mass]
        for order, older in enumerate(previous, 1):
            row.append(row[-1] + (row[-1] - older) / (count / _STEP_COUNTS[number - order] - 1))
        if previous:
            best, before = np.maximum(row[-1], 0), np.maximum(previous[-1], 0)
            if np.abs(best - before).sum() < 1e-6 and change(figures(before), figures(best)) < 2e-6:
                return best / float(best.sum())
    cause = "the solver has not converged on the state at that time, so there is no result"
    raise BeyondLimit(cause, "ask for an earlier time, use fewer tokens, or make the fastest transitions immediate")


def _implicit_step(chain: Chain, mass: Floats, length: float, figures: Figures) -> Floats:
    """One step is the long run of the chain restarted from `mass` at the rate 1 / length, through a new state 0."""
    size, held = chain.size, np.flatnonzero(mass > 1e-200)
    ends = chain.starts[1:]
    restarted = Chain(
        np.concatenate([[0], len(held) + chain.starts + np.arange(size + 1)]),
        np.concatenate([held + 1, np.insert(chain.targets + 1, ends, 0)]).astype(np.int32),
        np.concatenate([mass[held] / length, np.insert(chain.rates, ends, 1 / length)]),
    )
    found = stationary(restarted, lambda both: figures(both[1:]), np.concatenate([[1], mass]) / 2)[0][1:]
    return found / float(found.sum())
