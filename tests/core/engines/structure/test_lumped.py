"""Bounded against exact results, on circuits that are not monotone."""

import random

import pytest

from archrel.core.engines.structure.circuit import DOWN, UP, Circuit
from archrel.core.engines.structure.solver import Solver

EXACT, NEVER_EXACT = 10**8, -(10**6)


def rescheduled(seed, hosts, services, host_down):
    """Two regions behind a late router, with a negation among the roots. Chances carry an imaginary part."""
    rng, circuit, leaves, given, regions, roots = random.Random(seed), Circuit(), {}, [], [], []

    def event(chance):
        young, old = circuit.event(2)
        for leaf, q in ((young, chance * rng.uniform(0.1, 0.5)), (old, chance * rng.uniform(0.5, 1))):
            leaves[leaf] = (complex(1 - q, -q * 1e-20), complex(q, q * 1e-20))
        return circuit.vote(2, [young, old]), old

    for _ in range(2):
        first = len(leaves)
        machines, parts = [event(host_down) for _ in range(hosts)], []
        given += list(leaves)[first:]
        for _ in range(services):
            replicas = []
            for _ in range(rng.randint(1, 3)):
                (now, seen), (other, other_seen), own = *rng.sample(machines, 2), event(0.01)
                host = circuit.choice(seen, now, other), circuit.vote(1, [seen, other_seen])
                replicas.append([circuit.vote(2, pair) for pair in zip(host, own, strict=True)])
            need = rng.randint(1, len(replicas))
            parts.append([circuit.vote(need, level) for level in zip(*replicas, strict=True)])
        regions.append([circuit.vote(services, level) for level in zip(*parts, strict=True)])
        roots += [part[0] for part in parts]
    quorum = circuit.tally({now: rng.randint(1, 2) for now, _ in machines}, {2: given[0], hosts: UP})
    site = circuit.choice(regions[0][1], regions[0][0], regions[1][0])
    return circuit, leaves, given, [*roots, quorum, circuit.choice(site, DOWN, UP), site]


@pytest.fixture(params=["numpy", "compiled"])
def route(request, monkeypatch):
    if request.param == "compiled":
        monkeypatch.setattr("archrel.core.engines.structure.lumped._UNCOMPILED", 0)
        monkeypatch.setattr("archrel.core.runtime.kernels._PYTHON_STEPS", 0)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("seed", range(8))
def test_with_every_scenario_the_lumps_give_exact_chances_frequencies_and_slopes(seed):
    circuit, leaves, given, roots = rescheduled(seed, 3, 3, 0.2)
    exact, lumped = (Solver(circuit, roots, given, allowance) for allowance in (EXACT, NEVER_EXACT))
    truth, found = exact.chances(leaves), lumped.chances(leaves)
    assert roots[-1] in lumped.bounded - exact.bounded
    assert lumped.error == 0
    for root in roots:
        for one, other in zip(found[root], truth[root], strict=True):
            assert (one.real, one.imag * 1e20) == pytest.approx((other.real, other.imag * 1e20), rel=1e-9)
    weights = {roots[-1]: 0.7, roots[0]: 0.3}
    slopes, expected = lumped.birnbaum(leaves, weights), exact.birnbaum(leaves, weights)
    for leaf in leaves:
        assert slopes.get(leaf, 0).real == pytest.approx(expected.get(leaf, 0).real, abs=1e-10)


@pytest.mark.parametrize("most", [20, 100_000])
@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_when_scenarios_and_lumps_are_left_out(seed, most, monkeypatch):
    for name, value in (("_FIRST_SCENARIOS", 5), ("_MOST_SCENARIOS", most), ("_CHEAP", 0)):
        monkeypatch.setattr(f"archrel.core.engines.structure.lumped.{name}", value)
    circuit, leaves, given, roots = rescheduled(seed, 5, 4, 0.02)
    exact, lumped = Solver(circuit, roots, given, EXACT), Solver(circuit, roots, given, NEVER_EXACT, focus=roots[-1:])
    lumped.chances(dict.fromkeys(leaves, (1.0, 0.0)), refine=False)
    truth, found = exact.chances(leaves), lumped.chances(leaves)
    assert 0 < lumped.error <= (1 if most == 20 else 1e-3 * found[roots[-1]][1].real)
    for root in roots:
        assert abs(found[root][1] - truth[root][1]) <= lumped.error_of(root) + 1e-14
    leaves[given[0]] = (0.97, 0.03)
    variant = Solver(circuit, roots, given, NEVER_EXACT, like=lumped)
    truth, found = exact.chances(leaves), variant.chances(leaves)
    for root in roots:
        assert abs(found[root][1] - truth[root][1]) <= variant.error_of(root) + 1e-14


@pytest.mark.parametrize("seed", range(3))
def test_lumps_taken_from_another_circuit_are_split_where_this_one_differs(seed):
    circuit, leaves, given, roots = rescheduled(seed, 3, 3, 0.2)
    first = Solver(circuit, roots, given, NEVER_EXACT)
    first.chances(leaves)
    roots = [*roots, circuit.vote(2, [circuit.choice(*given[-3:]), roots[0]])]
    found = Solver(circuit, roots, given, NEVER_EXACT, like=first).chances(leaves)
    assert found[roots[-1]] == pytest.approx(Solver(circuit, roots, given, EXACT).chances(leaves)[roots[-1]])


def test_the_bound_holds_for_a_gate_that_is_down_with_all_beneath_it_up(monkeypatch):
    monkeypatch.setattr("archrel.core.engines.structure.solver._CHEAP", 0)
    monkeypatch.setattr("archrel.core.engines.structure.solver._MOST", 2000)
    circuit = Circuit()
    hosts = [circuit.leaf() for _ in range(14)]
    leaves = dict.fromkeys(hosts, (0.1, 0.9))
    roots = [circuit.tally(dict.fromkeys(hosts, 1), {0: UP, need: DOWN}) for need in (3, 14)]
    exact, rough = (Solver(circuit, roots, hosts, allowance) for allowance in (EXACT, NEVER_EXACT))
    truth, found = exact.chances(leaves), rough.chances(leaves)
    assert 0.1 < abs(found[roots[0]][1] - truth[roots[0]][1]) <= rough.error


def test_scenarios_listed_for_other_chances_do_not_give_the_bound():
    circuit = Circuit()
    hosts = [circuit.leaf() for _ in range(3)]
    roots = [circuit.vote(need, hosts) for need in (2, 3)]
    solver = Solver(circuit, roots, hosts, NEVER_EXACT)
    solver.chances(dict.fromkeys(hosts, (1.0, 0.0)), refine=False)
    assert solver.chances(dict.fromkeys(hosts, (0.9, 0.1)))[roots[1]][1] == pytest.approx(1 - 0.9**3)
