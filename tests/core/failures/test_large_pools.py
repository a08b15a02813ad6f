"""Replicas with a failover, where their net is solved only on the markings that matter."""

import math

import pytest

import archrel
from archrel.core.failures import replicas

ZONES = "".join(f"host z{n} {{ mttf = 20 d, mttr = 1 h }}\n" for n in range(3))


def figures(text):
    replicas.pool.cache_clear()
    result = archrel.loads(f"{ZONES}component a {{ {text}, speed = 1/s }}\nflow f {{ start -> a }}").analyze()
    return result.unavailability, result.mttf, result.throughput, result.elements["a"].unavailability_saved


@pytest.mark.parametrize(
    "text",
    [
        "mttf = 30 d, mttr = 1 h, replicas = 70, need = 50, failover = 30 s",
        "mttf = 30 d, mttr = 1 h, replicas = 75, need = 45, failover = 1 ms, on = [z0, z1, z2]",
        "mttf = 10 h, mttr = 1 h, replicas = 70, need = 55, failover = 2 h, standby = cold",
        "mttf = 40 h, mttr = 1 h, replicas = 70, need = 40, failover = 1 min, crews = 1",
    ],
)
def test_the_truncated_net_agrees_with_the_whole(text, monkeypatch):
    truncated = figures(text)
    monkeypatch.setattr(replicas, "_MOST_WHOLE", math.inf)
    assert truncated == pytest.approx(figures(text), rel=1e-7)


def test_thousands_with_spares_to_hand_are_down_only_while_one_switches():
    found, *_ = figures("mttf = 30 d, mttr = 1 h, replicas = 5000, need = 2500, failover = 30 s")
    assert found == pytest.approx(1 - (1 + 30 / (30 * 86400)) ** -2500, rel=1e-9)
