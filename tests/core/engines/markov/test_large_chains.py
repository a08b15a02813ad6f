"""The iterative and transient solvers against elimination and the matrix exponential."""

import numpy as np
import pytest
import scipy.linalg
import scipy.special

from archrel.core.engines.markov import gth, iteration, stationary, sweeps, transient
from archrel.core.engines.markov.chain import from_moves
from archrel.core.engines.markov.dissection import Dissection
from archrel.core.engines.markov.fronts import stationary_by_fronts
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
    monkeypatch.setattr("archrel.core.engines.markov.dissection.MOST_PRODUCTS", 0)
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


@pytest.mark.parametrize(("mean", "jumps"), [(0.5, 12), (30, 76), (2000, 2323), (0.5, 130), (400, 1000)])
def test_uniformization_keeps_the_digits_of_a_rare_state_that_many_jumps_lead_to(mean, jumps):
    """The first three chances are near 1e-12, and the others far below."""
    states = np.arange(jumps)
    chain, initial = from_moves(jumps + 1, states, states + 1, np.ones(jumps)), np.eye(1, jumps + 1)[0]
    found = transient.by_uniformization(chain, initial, mean, lambda mass: mass[-1:])
    assert found[-1] == pytest.approx(scipy.special.gammainc(jumps, mean), rel=1e-9, abs=0)


def test_uniformization_keeps_the_digits_of_a_state_that_is_all_but_left():
    chain = from_moves(2, np.array([0]), np.array([1]), np.ones(1))
    for time in (27.6, 150.0):
        found = transient.by_uniformization(chain, np.array([1.0, 0.0]), time, np.copy)
        assert found[0] == pytest.approx(np.exp(-time), rel=1e-9, abs=0)


def test_squaring_keeps_the_digits_of_a_rare_state():
    states = np.arange(12)
    found = transient.transition_matrix(from_moves(13, states, states + 1, np.ones(12)), 0.5)[0, -1]
    assert found == pytest.approx(scipy.special.gammainc(12, 0.5), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", CHAINS)
def test_sweeps_in_blocks_get_it_right_too(name, monkeypatch):
    monkeypatch.setattr(sweeps, "_MORE_BLOCKS", (0, 0))
    found, _ = iterate(chain_of(CHAINS[name]), lambda mass: mass, 2e9)
    assert found == pytest.approx(gth.stationary(CHAINS[name]), rel=2e-7, abs=0)


@pytest.mark.parametrize("name", CHAINS)
def test_fronts_agree_with_dense_elimination(name):
    chain = chain_of(CHAINS[name])
    found = stationary_by_fronts(chain, Dissection(chain))
    assert found == pytest.approx(gth.stationary(CHAINS[name]), rel=1e-10, abs=0)


def test_fronts_weigh_wells_beyond_the_range_of_a_float():
    pull = np.where(np.arange(700) < 350, 1.0, 100.0)[:, None]
    rates = side_by_side(np.eye(700, k=1) * pull + np.eye(700, k=-1) * (101 - pull), queue(3, 1, 2))
    rates[rates > 0] *= np.random.default_rng(0).uniform(0.9, 1.1, np.count_nonzero(rates))
    chain, expected = chain_of(rates), gth.stationary(rates)
    assert expected[1050] == 0
    assert min(expected[0], expected[-1]) > 1e-6
    assert stationary_by_fronts(chain, Dissection(chain)) == pytest.approx(expected, rel=1e-9, abs=1e-290)


def test_iteration_that_gains_nothing_stops_early(monkeypatch):
    rounds, changes = [], iter(np.ones(10_000))
    monkeypatch.setattr(iteration, "change", lambda old, new: next(changes))
    chain = chain_of(CHAINS["mixing"])
    budget = 20_000 * (len(chain.rates) + 3 * chain.size)
    monkeypatch.setattr(iteration.progress, "report_progress", rounds.append)
    with pytest.raises(NotConverged):
        iterate(chain, np.copy, budget)
    assert len(rounds) < 4000
