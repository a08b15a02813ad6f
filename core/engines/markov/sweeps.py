"""Gauss-Seidel sweeps over a chain, plain or as the preconditioner of BiCGStab (van der Vorst, 1992).

For BiCGStab, blocks of states are swept side by side, and the flow between them waits for the next sweep. Their number
depends on the chain alone, so the result is the same on any number of cores. Plain sweeps stay whole, since in blocks
they can oscillate for ever.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from archrel.core.engines.markov import sweep_kernels as loops
from archrel.core.engines.markov.chain import Chain
from archrel.core.runtime import kernels, workers
from archrel.core.runtime.kernels import Floats

Returned = TypeVar("Returned")
# The moves from which the blocks double. Thin ones need more sweeps: eight on Kanban 5 need a quarter more.
_MORE_BLOCKS = (1_500_000, 30_000_000, 90_000_000)


def compiled(kernel: Callable[..., Returned], *arguments: Any) -> Returned:
    return kernels.run_kernel(kernel, *arguments, steps=np.inf)


def unsigned(chain: Chain) -> Chain:
    """The same chain with unsigned indices, which spares compiled code its checks for negative ones."""
    return Chain(chain.starts.view(np.uint64), chain.targets.view(np.uint32), chain.rates)


class Sweeper:
    """Iterates on the flow that one sweep leaves `pending` for the next. `spend` is told of each sweep's work."""

    def __init__(self, chain: Chain, stays: Floats, spend: Callable[[int], None]) -> None:
        self._chain, self._stays, self._spend = unsigned(chain), stays, spend
        self._pending, self._mass = np.zeros(chain.size), np.empty(chain.size)
        self._pending[0] = 1
        self._x, *self._vectors = vectors = np.empty((6, chain.size))  # BiCGStab's
        self._rho: float | None = None  # of a search that can go on
        self._split(2 ** sum(len(chain.rates) >= moves for moves in _MORE_BLOCKS))
        # The first touch of new memory is slow, and the first sweeps leave the other cores idle.
        self._touching = workers.threads().submit(vectors.fill, 0.0) if len(self._sent) > 1 else None

    def join_blocks(self) -> None:
        """From now on all sweeps are whole, which a chain that mixes badly needs."""
        if len(self._sent) > 1:
            self._rho = None
            self._split(1)

    def _split(self, count: int) -> None:
        chain = self._chain._replace(starts=self._chain.starts.view(np.int64))
        inner = np.searchsorted(chain.starts, np.arange(1, count) * (len(chain.rates) // count)).tolist()
        self._bounds = sorted({0, *inner, chain.size})
        self._block = {first: block for block, first in enumerate(self._bounds)}
        # A row for each block, of which only the stretch that its moves reach is ever touched.
        self._sent = np.zeros((len(self._bounds) - 1, chain.size))
        targets = (chain.targets[chain.starts[first] : chain.starts[end]] for first, end in pairwise(self._bounds))
        self._reaches = np.array(
            [(some.min(initial=chain.size), some.max(initial=0) + 1) for some in targets], np.int64
        )

    def restart(self, mass: Floats) -> None:
        self._rho = None
        self._delay(mass, self._pending, in_blocks=False)

    def plain(self, count: int) -> Floats:
        """The distribution after so many sweeps."""
        for _ in range(count):
            self._spend(len(self._chain.rates) + 3 * len(self._mass))
            compiled(loops.sweep, self._chain, self._stays, self._pending, self._mass)
        return self._mass / float(self._mass.sum())

    def accelerate(self, gain: float, most: int, *, goes_on: bool = False) -> bool:
        """Shrink the residual by the factor `gain`, or to rounding, in at most so many steps. True if that worked.

        With `goes_on` it takes up the search where the last call left it, since a fresh one is often slow to start.
        """
        rho = self._rho if goes_on and self._rho is not None else self._new_search()
        has_blocks, self._rho, (residual, shadow, direction, image, second) = len(self._sent) > 1, None, self._vectors
        x, best, spare = self._x, self._x, self._pending
        least = sum(self._on_vectors(loops.norm_of, residual))
        target, omega = max(least * gain, 2e-14), 0.0
        for _ in range(most):
            if least <= target:
                break
            across, _ = self._difference(direction, image, shadow)
            if not across or not rho:
                break
            alpha = rho / across
            self._on_vectors(loops.subtract, residual, alpha, image)
            across, square = self._difference(residual, second, residual)
            omega, previous = across / square if square else 0.0, rho
            before, x = x, spare if x is best else x
            steps = (alpha, direction, omega, residual)
            norm, rho = _summed(self._on_vectors(loops.advance, before, x, *steps, second, shadow))
            if norm < least:
                least, best, spare = norm, x, best
            if not omega or not norm < 1e12:  # NaN too
                break
            self._on_vectors(loops.redirect, direction, rho / previous * alpha / omega, omega, residual, image)
        if x is self._pending:
            self._x, self._pending = x, self._x
        best = np.abs(best, out=self._pending)
        best /= best.sum()
        # The updated residual drifts from the true one, so that is what decides.
        self._difference(best, image, best, keeps_mass=True)
        if has_blocks:
            self._delay(self._mass, self._pending, in_blocks=False)
        if not sum(self._on_vectors(loops.norm_of, image)) <= max(3 * target, 1e-13):
            return False
        self._rho = rho if omega and not goes_on else None
        return True

    def _new_search(self) -> float:
        """Starts from what is pending, and returns rho."""
        if len(self._sent) > 1:
            self._delay(self._mass, self._pending, in_blocks=True)
        if self._touching:
            self._touching.result()
        residual, shadow, direction = self._vectors[:3]
        _, rho = self._difference(self._pending, residual, self._pending)
        self._x, self._pending = self._pending, self._x
        self._on_vectors(loops.begin, residual, shadow, direction)
        return rho

    def _each(self, function: Callable[[int, int], Returned]) -> list[Returned]:
        return workers.in_stretches(function, self._bounds)

    def _on_vectors(self, kernel: Callable[..., Returned], *arguments: Floats | float) -> list[Returned]:
        return self._each(
            lambda first, end: compiled(kernel, *(a[first:end] if isinstance(a, np.ndarray) else a for a in arguments))
        )

    def _row(self, first: int) -> Floats:
        row: Floats = self._sent[self._block[first]]
        return row

    def _collected(self, first: int, end: int) -> Floats:
        if len(self._sent) > 1:
            compiled(loops.collect, self._sent, self._reaches, self._block[first], first, end)
        return self._row(first)[first:end]

    def _difference(
        self, pending: Floats, result: Floats, shadow: Floats, *, keeps_mass: bool = False
    ) -> tuple[float, float]:
        """Sets `result` to what a sweep in blocks takes from `pending`. Returns as `take_difference` does."""
        mass = self._mass if keeps_mass else self._mass[:0]

        def sweep(first: int, end: int) -> None:
            compiled(loops.sweep_block, self._chain, self._stays, pending, self._row(first), mass, first, end)

        def take(first: int, end: int) -> tuple[float, float]:
            sent, own = self._collected(first, end), slice(first, end)
            return compiled(loops.take_difference, pending[own], sent, result[own], shadow[own])

        self._spend(len(self._chain.rates) + 3 * len(pending))
        self._each(sweep)
        return _summed(self._each(take))

    def _delay(self, mass: Floats, pending: Floats, *, in_blocks: bool) -> None:
        """Sets `pending` to what a sweep that gave this mass would leave."""

        def send(first: int, end: int) -> None:
            reach = end if in_blocks else len(mass)
            compiled(loops.delayed_flow, self._chain, mass, self._row(first), reach, first, end)

        def take(first: int, end: int) -> None:
            pending[first:end] = sent = self._collected(first, end)
            sent.fill(0)

        self._each(send)
        self._each(take)
        pending /= pending.sum()


def _summed(pairs: list[tuple[float, float]]) -> tuple[float, float]:
    return sum(pair[0] for pair in pairs), sum(pair[1] for pair in pairs)
