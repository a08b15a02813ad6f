"""Common causes, late routing and the shapes of times, as `archrel simulate` plays them."""

import math

import numpy as np
import pytest
from random_played_models import outage_model

import archrel
from archrel.core.analysis.run import Analysis
from archrel.core.engines.distributions import Distribution, from_percentiles
from archrel.core.engines.flat_times import FlatTimes, draw
from archrel.core.render.screen import Screen
from archrel.core.simulation.simulator import Simulator, simulate
from archrel.plugins.api.style_check import check_style
from archrel.plugins.simulate.terminal import show_simulation

TWINS = "component a {{ {0} }}; component b {{ {0} }}; {1} site {{ members = [a, b], failover = {2} }}"


def analysis(text):
    return Analysis(archrel.loads(text)._model)


def played(text, events=1e7):
    return simulate(analysis(text), 0, events)


@pytest.mark.parametrize("seed", range(9))
def test_random_models_agree(seed):
    result = simulate(analysis(outage_model(seed)), seed, 2e7)
    for figure in (result.availability, result.success):
        assert figure.agrees
        assert 1.78 * (figure.high - figure.low) / 2 < 0.1 * (1 - figure.analytic)  # an error of 10% would show
    assert all(flow.availability.agrees and flow.success.agrees for flow in result.flows.values())


@pytest.mark.parametrize("seed", [0, 7, 8, 11])
def test_no_outage_of_zero_length_is_counted(seed):
    exact = analysis(outage_model(seed))
    simulator = Simulator(exact, seed, 4e6)
    runs, horizon, _ = simulator.outages(4e6)
    frequency = np.mean([run.failures @ simulator._world.nodes.weight / horizon for run in runs])
    assert frequency == pytest.approx(exact.life.frequency, rel=0.04)


@pytest.mark.parametrize(
    "time",
    [Distribution("fixed", 3), Distribution("weibull", 3, 0.7), from_percentiles({0.5: 1, 0.9: 2, 0.99: 20})],
)
def test_flat_times_follow_their_distribution(time):
    times, rng = FlatTimes(), np.random.default_rng(0)
    times.add(Distribution("exponential", 1))
    at, flat = times.add(time), times.array()
    samples = np.array([draw(flat, at, rng) for _ in range(20_000)])
    for t in (0.5, 1.5, 4, 10):
        assert np.mean(samples > t) == pytest.approx(time.survival(t), abs=0.01)


def test_a_cold_spare_with_a_fixed_repair_follows_the_closed_form(capsys):
    """During each repair the other replica may fail, and then waits for the rest of it."""
    result = played("component a { mttf = 5 h, mttr = fixed(1 h), replicas = 2, crews = 1, standby = cold }")
    down = 1 - 5 * (1 - math.exp(-1 / 5))
    assert 1 - result.availability.mean == pytest.approx(down / (down + 5), rel=0.03)
    assert result.availability.approximate
    assert result.availability.agrees is None
    show_simulation(Screen(), result)
    assert "DISAGREES" not in capsys.readouterr().out


def test_dependent_replicas_played_one_by_one_agree_with_their_net():
    result = played(
        """host x { mttf = 50 h, mttr = 1 h }; host y { mttf = 50 h, mttr = 1 h }
        component a { mttf = weibull(20 h, shape = 1.0001), mttr = 3 h, replicas = 4, need = 2, crews = 2,
                      standby = 0.3, failover = 20 min, on = [x, y] }"""
    )
    assert result.availability.agrees
    assert 1 - result.availability.mean == pytest.approx(1 - result.availability.analytic, rel=0.03)


def test_a_net_beneath_a_delay_is_seen_late():
    net = """net n { place ok { tokens = 1 }; place ko; up = ok >= 1
    timed f { mean = 20 h, in = ok, out = ko }; timed r { mean = 1 h, in = ko, out = ok } }
    """
    assert played(net + TWINS.format("model = n", "active-passive", "30 min")).availability.agrees


@pytest.mark.parametrize("kind", ["active-passive", "active-active"])
def test_availability_alone_works_under_a_router_with_no_delay(kind):
    result = played(TWINS.format("availability = 80%, reliability = 0.9", kind, "0 s"), 4e6)
    assert result.availability.mean == pytest.approx(0.96, abs=0.002)
    assert result.success.mean == pytest.approx(0.96 * 0.9, abs=0.004)


@pytest.mark.parametrize("kind", ["active-passive", "active-active"])
def test_routing_styles_pass_the_style_check(kind):
    text = TWINS.format("mttf = 9 h, mttr = 1 h, reliability = 0.9", kind, "20 min")
    check_style(kind, text)
    assert played(text, 2e6).reliability.mean == pytest.approx(0.9, abs=0.005)


def test_a_limit_on_downtime_is_missed_as_often_as_the_same_limit_on_availability():
    text = "component a { mttf = 1 month, mttr = 1 h }; require downtime <= 8.76 h; require availability >= 99.9%"
    first, second = played(text, 1e6).monthly_misses
    assert first.chance.mean == pytest.approx(second.chance.mean)
    assert 0.2 < first.chance.mean < 0.6


def test_it_says_that_a_queue_is_played_with_exponential_times():
    text = """component s { speed = 1/s, mttf = 100 s, mttr = fixed(20 s) }
    client-server q { server = s, clients = 6, rate = 0.5/s }"""
    assert any("'q' are played with exponential times" in note for note in played(text, 1e6).notes)
