"""Replicas with a failover: their truncated net, and their outages within a window."""

import math

import numpy as np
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


def played(replicas, need, mttf, mttr, failover, windows=8000, length=730.0):
    """Each window's share of downtime for hot spares with one crew. Times are in hours."""
    rng, time, down = np.random.default_rng(1), np.full(windows, -100.0 * mttr), np.zeros(windows)
    failed, switching = np.zeros((2, windows), int)
    while (time < length).any():
        called = np.minimum(need, replicas - failed)
        active, standby = called - switching, replicas - failed - called
        rates = np.array([active / mttf, standby / mttf, (failed > 0) / mttr, switching / failover])
        step = rng.exponential(1 / rates.sum(axis=0))
        down += (active < need) * np.maximum(np.minimum(time + step, length) - np.maximum(time, 0), 0)
        event, time = (rng.random(windows) * rates.sum(axis=0) > rates.cumsum(axis=0)).sum(axis=0), time + step
        switching += 1 * ((event == 0) & (standby > 0)) + ((event == 2) & (called < need)) - (event == 3)
        failed += 1 * (event <= 1) - (event == 2)
    return down / length


@pytest.mark.parametrize(
    ("count", "need", "mttf", "mttr", "limit"),
    [(2, 1, 240, 8, 0.001), (2, 1, 2000, 20, 0.0005), (5, 2, 240, 28.8, 0.022), (10, 7, 4000, 360, 0.25)],
)
def test_windows_hold_the_long_outages_of_a_part_with_a_failover(count, need, mttf, mttr, limit):
    part = f"mttf = {mttf} h, mttr = {mttr} h, replicas = {count}, need = {need}, crews = 1, failover = 30 s"
    result = archrel.loads(f"component db {{ {part} }}\nrequire unavailability <= {limit}").analyze()
    shares = played(count, need, mttf, mttr, 30 / 3600)
    for found, truth in ((result.requirements[0].missed, shares > limit), (result.window.outage_free, shares == 0)):
        assert abs(found - truth.mean()) <= 0.05 * truth.mean() + 0.003 + 3 * truth.std() / math.sqrt(len(truth))


def test_a_pool_that_its_crew_cannot_keep_up_misses_every_window():
    part = "mttf = 10 d, mttr = 1 d, replicas = 50, need = 40, crews = 1, failover = 5 s"
    result = archrel.loads(f"component w {{ {part} }}\nrequire availability >= 99.9%").analyze()
    assert (result.requirements[0].missed, result.window.outage_free) == pytest.approx((1, 0), abs=1e-9)
