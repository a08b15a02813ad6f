"""Generalized stochastic Petri nets: the net, its state space and its solution."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.engines.petri.exploration import MAX_STATES
    from archrel.core.engines.petri.net import Arc, Formula, Net, Transition, combine, constant, is_constant, tokens_in
    from archrel.core.engines.petri.space import StateSpace
    from archrel.core.engines.petri.steady import SteadyState, shares
else:
    __getattr__ = import_on_first_use(__name__)
