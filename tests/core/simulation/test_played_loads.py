"""`archrel simulate` under load, against closed forms and against the analysis."""

import json
import math
import random

import numpy as np
import pytest

import archrel
from archrel import sdk
from archrel.core.analysis.run import Analysis
from archrel.core.results import plain
from archrel.core.runtime import workers
from archrel.core.simulation.load_runs import LoadRun, without_tip_overs
from archrel.core.simulation.simulator import simulate
from archrel.testing import check_style

ONE_SERVER = "load day { rate = 70/s }; component a { speed = 100/s }"


def played(text, events=1e8, seed=0):
    return simulate(Analysis(archrel.loads(text)._model), seed, events)


def holds(figure, value):
    return abs(figure.mean - value) <= figure.width + 0.003 * value and figure.agrees


def test_one_server_has_an_exponential_response():
    latency = played(ONE_SERVER).loads["day"].latency
    assert holds(latency.mean, 1 / 30)
    assert holds(latency.p90, math.log(10) / 30)
    assert latency.mean.width < 0.1 / 30


def test_an_overloaded_queue_fills_before_anything_is_counted():
    result = played("load day { rate = 105/s }; component a { speed = 100/s }")
    assert holds(result.success, 100 / 105)
    assert holds(result.latency.mean, (1001 - 20) / 100)


def test_refusals_in_a_failure_state_add_to_outages_and_faults():
    def admitted(servers):
        terms = [1.5**busy / math.factorial(busy) for busy in range(servers + 1)]
        return 1 - terms[-1] / sum(terms)  # Erlang's loss formula

    result = played("""load day { rate = 150/s }
    component a { speed = 100/s, replicas = 2, queue = 0, mttf = 9 h, mttr = 1 h, reliability = 0.9 }""")
    assert holds(result.success, 0.9 * (0.81 * admitted(2) + 0.18 * admitted(1)))
    assert holds(result.loads["day"].success, 0.9 * admitted(2))


def test_a_time_limit_with_no_load_costs_only_its_own_flow():
    result = played(
        "component a { latency = exponential(1 s) }; flow f { timeout = 2 s; start -> a }; flow g { start -> a }"
    )
    assert holds(result.flows["f"].success, 1 - math.exp(-2))
    assert (result.flows["g"].success.mean, result.loads) == (1, {})


def test_one_seed_gives_one_result_on_any_number_of_cores(monkeypatch):
    first = played(ONE_SERVER, 1e6)
    monkeypatch.setattr(workers, "cores", lambda: 1)
    assert played(ONE_SERVER, 1e6) == first != played(ONE_SERVER, 1e6, seed=1)


@pytest.mark.parametrize(("storms", "kept"), [(2, 0), (20, 20)])
def test_only_a_rare_storm_is_left_out(storms, kept):
    calm, storm = (
        LoadRun(np.array([[1000.0], [failed]]), None, None, np.array([busy]), 0)
        for failed, busy in ((1, 0.6), (700, 0.9))
    )
    assert sum(run is storm for run in without_tip_overs([storm] * storms + [calm] * (32 - storms))) == kept


def test_the_screen_shows_latency_and_loads(cli, arch_file):
    screen = cli("simulate", arch_file(ONE_SERVER), "--events", "1e7").stdout
    assert all(row in screen for row in ("Latency: p99", "Load day: success", "Load day: mean"))


def random_model(seed):
    pick = random.Random(seed).choice
    latencies = ["", ", latency = 4 ms", ", latency = percentiles(p50 = 3 ms, p99 = 20 ms)"]
    parts = [
        f"component {name} {{ speed = {pick([250, 400, 900])}/s, replicas = {pick([1, 2, 3])}, "
        f"queue = {pick([2, 10, 40])}, reliability = {pick([1, 0.99])}, "
        f"mttf = {pick([20, 200])} h, mttr = 1 h{pick(latencies)} }}"
        for name in "abcd"
    ]
    call = pick(
        ["times = 2", "timeout = 25 ms, retries = 1, backoff = 5 ms", "wait = false", "retries = 2, budget = 10%"]
    )
    return "\n".join(
        [
            f"load day {{ rate = 60/s }}; load peak {{ rate = {pick([100, 160])}/s, share = 20% }}",
            *parts,
            pick(["parallel g { members = [b, c] }", "fault-tolerant g { members = [b, c], timeout = 20 ms }"]),
            f"call-return top {{ caller = a; call g; call d {{ {call} }} }}",
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_random_timed_models_agree(seed):
    result = played(random_model(seed), 1e8, seed)
    latencies = [result.latency, *(load.latency for load in result.loads.values())]
    assert all(figure.agrees for latency in latencies for figure in vars(latency).values())
    assert result.success.agrees
    assert all(load.success.agrees is not False for load in result.loads.values())


class Patient:
    """A style that uses every timed step."""

    @sdk.hookimpl
    def archrel_kinds(self):
        def view(element):
            budget, attempt = sdk.RetryBudget(0.1), sdk.TimeLimit(element["main"], 0.03)
            states = sdk.StateView("first")
            states.add("first", sdk.in_order(budget.deposit, attempt), then="log", otherwise="again")
            states.add("again", sdk.in_order(budget.withdrawal, sdk.Pause(0.01), attempt), then="log")
            return states.add("log", sdk.Background(element["log"]))

        members = [sdk.Attribute(name, sdk.MEMBER, "a member") for name in ("main", "log")]
        return [
            sdk.Style("patient", "tries twice", members, view=view, structure=lambda one: sdk.all_of([one["main"]]))
        ]


@pytest.mark.parametrize("load", ["", "load day { rate = 40/s }"])
def test_a_style_with_timed_steps_passes_its_check(load):
    parts = """component a { reliability = 0.9, speed = 100/s, queue = 3, mttf = 9 h, mttr = 1 h }
    component b { reliability = 0.5 }"""
    check_style("patient", f"{load}\n{parts}\npatient p {{ main = a, log = b }}", plugins=[Patient()])


def test_figures_of_numpy_become_plain_json():
    assert json.dumps(plain([np.bool_(True), np.int64(3), np.float32(0.5), np.array([1.0])])) == "[true, 3, 0.5, [1.0]]"
