"""Where a chain ends up in the long run, whether or not it is irreducible."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from archrel.core.engines.markov import graph_kernels as loops
from archrel.core.engines.markov.chain import Chain, from_moves
from archrel.core.engines.markov.stationary import stationary
from archrel.core.runtime import kernels, workers
from archrel.core.runtime.kernels import Flags, Floats, Ints

if TYPE_CHECKING:
    from archrel.core.engines.markov.iteration import Figures

_MOST_SWEEPS = 14


def closed_classes(chain: Chain) -> Ints:
    """For each state the number of its closed class, or -1 if it is transient."""
    size, steps = chain.size, 3 * len(chain.rates)
    label, low, stack, path = (np.full(size, -1, np.int32) for _ in range(4))
    count = kernels.run_kernel(
        loops.label_classes, chain, label, low, stack, path, np.zeros(size, np.int64), steps=steps
    )
    of_source = label[chain.sources()]
    closed = np.ones(count, bool)
    closed[of_source[of_source != label[chain.targets]]] = False
    return np.where(closed, np.cumsum(closed) - 1, -1)[label]


def limit(chain: Chain, initial: Floats, figures: Figures | None = None) -> tuple[Floats, Ints, str]:
    """The long-run distribution from `initial`, which must lead to every state; each state's class; and the method."""
    classes = np.zeros(chain.size, np.int8) if _is_irreducible(chain, initial) else closed_classes(chain)
    if not classes.any():
        probabilities, method = stationary(chain, figures)
        return probabilities, classes, method
    shares, methods = _absorption(chain, initial, classes), {}
    members = np.argsort(classes, kind="stable")
    bounds = np.searchsorted(classes[members], np.arange(len(shares) + 1))
    probabilities = np.where(classes < 0, 0.0, shares[classes])
    for number in np.flatnonzero(np.diff(bounds) > 1):
        states = members[bounds[number] : bounds[number + 1]]
        within, methods[len(states)] = stationary(_restricted(chain, states), _within(figures, states, chain.size))
        probabilities[states] *= within
    return probabilities, classes, methods[max(methods)] if methods else "GTH elimination"


def _is_irreducible(chain: Chain, initial: Floats) -> bool:
    """Whether every state is soon found to lead back to the first. If not, the chain may yet be irreducible."""
    if np.count_nonzero(initial) > 1:
        return False
    returns: Flags = initial > 0
    for sweep in range(_MOST_SWEEPS):
        mark = partial(kernels.run_kernel, loops.mark_returning, chain, returns, sweep, steps=3 * len(chain.rates))
        workers.in_stretches(mark, workers.stretches(chain.size, most=2))
        if returns.all():
            return True
    return False


def _restricted(chain: Chain, states: Ints) -> Chain:
    rows = chain.rows(states)
    return rows._replace(targets=np.searchsorted(states, rows.targets).astype(np.int32))


def _within(figures: Figures | None, states: Ints, size: int) -> Figures | None:
    return figures and (lambda mass: figures(np.bincount(states, mass, size).astype(float, copy=False)))


def _absorption(chain: Chain, initial: Floats, classes: Ints) -> Floats:
    """The chance of ending in each closed class, found from a chain that restarts whenever it reaches one."""
    count, transient = int(classes.max()) + 1, classes < 0
    if count == 1:
        return np.ones(1)
    first_class = 1 + int(transient.sum())
    node = np.where(transient, np.cumsum(transient), first_class + classes)
    sources, started, ends = chain.sources(), np.flatnonzero(initial), first_class + np.arange(count)
    moves = transient[sources]
    rounds = from_moves(
        first_class + count,
        np.concatenate([np.zeros_like(started), node[sources[moves]], ends]),
        np.concatenate([node[started], node[chain.targets[moves]], np.zeros_like(ends)]),
        np.concatenate([initial[started], chain.rates[moves], np.ones(count)]),
    )
    shares = stationary(rounds, lambda mass: mass[first_class:])[0][first_class:]
    return shares / float(shares.sum())
