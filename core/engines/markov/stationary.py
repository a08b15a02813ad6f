"""Picks the solver for an irreducible chain."""

from __future__ import annotations

import contextlib
import functools
import math
from typing import TYPE_CHECKING

from archrel.core.engines.markov import gth
from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.markov.elimination import TooDense, band_cost, stationary_by_elimination
from archrel.core.engines.unsolvable import BeyondLimit
from archrel.core.runtime.kernels import Floats

if TYPE_CHECKING:
    from archrel.core.engines.markov.dissection import Dissection
    from archrel.core.engines.markov.iteration import Figures

_FEW_STATES, _DENSE_STATES = 1000, 3500  # between them, a narrow band is quicker than a dense matrix
# In inner steps, of which a core takes some 1e9 a second.
_CHEAP_ELIMINATION, _MOST_ELIMINATION, _MOST_ITERATION = 3e8, 3e10, 6e10
_PRODUCTS_PER_STEP = 20  # in a product of matrices


def stationary(chain: Chain, figures: Figures | None = None, guess: Floats | None = None) -> tuple[Floats, str]:
    """The stationary distribution and its method. Elimination is exact, so it is used where it is cheap."""
    if chain.size <= _DENSE_STATES and (chain.size <= _FEW_STATES or band_cost(chain) > 2 * chain.size**2):
        return gth.stationary(chain.dense()), "GTH elimination"
    from archrel.core.engines.markov.iteration import NotConverged, iterate

    cost, plan = band_cost(chain), functools.cache(lambda: _planned(chain))

    def exact_cost() -> float:
        found = plan()
        return found.products / _PRODUCTS_PER_STEP if found else math.inf

    if cost > _CHEAP_ELIMINATION:
        with contextlib.suppress(NotConverged):
            budget = min(2 * cost, max(_MOST_ITERATION, 5000.0 * len(chain.rates)))
            return iterate(chain, figures, budget, guess, exact_cost)
        from archrel.core.engines.markov.fronts import stationary_by_fronts

        with contextlib.suppress(TooDense):
            if found := plan():
                return stationary_by_fronts(chain, found), "multifrontal GTH elimination"
    if cost < _MOST_ELIMINATION:
        with contextlib.suppress(TooDense):
            return stationary_by_elimination(chain, _MOST_ELIMINATION), "sparse GTH elimination"
    cause = f"the solver has not converged on its {chain.size:,} markings, so there is no result"
    raise BeyondLimit(cause, "use fewer tokens, or make the fastest transitions immediate")


def _planned(chain: Chain) -> Dissection | None:
    from archrel.core.engines.markov.dissection import Dissection

    try:
        return Dissection(chain)
    except TooDense:
        return None
