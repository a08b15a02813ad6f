"""Diagrams and scenario sums against plain enumeration."""

import random

import numpy as np
import pytest
from random_circuits import chances_down, random_circuit

from archrel.core.engines.structure.circuit import Circuit
from archrel.core.engines.structure.scenarios import likeliest
from archrel.core.engines.structure.solver import Solver


@pytest.mark.parametrize("allowance", [8000, -1000], ids=["diagram", "scenarios"])
@pytest.mark.parametrize("seed", range(60))
def test_chances_and_slopes_match_enumeration(seed, allowance):
    circuit, leaves, nodes = random_circuit(random.Random(seed))
    solver, expected = Solver(circuit, nodes, list(leaves)[:2], allowance), chances_down(circuit, leaves)
    found = solver.chances(leaves)
    assert solver.error == 0
    for node in nodes:
        assert found[node] == pytest.approx((1 - expected[node], expected[node]), rel=1e-9, abs=1e-14)
        assert found[node][1] == pytest.approx(expected[node], rel=1e-9, abs=0)
    slopes = solver.birnbaum(leaves, {nodes[-1]: 1.0})
    for leaf in leaves:
        dead, alive = (chances_down(circuit, {**leaves, leaf: state})[nodes[-1]] for state in ((0, 1), (1, 0)))
        assert slopes.get(leaf, 0) == pytest.approx(dead - alive, rel=1e-7, abs=1e-10)


def spread_services(hosts, services, host_down, replicas=2):
    rng, circuit = random.Random(1), Circuit()
    machines = [circuit.leaf() for _ in range(hosts)]
    placed = [rng.sample(machines, replicas) for _ in range(services)]
    top = circuit.vote(services, [circuit.vote(1, pair) for pair in placed])
    return circuit, dict.fromkeys(machines, (1 - host_down, host_down)), placed, top


def test_a_tangled_system_is_bounded_and_the_bound_holds():
    circuit, leaves, _, top = spread_services(26, 60, 0.004)
    exact, rough = Solver(circuit, [top], leaves, allowance=10**8), Solver(circuit, [top], leaves, allowance=-(10**6))
    truth, estimate = exact.chances(leaves)[top][1], rough.chances(leaves)[top][1]
    assert not exact.bounded
    assert 0 < abs(estimate - truth) <= rough.error <= 1e-3 * estimate


@pytest.mark.parametrize("most", [1, 5, 40, 300])
def test_scenarios_and_lost_mass_add_up(most):
    down = np.array([0.3, 0.9, 1e-3, 0.0, 0.02, 0.5, 1.0, 1e-6, 0.1])
    scenarios = likeliest(1 - down, down, most)
    dead = np.hstack([rows for _, rows in scenarios.batches(7)]).T
    assert len({tuple(row) for row in dead}) == len(scenarios) <= most
    assert scenarios.weights(1 - down, down) == pytest.approx(np.where(dead, down, 1 - down).prod(axis=1), rel=1e-12)
    assert scenarios.weights(1 - down, down).sum() + scenarios.lost == pytest.approx(1, rel=1e-12)
    assert (scenarios.lost == 0) == (most == 300)


def test_the_bound_is_tighter_than_the_mass_that_is_left_out(monkeypatch):
    monkeypatch.setattr("archrel.core.engines.structure.solver._CHEAP", 0)
    circuit, leaves, _, top = spread_services(30, 100, 0.001, replicas=3)
    rough, fine = (Solver(circuit, [top], leaves, allowance=10) for _ in range(2))
    estimate = rough.chances(leaves)[top][1]
    monkeypatch.setattr("archrel.core.engines.structure.solver.RELATIVE_ERROR", 1e-6)
    truth = fine.chances(leaves)[top][1]
    assert rough.error / 3 < abs(estimate - truth) <= rough.error < 0.5 * rough._scenarios.lost


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_from_pairs_holds_and_is_the_tighter(seed, monkeypatch):
    rng, circuit = random.Random(seed), Circuit()
    hosts = [circuit.leaf() for _ in range(14)]
    leaves = {host: (complex(1 - q, -1e-20), complex(q, 1e-20)) for host in hosts for q in [rng.uniform(2e-3, 0.03)]}
    services = []
    for _ in range(25):
        own = {count: circuit.leaf() for count in range(rng.choice([1, 1, 2]), 4)}
        leaves |= {leaf: (1 - 0.01**count, 0.01**count) for count, leaf in own.items()}
        services.append(circuit.tally(dict.fromkeys(rng.sample(hosts, 3), 1), own))
    some = circuit.vote(20, services[:20])
    roots = [*services, some, circuit.vote(6, [some, *services[20:]])]
    exact = Solver(circuit, roots, hosts, allowance=10**8).chances(leaves)
    monkeypatch.setattr("archrel.core.engines.structure.solver._CHEAP", 0)
    monkeypatch.setattr("archrel.core.engines.structure.solver._MOST", 40_000)
    rough, plain = (Solver(circuit, roots, hosts, allowance=0) for _ in range(2))
    plain._moments = None
    found, _ = rough.chances(leaves), plain.chances(leaves)
    assert 0 < rough.error < plain.error
    for root in roots[-2:]:
        assert abs(found[root][1].real - exact[root][1].real) <= rough.error
        assert found[root][1].imag == pytest.approx(exact[root][1].imag, rel=0.2, abs=0)


@pytest.mark.filterwarnings("error")
def test_all_scenarios_are_listed_although_their_chances_underflow():
    scenarios = likeliest(np.ones(4), np.full(4, 1e-200), 16)
    assert (len(scenarios), scenarios.lost) == (16, 0)
