"""The mathematics: Markov chains, Petri nets, structure functions and fluid lines. No engine knows a model."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.engines.distributions import Distribution
    from archrel.core.engines.unsolvable import Unsolvable
else:
    __getattr__ = import_on_first_use(__name__)
