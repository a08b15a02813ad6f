"""`archrel simulate` against exact answers, and what it says when it cannot tell."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from random_systems import arch_text, random_system

import archrel
from archrel import sdk
from archrel.core.analysis.run import Analysis
from archrel.core.engines import estimates
from archrel.core.render.screen import Screen
from archrel.core.runtime import progress, workers
from archrel.core.simulation import simulator
from archrel.core.simulation.runs import run_requests
from archrel.core.simulation.simulator import simulate
from archrel.plugins.simulate.terminal import show_simulation

MONTH = 365 * 86400 / 12
PAIR = "component a { reliability = 0.99, mttf = 20 h, mttr = 2 h, replicas = 2, crews = 1 }"
LINE = """component a { mttf = 1 h, mttr = 1 min, speed = 10/s }; component b { mttf = 1 h, mttr = 2 min, speed = 11/s }
pipe-filter line { members = [a, b], buffers = 300 }"""
QUEUE = """component s {{ speed = 1/s, replicas = 2, mttf = 100 s, mttr = 20 s }}
client-server q {{ server = s, clients = 6, {} }}"""


def analysis(text):
    return Analysis(archrel.loads(text)._model)


def probabilities(result):
    return result.reliability, result.availability, result.success


@pytest.mark.parametrize("seed", range(30))
def test_random_systems_agree(seed):
    result = simulate(analysis(arch_text(random_system(seed))), seed, 2e6)
    for figure in (*probabilities(result), *(line.throughput for line in result.pipelines.values())):
        assert figure.agrees is not False
    assert result.success.agrees


def test_the_intervals_cover_the_exact_values():
    exact = analysis(PAIR)
    found = [probabilities(simulate(exact, seed, 4e5)) for seed in range(100)]
    covered = [sum(one.low <= one.analytic <= one.high for one in column) for column in zip(*found, strict=True)]
    assert min(covered) >= 89
    assert 276 <= sum(covered) <= 295


def test_one_seed_gives_one_result_on_any_number_of_threads(monkeypatch):
    def on(threads, seed):
        monkeypatch.setattr(workers, "cores", lambda: threads)
        return simulate(analysis(LINE), seed, 1e6)

    assert on(1, 3) == on(5, 3)
    assert on(1, 3).availability != on(1, 4).availability


def test_downtime_by_month_and_year_follows_the_closed_form():
    """Outages are short and rare, so a period has a Poisson number of exponential ones."""
    result = simulate(analysis("component a { mttf = 2 month, mttr = 10 min }; require availability >= 99.95%"), 0, 2e6)

    def chance_over(seconds, outages):
        def poisson(mean, k):
            return math.exp(-mean) * mean**k / math.factorial(k)

        return sum(poisson(outages, n) * poisson(seconds / 600, k) for n in range(50) for k in range(n))

    for found, outages in ((result.month, 0.5), (result.year, 6)):
        assert found.none == pytest.approx(math.exp(-outages), rel=0.25 if outages > 1 else 0.01)
        assert found.mean == pytest.approx(600 * outages, rel=0.02)
        assert chance_over(found.p90, outages) == pytest.approx(0.1, rel=0.06)
        assert chance_over(found.p99, outages) == pytest.approx(0.01, rel=0.2)
    assert result.monthly_misses[0].chance.mean == pytest.approx(chance_over(0.0005 * MONTH, 0.5), rel=0.03)


def test_availability_alone_is_drawn_for_each_request():
    result = simulate(analysis("component a { availability = 90%, replicas = 3, need = 2 }"), 0, 2e6)
    assert result.availability.mean == pytest.approx(0.972, abs=0.002)
    assert result.month is result.year is None
    assert "need the mttr of 'a'" in result.notes[0]


def test_drawing_many_replicas_keeps_to_the_budget():
    assert simulate(analysis("component a { availability = 50%, replicas = 2000, need = 990 }"), 0, 1e6).events < 2e6


def test_too_few_failures_never_read_as_certainty(cli, arch_file):
    path = arch_file("component a { reliability = 1 - 1e-12, mttf = 1 y, mttr = 1 min, replicas = 4 }")
    text = cli("simulate", path, "--events", "1e4").stdout
    assert text.count("too few failures seen") == 3
    assert "at least 100%" not in text
    found = cli("simulate", path, "--events", "1e4", "--json").json
    for key in ("reliability", "availability", "success"):
        assert found[key]["low"] < 1
        assert found[key]["agrees"] is None


def test_many_short_outages_do_not_hide_a_rare_long_one():
    text = "host h { mttf = 300 y, mttr = 30 d }; component a { mttf = 1 h, mttr = 0.1 s, on = h }"
    for seed in range(5):
        found = simulate(analysis(text), seed, 1e5).availability
        assert found.low <= found.analytic <= found.high
        assert not found.settled


def test_wrong_analytic_figures_are_flagged(capsys):
    wrong = analysis(LINE)
    wrong.life = replace(wrong.life, unavailability=1.1 * wrong.life.unavailability)
    line = wrong.throughput.pipelines["line"]
    wrong.throughput.pipelines["line"] = replace(line, throughput=1.005 * line.throughput)
    result = simulate(wrong, 0, 2e7)
    assert result.availability.agrees is result.pipelines["line"].throughput.agrees is False
    show_simulation(Screen(), result)
    assert capsys.readouterr().out.count("DISAGREES") == 2


def test_a_third_party_style_is_played_through_its_view():
    def view(element):
        return sdk.StateView(1).add(1, element["member"], otherwise={2: 0.5}).add(2, element["member"])

    class Plugin:
        @sdk.hookimpl
        def archrel_kinds(self):
            member = sdk.Attribute("member", sdk.MEMBER)
            return [sdk.Style("maybe-again", "", [member], view=view, structure=lambda one: sdk.all_of(one["member"]))]

    text = "component a { reliability = 0.8 }; maybe-again m { member = a }"
    result = simulate(Analysis(archrel.loads(text, plugins=[Plugin()])._model), 0, 2e6)
    assert result.reliability.mean == pytest.approx(0.8 + 0.2 * 0.5 * 0.8, abs=0.005)


@pytest.mark.parametrize("arrivals", ["rate = 1.5/s", "think = 4 s"])
@pytest.mark.parametrize("failures", ["time", "operation", "load"])
def test_a_queue_agrees_with_its_net(arrivals, failures):
    queue = simulate(analysis(QUEUE.format(f"{arrivals}, failures = {failures}")), 0, 4e6).queues["q"]
    for figure in (queue.throughput, queue.response):
        assert figure.agrees
        assert figure.mean == pytest.approx(figure.analytic, rel=0.02)


def test_a_queue_that_saw_no_outage_gives_no_verdict(cli, arch_file):
    path = arch_file(QUEUE.format("rate = 1/s").replace("100 s", "10 y"))
    assert cli("simulate", path, "--events", "1e5").stdout.count("too short to tell") == 2


def test_a_queue_that_is_still_filling_is_not_called_wrong():
    text = "component s { speed = 1/s }; client-server q { server = s, clients = 400, rate = 1.02/s }"
    assert simulate(analysis(text), 0, 8e6).queues["q"].response.agrees is not False


def test_a_system_never_seen_to_work_is_not_called_wrong():
    assert simulate(analysis("component a { reliability = 1e-8 }"), 0, 1e5).reliability.agrees


def test_an_interrupt_ends_the_runs_under_way():
    program, started = simulator.Simulator(analysis(PAIR), 0, 1e4)._program, threading.Event()

    def long_run():
        started.set()
        events.append(run_requests(program, 10**9, np.random.SeedSequence(0))[0])

    def interrupt(text):
        started.wait()
        raise KeyboardInterrupt

    events, token = [], progress.listener.set(interrupt)
    with pytest.raises(KeyboardInterrupt):
        estimates.play_all(long_run, [()], "requests", program.stop)
    progress.listener.reset(token)
    assert events[0] < 10**9
