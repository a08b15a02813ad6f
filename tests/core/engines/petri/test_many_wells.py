"""A net of independent switches, each with two stable regimes and a pace of its own."""

import numpy as np
import pytest

from archrel.core.engines.petri.net import Arc, Net, Transition, combine, constant, tokens_in
from archrel.core.engines.petri.space import StateSpace
from archrel.core.engines.petri.steady import SteadyState

TOKENS, PULL, RIDGES = 10, 200, (4, 5, 6, 4, 5)


def switch(number, ridge):
    """Its tokens are pulled to the nearer end, on either side of the ridge."""
    place, pace = 2 * number, 0.1**number

    def rate(comparison, below, above):
        is_below = combine(comparison, tokens_in(place), constant(ridge))
        return combine("if", is_below, constant(pace * below), constant(pace * above))

    yield Transition(f"up{number}", rate("<", 1, PULL), (Arc(place + 1),), (Arc(place),))
    yield Transition(f"down{number}", rate("<=", PULL, 1), (Arc(place),), (Arc(place + 1),))


def test_aggregation_finds_each_switchs_own_balance():
    transitions = tuple(one for number, ridge in enumerate(RIDGES) for one in switch(number, ridge))
    space = StateSpace(Net(tuple(f"p{n}" for n in range(2 * len(RIDGES))), (0, TOKENS) * len(RIDGES), transitions))
    found = SteadyState(space).probabilities
    weights = [float(PULL) ** abs(np.arange(TOKENS + 1) - ridge) for ridge in RIDGES]
    means = [one @ np.arange(TOKENS + 1) / one.sum() for one in weights]
    assert space.markings.mean_tokens(found)[::2] == pytest.approx(means, rel=1e-7)
