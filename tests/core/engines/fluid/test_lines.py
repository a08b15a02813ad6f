"""Every method for a line against the simulator and against closed forms."""

import math
from dataclasses import astuple, replace

import pytest

import archrel
from archrel.core.engines.fluid.choosing import solve_line
from archrel.core.engines.fluid.line import FluidLine, Server
from archrel.core.engines.fluid.simulation import simulate_line

SEMANTICS = ("time", "operation", "load")
SERVERS = (Server(10, 0.01, 0.2), Server(13, 0.02, 0.1), Server(9, 0.005, 0.5), Server(11, 0.01, 0.2))
STEADY, INSTANT = Server(9.5, 0, 1), Server(1e10, 0.01, 0.2)


def simulated(line):
    return simulate_line(line, 1, 0.004, 1e7).solution


def assert_alike(line, found, truth, throughput=0.005, share=0.01):
    assert found.throughput == pytest.approx(truth.throughput, rel=throughput)
    for stage, true in zip(found.stages, truth.stages, strict=True):
        assert sum(astuple(stage)) == pytest.approx(1, abs=1e-5)
        assert sum(astuple(true)) == pytest.approx(1)
        assert astuple(stage) == pytest.approx(astuple(true), abs=share)
    for buffer, true, size in zip(found.buffers, truth.buffers, line.buffers, strict=True):
        if size < math.inf:
            assert (buffer.empty, buffer.full) == pytest.approx((true.empty, true.full), abs=2 * share)
            assert buffer.level == pytest.approx(true.level, abs=2 * share * size)


@pytest.mark.parametrize("failures", SEMANTICS)
@pytest.mark.parametrize(
    ("method", "servers", "buffers"),
    [
        ("closed form", SERVERS, (0, 0, 0)),
        ("exact", SERVERS[:2], (40,)),
        ("labelled", SERVERS, (40, 100, 20)),
        ("labelled", SERVERS, (0, 60, 0)),
        ("labelled", (SERVERS[0], STEADY, INSTANT, SERVERS[3]), (40, 10, 60)),
    ],
)
def test_auto_agrees_with_the_simulator(method, servers, buffers, failures):
    line = FluidLine(servers, buffers, failures)
    assert solve_line(line).method == method
    assert_alike(line, solve_line(line), simulated(line))


@pytest.mark.parametrize("failures", SEMANTICS)
def test_the_dipoles_are_roughly_right(failures):
    """With equal speeds: they average fast and slow running, which spoils the shares of other lines."""
    line = FluidLine(tuple(replace(server, speed=10) for server in SERVERS[:3]), (40, 100), failures)
    assert_alike(line, solve_line(line, "dipole"), simulated(line), throughput=0.02, share=0.02)


@pytest.mark.parametrize("failures", SEMANTICS)
@pytest.mark.parametrize(
    "servers", [(*SERVERS[:2], Server(20, 0.01, 0.1), SERVERS[3]), (*SERVERS[:3], Server(5, 0.01, 1))]
)
def test_an_unlimited_buffer_is_like_a_vast_one(servers, failures):
    line = FluidLine(servers, (40, math.inf, 20), failures)
    found, truth = solve_line(line), simulated(FluidLine(servers, (40, 1e12, 20), failures))
    assert found.throughput == pytest.approx(truth.throughput, rel=0.005)
    assert found.levels[1] is None
    for stage, true in zip(found.stages[2:], truth.stages[2:], strict=True):
        assert astuple(stage) == pytest.approx(astuple(true), abs=0.01)


def test_closed_forms():
    odds = [server.odds for server in SERVERS]
    by_load = sum(server.odds * 9 / server.speed for server in SERVERS)
    rigid = {"time": math.prod(1 + o for o in odds), "operation": 1 + sum(odds), "load": 1 + by_load}
    for failures, slowdown in rigid.items():
        assert solve_line(FluidLine(SERVERS, (0, 0, 0), failures)).throughput == pytest.approx(9 / slowdown)
        assert solve_line(FluidLine(SERVERS, (math.inf,) * 3, failures)).throughput == pytest.approx(9 / 1.01)


def test_a_line_that_never_fails_fills_up_to_its_slowest_stage():
    line = FluidLine((Server(10, 0, 1), Server(8, 0, 1), Server(9, 0, 1)), (50, 50))
    assert solve_line(line).levels == (50, 0)
    assert_alike(line, solve_line(line), simulated(line), throughput=1e-9, share=1e-9)


def test_the_simulator_does_not_wait_for_a_vast_buffer_to_fill():
    found = simulated(FluidLine((SERVERS[1], SERVERS[2]), (1e15,)))
    assert not found.doubt
    assert found.levels[0] == pytest.approx(1e15, rel=1e-6)
    assert found.throughput == pytest.approx(9 / 1.01, rel=0.004)


def test_auto_simulates_a_weak_spot_and_labelled_warns_of_it():
    line = FluidLine((Server(10, 0.015, 0.1),) * 6, (1.0,) * 5)
    found = solve_line(line)
    assert (found.method, found.doubt) == ("simulation", "")
    assert 0 < found.interval.width <= 0.004 * found.throughput
    assert "can be off" in solve_line(line, "labelled").doubt


def test_labelled_warns_of_a_long_line_whose_stages_hold_each_other_up():
    assert "few percent" in solve_line(FluidLine((Server(10, 0.01, 0.1),) * 12, (10.0,) * 11, "load"), "labelled").doubt


def test_the_intervals_cover_the_exact_throughput():
    line = FluidLine(SERVERS[:2], (40,), "operation")
    exact = solve_line(line).throughput
    intervals = [simulate_line(line, seed, 0.01, 3e4).solution.interval for seed in range(200)]
    assert 181 <= sum(one.low <= exact <= one.high for one in intervals) <= 197


NET = """net flip { place ok { tokens = 1 }; place bad
  timed fail { in = ok, out = bad, rate = 1/h }; timed mend { in = bad, out = ok, rate = 9/h }; up = ok == 1 }
"""


@pytest.mark.parametrize(
    ("stage", "speed", "mttf", "mttr"),
    [
        (NET + "component s { model = flip, speed = 12/s }", 12, 3600, 400),
        # Two replicas are up for 0.99 of the time, and work for 2 * 0.9 of it.
        ("component s { mttf = 1 h, mttr = 400 s, replicas = 2, speed = 6/s }", 6 * 1.8 / 0.99, 19800, 200),
        (
            "component x { mttf = 1 h, mttr = 400 s, speed = 12/s }; component y { mttf = 1 h, mttr = 400 s }\n"
            "sequential s { members = [x, y] }",
            12,
            1800,
            1800 * 0.19 / 0.81,
        ),
    ],
)
def test_any_element_is_a_stage_in_its_two_state_form(stage, speed, mttf, mttr):
    text = (
        "\ncomponent a { mttf = 2 h, mttr = 5 min, speed = 10/s }; pipe-filter line { members = [a, s], buffers = 900 }"
    )
    found = archrel.loads(stage + text).analyze().pipelines["line"]
    expected = solve_line(FluidLine((Server(10, 1 / 7200, 1 / 300), Server(speed, 1 / mttf, 1 / mttr)), (900,)))
    assert (found.throughput, *found.levels) == pytest.approx((expected.throughput, *expected.levels))
