"""The diagram whose orders race, against enumeration and against the order of first use."""

import random

import pytest
from random_circuits import chances_down, random_circuit

import archrel
from archrel.core.engines.structure import large_diagram as module
from archrel.core.engines.structure.circuit import Circuit
from archrel.core.engines.structure.diagram import diagram_of
from archrel.core.engines.structure.instructions import Excerpt
from archrel.core.engines.structure.large_diagram import LargeDiagram, large_diagram
from archrel.core.engines.structure.orders import ORDERS
from archrel.core.engines.structure.solver import Solver
from archrel.core.runtime import kernels


@pytest.fixture(params=["plain", "compiled"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(kernels, "_PYTHON_STEPS", -1 if request.param == "compiled" else float("inf"))


@pytest.mark.parametrize("seed", range(40))
def test_chances_and_importances_match_enumeration(seed, either_way):
    circuit, leaves, nodes = random_circuit(random.Random(seed))
    diagram = large_diagram(Excerpt(circuit, nodes), ORDERS[seed % len(ORDERS)])
    found, expected = diagram.chances(leaves), chances_down(circuit, leaves)
    for node in nodes:
        assert found[node][1] == pytest.approx(expected[node], rel=1e-9, abs=0)
        assert found[node][0] == pytest.approx(1 - expected[node], abs=1e-14)
    importances = diagram.importances(leaves, {nodes[-1]: 1.0})
    for leaf in leaves:
        dead, alive = (chances_down(circuit, {**leaves, leaf: state})[nodes[-1]] for state in ((0, 1), (1, 0)))
        assert importances[leaf] == pytest.approx(dead - alive, rel=1e-7, abs=1e-10)


def tangle(seed, events=30, gates=70):
    """The gates of a fault tree as (need, inputs), with events numbered first and the top last."""
    chance, found = random.Random(seed), []
    for at in range(events, events + gates):
        inputs = [*chance.sample(range(events), 2), *chance.sample(range(max(at - 12, 0), at), 2)]
        inputs = list(dict.fromkeys([*inputs, at - 1]))
        found.append((chance.choice([1, 2, len(inputs) - 1, len(inputs)]), inputs))
    return found


def tangled_circuit(seed):
    circuit = Circuit()
    nodes = [circuit.leaf() for _ in range(30)]
    leaves = {leaf: (complex(0.99, -1e-20 * leaf), complex(0.01, 1e-20 * leaf)) for leaf in nodes}
    for need, inputs in tangle(seed):
        nodes.append(circuit.vote(need, [nodes[at] for at in inputs]))
    return circuit, leaves, nodes


@pytest.mark.parametrize("seed", range(3))
def test_an_order_that_is_stopped_and_resumed_gives_what_the_plain_diagram_does(seed, monkeypatch):
    monkeypatch.setattr(module, "ROUNDS", ((10, 1), (300, 4), (2000, 2), (2_000_000, 1)))
    circuit, leaves, nodes = tangled_circuit(seed)
    plain, large = diagram_of(circuit, nodes), large_diagram(Excerpt(circuit, nodes))
    expected, found = plain.evaluate(leaves)[1], large.evaluate(leaves)[1]
    for node in nodes:
        one, other = found[large.node_of[node]], expected[plain.node_of[node]]
        assert (one.real, one.imag) == pytest.approx((other.real, other.imag), rel=1e-9, abs=0)


def test_a_diagram_too_large_gives_way_to_a_sound_bound(monkeypatch):
    circuit, leaves, nodes = tangled_circuit(0)
    leaves = dict.fromkeys(leaves, (1 - 0.001, 0.001))
    exact = Solver(circuit, nodes, [], allowance=100)
    assert isinstance(exact._exact, LargeDiagram)
    monkeypatch.setattr(module, "ROUNDS", ((10, 1),))
    monkeypatch.setattr("archrel.core.engines.structure.solver._MOST", 1_000_000)
    rough = Solver(circuit, nodes, [], allowance=100)
    difference = exact.chances(leaves)[nodes[-1]][1] - rough.chances(leaves)[nodes[-1]][1]
    assert exact.error == 0 < rough.error
    assert abs(difference) <= rough.error


def test_a_circuit_that_has_grown_still_lends_its_diagram():
    (circuit, _, nodes), (same, _, _) = tangled_circuit(0), tangled_circuit(0)
    first = Solver(circuit, nodes, [])
    circuit.vote(2, nodes[3:6])
    assert Solver(same, nodes, [], like=first)._exact is first._exact
    other = tangled_circuit(1)
    assert Solver(other[0], other[2], [], like=first)._exact is not first._exact


def fault_tree(gates, events, extra=""):
    lines = [f"component n{at} {{ availability = 0.9{extra} }}" for at in range(events)]
    for at, (need, inputs) in enumerate(gates, events):
        lines.append(f"fault-tolerant n{at} {{ need = {need}, members = [{', '.join(f'n{one}' for one in inputs)}] }}")
    return archrel.loads("\n".join(lines)).analyze()


def test_a_fault_tree_succeeds_exactly_when_it_is_up():
    result = fault_tree(tangle(0), 30)
    assert (result.failure, result.success_error) == (pytest.approx(result.unavailability, rel=1e-12), 0)


def test_that_is_the_limit_of_ever_fewer_faults():
    gates = tangle(1, events=6, gates=5)
    assert fault_tree(gates, 6).failure == pytest.approx(fault_tree(gates, 6, ", reliability = 1 - 1e-13").failure)


def test_a_backup_that_is_not_always_reached_fails_more_than_it_is_down():
    text = "component a { availability = 0.9 }; component b; fault-tolerant g { members = [a, b], coverage = 0.5 }"
    result = archrel.loads(text).analyze()
    assert (result.failure, result.unavailability) == (pytest.approx(0.05), 0)
