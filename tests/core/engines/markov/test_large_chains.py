"""The iterative and transient solvers against elimination and the matrix exponential."""

import numpy as np
import pytest
import scipy.linalg

from archrel.core.engines.markov import gth, stationary, transient
from archrel.core.engines.markov.chain import from_moves
from archrel.core.engines.markov.iteration import NotConverged, iterate
from archrel.core.engines.unsolvable import Unsolvable


def chain_of(rates):
    sources, targets = np.nonzero(rates)
    return from_moves(len(rates), sources, targets, rates[sources, targets])


def side_by_side(*blocks):
    rates = np.zeros((1, 1))
    for block in blocks:
        rates = np.kron(rates, np.eye(len(block))) + np.kron(np.eye(len(rates)), block)
    return rates


def queue(size, up, down):
    return np.eye(size, k=1) * up + np.eye(size, k=-1) * down


def two_wells(size):
    """Each end pulls, and the way between them is some 1e-20 as likely."""
    pull = np.where(np.arange(size) < size // 2, 1.0, 30.0)[:, None]
    return np.eye(size, k=1) * pull + np.eye(size, k=-1) * 6


def random_levels(seed):
    rng = np.random.default_rng(seed)
    rings = [
        (np.roll(np.eye(n), 1, axis=1) + (rng.random((n, n)) < 0.2) * (1 - np.eye(n))) * 10 ** rng.uniform(-9, 2)
        for n in (7, 9, 11)
    ]
    rates = side_by_side(*rings)
    return rates * rng.uniform(0.2, 5, rates.shape)


CHAINS = {
    "mixing": side_by_side(queue(10, 1, 2), queue(10, 3, 2), queue(8, 1, 1)),
    "rare": side_by_side(queue(12, 1e-4, 1), queue(12, 1e-3, 2), queue(5, 1, 3)),
    "fast-cycle": side_by_side(queue(15, 1e-8, 1e-4), queue(15, 1e-7, 1e-5), queue(4, 100, 70)),
    "three-scales": side_by_side(queue(9, 2e-12, 1e-12), queue(9, 1e-6, 3e-6), queue(9, 1, 1.1)),
    "diffusion": side_by_side(queue(3, 1e-7, 1e-5), queue(300, 0.99, 1)),
    "two-wells": side_by_side(two_wells(56), queue(12, 1, 2)),
    **{f"random-{seed}": random_levels(seed) for seed in range(8)},
}


@pytest.mark.parametrize("name", CHAINS)
def test_iteration_gets_every_watched_probability_right(name):
    found, _ = iterate(chain_of(CHAINS[name]), lambda mass: mass, 2e9)
    assert found == pytest.approx(gth.stationary(CHAINS[name]), rel=2e-7, abs=0)


def test_a_spent_budget_gives_no_number(monkeypatch):
    chain = chain_of(CHAINS["diffusion"])
    with pytest.raises(NotConverged):
        iterate(chain, None, 1e5)
    monkeypatch.setattr(stationary, "band_cost", lambda chain: 1e4)
    for limit in ("_DENSE_STATES", "_CHEAP_ELIMINATION", "_MOST_ELIMINATION"):
        monkeypatch.setattr(stationary, limit, 0)
    with pytest.raises(Unsolvable, match="has not converged"):
        stationary.stationary(chain)


@pytest.mark.parametrize("time", [0.01, 3, 400])
def test_every_transient_method_matches_the_matrix_exponential(time):
    rates = side_by_side(queue(5, 0.01, 0.02), queue(6, 3, 2))
    chain, initial = chain_of(rates), np.eye(30)[0]
    expected = initial @ scipy.linalg.expm((rates - np.diag(rates.sum(axis=1))) * time)

    def figures(mass):
        return np.array([mass @ (np.arange(30) // 6), mass @ (np.arange(30) % 6)])

    assert initial @ transient.transition_matrix(chain, time) == pytest.approx(expected, rel=1e-9, abs=1e-15)
    assert transient.by_uniformization(chain, initial, time, figures) == pytest.approx(expected, rel=1e-9, abs=1e-15)
    assert figures(transient.by_implicit_steps(chain, initial, time, figures)) == pytest.approx(
        figures(expected), rel=2e-6
    )


def test_ten_years_of_fast_events_keep_a_rare_state_exact():
    rates, time = side_by_side(queue(2, 1e-20, 1e-9), queue(2, 1000, 1000)), 3.15e8
    found, _ = transient.solve_transient(chain_of(rates), np.eye(4)[0], time, lambda mass: mass)
    assert found[2:].sum() == pytest.approx(1e-11 * -np.expm1(-1e-9 * time), rel=1e-9, abs=0)


def test_uniformization_stops_once_the_chain_has_settled():
    rates = CHAINS["mixing"]
    found, _ = transient.solve_transient(chain_of(rates), np.eye(len(rates))[0], 1e9, lambda mass: mass)
    settled = gth.stationary(rates)
    assert found == pytest.approx(settled, rel=1e-7)
    assert transient.by_uniformization(chain_of(rates), np.eye(len(rates))[0], 1e9, np.copy, settled) == pytest.approx(
        settled
    )
