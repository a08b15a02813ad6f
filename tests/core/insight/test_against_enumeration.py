"""Success, importances and cut sets of random small systems, against brute force."""

import copy
import functools
import itertools

import oracle
import pytest
from random_systems import arch_text, random_system

import archrel
from archrel.core.analysis import flow_success
from archrel.core.analysis.run import Analysis
from archrel.core.insight import importance

pytestmark = pytest.mark.parametrize("seed", range(70))


@functools.cache
def solved(seed):
    system = random_system(seed)
    return system, oracle.enumerate_states(system), archrel.loads(arch_text(system)).analyze()


def mixed(system, value):
    return sum(weight * value(name) for name, weight in oracle.root_weights(system).items())


def reliability(system, forced):
    found = {}
    for name, element in system.items():
        found[name] = (
            forced[name] if name in forced else oracle.reliability_of(element, lambda other: found.get(other, 1.0))
        )
    return mixed(system, found.get)


def true_failure(system, states):
    cached = functools.cache(lambda dead: 1 - reliability(system, dict.fromkeys(dead, 0.0)))

    def failure(down, up):
        return cached(
            tuple(n for n, e in system.items() if (not up[n] if e.kind in oracle.PARTS else f"{n}[failover]" in down))
        )

    return states.mean(failure)


def test_success(seed, monkeypatch):
    system, states, result = solved(seed)
    expected = true_failure(system, states)
    assert result.failure == pytest.approx(expected, rel=1e-7, abs=1e-14)
    assert result.success_error == 0

    real = flow_success.likeliest
    monkeypatch.setattr(flow_success, "likeliest", lambda up, down, most: real(up, down, 2))
    monkeypatch.setattr(flow_success, "_FEW_EVENTS", 0)
    rough = Analysis(archrel.loads(arch_text(system))._model).success
    assert abs(rough.failure - expected) <= rough.error + 1e-13


def test_sensitivity(seed):
    system, _, result = solved(seed)
    for name, element in system.items():
        if element.kind in ("component", "connector"):
            low, high = (reliability(system, {name: element.get("reliability", 1) + step}) for step in (-1e-6, 1e-6))
            assert result.elements[name].sensitivity == pytest.approx((high - low) / 2e-6, rel=1e-6, abs=1e-8), name


def test_unavailability_saved(seed, monkeypatch):
    system, states, result = solved(seed)
    monkeypatch.setattr(importance, "_MOST_SOLVING", -1)
    first_order = importance.unavailability_saved(Analysis(archrel.loads(arch_text(system))._model).availability)
    for name in [name for name, element in system.items() if element.kind in oracle.PARTS][:4]:
        spared = copy.deepcopy(system)
        for key in ("availability", "mttf", "mttr"):
            spared[name].given.pop(key, None)
        expected = mixed(system, states.unavailability) - mixed(system, oracle.enumerate_states(spared).unavailability)
        assert result.elements[name].unavailability_saved == pytest.approx(expected, rel=1e-6, abs=1e-13), name
        assert first_order[name] == pytest.approx(expected, rel=0.2, abs=1e-13), name


def test_cut_sets(seed):
    system, states, result = solved(seed)
    events = sorted(set().union(*(down for down, p in zip(states.down, states.probability, strict=True) if p > 1e-30)))
    candidates = [frozenset(cut) for size in (1, 2, 3) for cut in itertools.combinations(events, size)]
    up, expected = {cut: oracle.up_in(system, cut) for cut in [*candidates, frozenset()]}, {}
    for flow, cut in itertools.product(oracle.root_weights(system), candidates):
        if not up[cut][flow] and all(up[cut - {event}][flow] for event in cut):
            expected.setdefault(cut, set()).add(flow)
    assert {frozenset(cut.parts): set(cut.flows) for cut in result.cut_sets} == expected
    for cut in result.cut_sets[:10]:
        assert cut.probability == pytest.approx(
            states.mean(lambda down, up, cut=cut: down.issuperset(cut.parts)), rel=1e-6
        )
    scores = [cut.probability * sum(result.flows[flow].weight for flow in cut.flows) for cut in result.cut_sets]
    assert scores == sorted(scores, reverse=True)
