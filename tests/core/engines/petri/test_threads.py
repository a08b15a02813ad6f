"""The search and the sweeps give the same on any number of cores, and the same as a plain search."""

import numpy as np
import pytest
from net_oracle import random_net

from archrel.core.engines.markov import sweeps
from archrel.core.engines.petri import Arc, Net, Transition, constant, exploration
from archrel.core.engines.petri.space import StateSpace
from archrel.core.engines.petri.steady import SteadyState
from archrel.core.runtime import workers


def ring(places, tokens):
    moves = (Transition(f"t{at}", constant(1 + at / 7), (Arc(at),), (Arc((at + 1) % places),)) for at in range(places))
    return Net(tuple(f"p{at}" for at in range(places)), (tokens, *[0] * (places - 1)), tuple(moves))


@pytest.fixture
def on_cores(monkeypatch):
    def use(count):
        monkeypatch.setattr(workers, "cores", lambda: count)
        workers.threads.cache_clear()

    yield use
    workers.threads.cache_clear()


def test_any_number_of_cores_gives_the_same_bits(on_cores, monkeypatch):
    net = ring(6, 17)
    plain = exploration.explore(net)
    monkeypatch.setattr(exploration, "_STRETCH", 64)
    monkeypatch.setattr(exploration, "_BATCH_WORDS", 100)
    monkeypatch.setattr(sweeps, "_MORE_BLOCKS", (0, 0))
    found = []
    for cores in (1, 2, 5):
        on_cores(cores)
        space = StateSpace(net)
        assert all(map(np.array_equal, space.chain, plain.moves))
        found.append(SteadyState(space))
    assert "BiCGStab" in found[0].method
    assert all(np.array_equal(one.probabilities, found[0].probabilities) for one in found)
    # A closed network of queues has a product form.
    weights = np.prod((1 + np.arange(6) / 7) ** -space.markings.tokens(slice(None)), axis=1)
    assert found[0].probabilities == pytest.approx(weights / weights.sum(), rel=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_a_search_in_stretches_gives_what_a_plain_one_does(seed, cli, arch_file, monkeypatch):
    command = ("net", arch_file(random_net(seed).text()), "--graph", "--json")
    plain = cli(*command)
    monkeypatch.setattr(exploration, "_STRETCH", 1)
    again = cli(*command)
    assert (again.stdout, again.stderr) == (plain.stdout, plain.stderr)
