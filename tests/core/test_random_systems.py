"""Random small systems against brute-force enumeration."""

import oracle
import pytest
from random_systems import arch_text, random_system

import archrel

SEEDS = range(150)


def close(expected):
    return None if expected is None else pytest.approx(expected, rel=1e-7, abs=0)


def close_to_one(expected):
    """Compare the complement, or 0.9999 would pass for 0.99991. The floor is the rounding of a sum near 1."""
    return pytest.approx(expected, rel=0, abs=1e-7 * (1 - expected) + 1e-13)


@pytest.mark.parametrize("seed", SEEDS)
def test_results_agree_with_enumeration(seed, tmp_path):
    system = random_system(seed)
    text = arch_text(system)
    print(text)  # pytest shows it on a failure
    path = tmp_path / "random.arch"
    path.write_text(text, encoding="utf-8")

    result, expected = archrel.analyze(path), oracle.solve(system)

    for name, wanted in expected["elements"].items():
        element = result.elements[name]
        assert element.availability == close_to_one(wanted["availability"]), name
        if system[name].kind != "host":
            assert element.reliability == close_to_one(wanted["reliability"]), name
            assert element.visits == close(wanted["visits"]), name
            assert element.capacity == close(wanted["capacity"]), name
    for key in ("reliability", "availability"):
        assert getattr(result, key) == close_to_one(expected[key]), key
    for key in ("unavailability", "mttf", "mttr", "throughput"):
        assert getattr(result, key) == close(expected[key]), key
    assert 1 - result.unreliability == close_to_one(expected["reliability"])
    if expected["throughput"] is None:
        assert result.bottleneck is None
    else:
        bottleneck = expected["elements"][result.bottleneck]
        assert bottleneck["capacity"] / bottleneck["visits"] == close(expected["throughput"])


def test_the_seeds_cover_the_language():
    systems = [random_system(seed) for seed in SEEDS]
    elements = [element for system in systems for element in system.values()]
    seen = {(element.kind, key) for element in elements for key in element.given}
    seen |= {("call", key) for element in elements for _, call in element.calls for key in call}
    wanted = {
        "host": "on mttf availability",
        "component": "on replicas need crews standby failover speed",
        "connector": "reliability mttf speed",
        "sequential": "via",
        "parallel": "members",
        "pipe-filter": "buffers failures",
        "fault-tolerant": "need coverage failover",
        "call-return": "loop",
        "call": "p times via retries optional",
        "client-server": "client via retries",
        "flow": "weight",
    }
    assert {(kind, key) for kind, keys in wanted.items() for key in keys.split()} - seen == set()
