"""Gauss-Seidel sweeps over a chain, plain or as the preconditioner of BiCGStab (van der Vorst, 1992)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from archrel.core.engines.markov import sweep_kernels as loops
from archrel.core.engines.markov.chain import Chain
from archrel.core.runtime import kernels
from archrel.core.runtime.kernels import Floats

Returned = TypeVar("Returned")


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

    def restart(self, mass: Floats) -> None:
        compiled(loops.backward_flow, self._chain, mass, self._pending)
        self._pending /= self._pending.sum()

    def plain(self, count: int) -> Floats:
        """The distribution after so many sweeps."""
        for _ in range(count):
            self._sweep(self._pending)
        return self._mass / float(self._mass.sum())

    def accelerate(self, gain: float, most: int) -> bool:
        """Shrink the residual by the factor `gain`, or to rounding, in at most so many steps. True if that worked."""
        x, best = self._pending.copy(), self._pending
        image, second = x.copy(), np.empty_like(x)
        self._sweep(image)
        residual = image - x
        shadow, direction, image[:] = residual.copy(), residual.copy(), residual
        least = float(np.abs(residual, out=second).sum())
        target, rho = max(least * gain, 2e-14), float(residual @ residual)
        for _ in range(most):
            if least <= target:
                break
            self._sweep(image)
            across, _ = compiled(loops.subtract_from, direction, image, shadow)
            if not across or not rho:
                break
            alpha = rho / across
            compiled(loops.advance, x, alpha, direction, residual, image, second)
            self._sweep(second)
            across, square = compiled(loops.subtract_from, residual, second, residual)
            omega = across / square if square else 0.0
            norm = compiled(loops.advance, x, omega, residual, residual, second, second)
            if norm < least:
                least, best[:] = norm, x
            if not omega or not norm < 1e12:  # NaN too
                break
            previous, rho = rho, float(shadow @ residual)
            compiled(loops.redirect, direction, rho / previous * alpha / omega, omega, residual, image)
        np.abs(best, out=best)
        best /= best.sum()
        # The updated residual drifts from the true one, so that is what decides.
        image[:] = best
        self._sweep(image)
        image -= best
        return bool(np.abs(image, out=image).sum() <= max(3 * target, 1e-13))

    def _sweep(self, pending: Floats) -> None:
        self._spend(len(self._chain.rates) + 3 * len(pending))
        compiled(loops.sweep, self._chain, self._stays, pending, self._mass)
