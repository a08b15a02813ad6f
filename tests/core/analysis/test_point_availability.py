"""Availability over time against the matrix exponential of every chain."""

import itertools
import math

import numpy as np
import oracle
import pytest
import scipy.linalg
from random_systems import arch_text, random_system

import archrel
from archrel.core.analysis.point_availability import availability_over_time
from archrel.core.analysis.run import Analysis


@pytest.mark.parametrize("seed", range(25))
def test_the_curve_matches_enumeration(seed):
    system = random_system(seed)
    analysis = Analysis(archrel.loads(arch_text(system))._model)
    curve, states = availability_over_time(analysis), oracle.enumerate_states(system)
    assert (curve is None) == (analysis.life.mttr is None)
    if curve:
        rows = [scipy.linalg.expm((c.rates - np.diag(c.rates.sum(axis=1))) * curve.times[9])[0] for c in states.chains]
        states.probability = np.array([math.prod(shares) for shares in itertools.product(*rows)])
        expected = sum(weight * states.unavailability(name) for name, weight in oracle.root_weights(system).items())
        assert curve.unavailability[0] == 0
        assert curve.unavailability[9] == pytest.approx(expected, rel=1e-6)
        assert curve.unavailability[-1] == pytest.approx(analysis.life.unavailability, rel=0.021)
