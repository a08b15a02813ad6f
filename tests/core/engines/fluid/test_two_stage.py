"""One buffer against closed forms, and against a queue of many small drops."""

import math

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg

from archrel.core.engines.fluid.choosing import solve_line
from archrel.core.engines.fluid.line import FluidLine, Server

SEMANTICS = ("time", "operation", "load")


def by_drops(first, second, size, failures, cells):
    """The level moves one cell at a time, at the rate of the drift. The error falls as 1 / cells."""
    rates, outflow = scipy.sparse.lil_array((4 * cells + 4,) * 2), []
    for level in range(cells + 1):
        for state in range(4):
            a, b = first.speed * (state < 2), second.speed * (state % 2 == 0)
            a, b = min(a, b) if level == cells else a, min(a, b) if level == 0 else b
            here = 4 * level + state
            if a != b:
                rates[here, here + (4 if a > b else -4)] = abs(a - b) * cells / size
            for server, speed, bit in ((first, a, 2), (second, b, 1)):
                share = {"time": 1, "operation": speed > 0, "load": speed / server.speed}[failures]
                rates[here, 4 * level + (state ^ bit)] = (
                    server.repair_rate if state & bit else server.failure_rate * share
                )
            outflow.append(b)
    balance = (rates - scipy.sparse.diags_array(rates.sum(axis=1))).T.tolil()
    balance[0] = 1
    mass = scipy.sparse.linalg.spsolve(balance.tocsc(), np.eye(1, 4 * cells + 4)[0])
    return np.array([mass @ outflow, mass @ (np.arange(4 * cells + 4) // 4) * size / cells])


@pytest.mark.parametrize("failures", SEMANTICS)
@pytest.mark.parametrize("speeds", [(10, 10), (12, 9), (7, 11)])
def test_two_stages_match_the_limit_of_small_drops(speeds, failures):
    first, second = Server(speeds[0], 0.1, 0.8), Server(speeds[1], 0.05, 0.3)
    found = solve_line(FluidLine((first, second), (20.0,), failures))
    expected = 2 * by_drops(first, second, 20, failures, 200) - by_drops(first, second, 20, failures, 100)
    assert found.method == "exact"
    assert [found.throughput, found.levels[0]] == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("failures", SEMANTICS)
@pytest.mark.parametrize(("size", "limit"), [(1e-9, 0.0), (1e12, math.inf)])
def test_extreme_buffers_approach_the_closed_forms(size, limit, failures):
    servers = (Server(12, 0.1, 0.8), Server(9, 0.05, 0.3))
    near, closed = (solve_line(FluidLine(servers, (h,), failures)) for h in (size, limit))
    assert closed.method == "closed form"
    assert near.throughput == pytest.approx(closed.throughput, rel=1e-8)


@pytest.mark.parametrize("failures", SEMANTICS)
@pytest.mark.parametrize("method", ["auto", "dipole"])
def test_a_reversed_line_has_the_same_throughput_and_mirrored_levels(method, failures):
    servers, sizes = (
        (Server(12, 0.1, 0.8), Server(9, 0.05, 0.3), Server(10, 0, 1), Server(11, 0.02, 0.1)),
        (20.0, 5.0, 40.0),
    )
    ahead, back = (solve_line(FluidLine(servers[::way], sizes[::way], failures), method) for way in (1, -1))
    assert ahead.throughput == pytest.approx(back.throughput, rel=1e-4)
    assert np.add(ahead.levels, back.levels[::-1]) == pytest.approx(sizes, rel=2e-3)


def test_buffers_before_the_slowest_stage_fill_when_nothing_fails():
    found = solve_line(FluidLine(tuple(Server(v, 0, 1) for v in (5, 7, 3, 3, 9)), (10.0, 20.0, 30.0, 40.0)))
    assert (found.throughput, found.levels) == (3, (10, 20, 0, 0))


def test_a_starved_stretch_has_the_levels_of_its_inflow():
    fast, slow, source = Server(20, 0.01, 1), Server(10, 0.01, 1), Server(1, 0, 1)
    fed, alone = (
        solve_line(FluidLine((source, fast, slow), (math.inf, 50.0))),
        solve_line(FluidLine((fast, slow), (50.0,))),
    )
    assert fed.throughput == 1
    assert fed.levels[0] is None
    assert fed.levels[1] < 1 < 45 < alone.levels[0]
