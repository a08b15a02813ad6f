"""Picks the solver for an irreducible chain."""

from __future__ import annotations

from typing import TYPE_CHECKING

from archrel.core.engines.markov import gth
from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.markov.elimination import TooDense, band_cost, stationary_by_elimination
from archrel.core.engines.unsolvable import BeyondLimit
from archrel.core.runtime.kernels import Floats

if TYPE_CHECKING:
    from archrel.core.engines.markov.iteration import Figures

_DENSE_STATES = 3500
# In inner steps, of which a core takes some 1e9 a second.
_CHEAP_ELIMINATION, _MOST_ELIMINATION, _MOST_ITERATION = 3e8, 3e10, 6e10


def stationary(chain: Chain, figures: Figures | None = None, guess: Floats | None = None) -> tuple[Floats, str]:
    """The stationary distribution and its method. Elimination is exact, so it is used where it is cheap."""
    if chain.size <= _DENSE_STATES:
        return gth.stationary(chain.dense()), "GTH elimination"
    from archrel.core.engines.markov.iteration import NotConverged, iterate

    cost = band_cost(chain)
    try:
        if cost > _CHEAP_ELIMINATION:
            budget = min(2 * cost, max(_MOST_ITERATION, 5000.0 * len(chain.rates)))
            return iterate(chain, figures, budget, guess)
    except NotConverged:
        pass
    try:
        if cost < 10 * _MOST_ELIMINATION:
            return stationary_by_elimination(chain, _MOST_ELIMINATION), "sparse GTH elimination"
    except TooDense:
        pass
    cause = f"the solver has not converged on its {chain.size:,} markings, so there is no result"
    raise BeyondLimit(cause, "use fewer tokens, or make the fastest transitions immediate")
