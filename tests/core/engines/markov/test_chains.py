"""The direct solvers against exact arithmetic."""

import exact
import numpy as np
import pytest

from archrel.core.engines.markov import gth
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS, Absorption
from archrel.core.engines.markov.chain import from_moves
from archrel.core.engines.markov.elimination import stationary_by_elimination
from archrel.core.engines.markov.limit import limit


def chain_of(rates):
    sources, targets = np.nonzero(rates)
    return from_moves(len(rates), sources, targets, np.asarray(rates, float)[sources, targets])


@pytest.mark.parametrize("seed", range(12))
def test_stiff_chains_keep_their_smallest_probabilities(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 40 if seed == 0 else 14))
    links = (rng.random((size, size)) < 0.15) | np.roll(np.eye(size, dtype=bool), 1, axis=1)
    rates = links * 2.0 ** rng.integers(-40, 10, (size, size))
    expected = pytest.approx(exact.stationary(rates.tolist()), rel=1e-12, abs=0)
    assert gth.stationary(rates) == expected
    assert stationary_by_elimination(chain_of(rates), 1e9) == expected


def test_a_long_birth_death_chain_does_not_overflow():
    size = 400
    rates = np.eye(size, k=1) * 100 + np.eye(size, k=-1)
    for found in (gth.stationary(rates), stationary_by_elimination(chain_of(rates), 1e9)):
        assert found[-3:] == pytest.approx([0.99e-4, 0.99e-2, 0.99], rel=1e-12)


def test_the_limit_splits_between_closed_classes():
    rates = np.zeros((5, 5))
    rates[0, 1], rates[1, 0], rates[0, 2], rates[1, 3], rates[3, 4], rates[4, 3] = 1, 1, 1, 1, 1, 3
    found, classes, _ = limit(chain_of(rates), np.eye(5)[0])
    assert found == pytest.approx([0, 0, 2 / 3, 1 / 4, 1 / 12], rel=1e-13)
    assert classes[0] == classes[1] == -1
    assert classes[2] != classes[3] == classes[4]


@pytest.mark.parametrize(("size", "density"), [(6, 0.4), (30, 0.1), (60, 0.9)])
def test_absorption_matches_the_fundamental_matrix(size, density):
    rng = np.random.default_rng(size)
    moves = np.hstack([rng.random((size, size)) * (rng.random((size, size)) < density), rng.random((size, 2))])
    moves[:, -2] *= 1e-15
    moves /= moves.sum(axis=1, keepdims=True)
    names = [*range(size), FAILURE, SUCCESS]
    chain = Absorption([{name: p for name, p in zip(names, row, strict=True) if p} for row in moves])
    visits = np.linalg.inv(np.eye(size) - moves[:, :size])[0]
    assert chain.failure[0] == pytest.approx(visits @ moves[:, -2], rel=1e-10, abs=0)
    assert [chain.visits()[state] for state in range(size)] == pytest.approx(visits, rel=1e-10)
