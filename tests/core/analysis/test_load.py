"""Latency and success under load, against closed forms."""

import math
import re
from statistics import NormalDist

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import gamma, lognorm

import archrel
from archrel.core.analysis.load import performability, states
from archrel.core.analysis.load.outlook import latency_against_load, time_spent
from archrel.core.analysis.run import Analysis

SHARES = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "p999": 0.999}
SIGMA = math.log(10) / NormalDist().inv_cdf(0.99)
SLOW = "latency = percentiles(p50 = 20 ms, p99 = 200 ms)"


def analyze(text):
    return archrel.loads(text).analyze()


def assert_latency(latency, mean, within, rel=3e-3):
    assert latency.mean == pytest.approx(mean, rel=rel)
    for name, share in SHARES.items():
        assert getattr(latency, name) == pytest.approx(brentq(lambda t, p=share: within(t) - p, 0, 1e3), rel=rel)


def station(rate, speed, servers, places):
    """The chance of refusal, and the mean time and distribution of the others, from the chain's own states."""
    weights = np.cumprod([1, *(rate / speed / min(n, servers) for n in range(1, servers + places + 1))])
    found, stages = weights[:-1] / weights[:-1].sum(), np.maximum(np.arange(len(weights) - 1) - servers + 1, 0)

    def within(time):
        x = (np.arange(2000) + 0.5) / 2000 * time
        waited = found[stages == 0].sum() + found[stages > 0] @ gamma.cdf(
            (time - x) * speed * servers, stages[stages > 0, None]
        )
        return float(waited @ np.diff(-np.exp(-speed * np.linspace(0, time, 2001))))

    return weights[-1] / weights.sum(), found @ stages / speed / servers + 1 / speed, within


@pytest.mark.parametrize(
    ("rate", "servers", "queue"), [(80, 1, 3), (344, 4, 15), (100, 1, 20), (500, 2, 10), (50, 2, 0)]
)
def test_one_station(rate, servers, queue):
    result = analyze(
        f"load day {{ rate = {rate}/s }}\ncomponent a {{ speed = 100/s, replicas = {servers}, queue = {queue} }}"
    )
    refused, mean, within = station(rate, 100, servers, servers * queue)
    assert result.failure == pytest.approx(refused, rel=1e-9)
    assert result.loads["day"].utilization["a"] == pytest.approx(rate * (1 - refused) / 100 / servers, rel=1e-9)
    assert_latency(result.latency, mean, within)
    assert result.latency_method == "closed form"


def test_a_loop_of_exponential_times_is_exponential():
    result = analyze("component a { latency = exponential(1 ms) }\nflow f { a -> a : 0.99; a -> end }")
    assert_latency(result.latency, 0.1, lambda t: -math.expm1(-t / 0.1))


def test_a_long_chain_keeps_its_spread():
    parts = "".join(f"component s{n} {{ latency = exponential(1 ms) }}\n" for n in range(200))
    result = analyze(parts + f"sequential all {{ members = [{', '.join(f's{n}' for n in range(200))}] }}")
    assert_latency(result.latency, 0.2, lambda t: gamma.cdf(t * 1000, 200))


def test_fixed_times_add_exactly_and_a_time_that_reaches_its_limit_fails():
    text = "component a { latency = 7 ms }\ncall-return c { caller = a; call a { times = 3, timeout = %s } }"
    assert list(vars(analyze(text % "8 ms").latency).values()) == pytest.approx([0.028] * 6, rel=1e-12)
    assert (analyze(text % "7 ms").success, analyze(text % "7 ms").latency) == (0, None)


def test_the_slowest_of_several():
    result = analyze(f"component a {{ {SLOW} }}\nparallel all {{ members = [a, a, a] }}")
    times = np.geomspace(1e-6, 100, 200_000)
    mean = np.trapezoid(1 - lognorm.cdf(times, SIGMA, scale=0.02) ** 3, times)
    assert_latency(result.latency, mean, lambda t: lognorm.cdf(t, SIGMA, scale=0.02) ** 3)


def test_retries_after_time_outs_with_their_pauses():
    result = analyze(
        f"component a {{ {SLOW} }}\nclient-server c {{ server = a, timeout = 200 ms, retries = 3, backoff = 1 s }}"
    )
    starts = [0, 1.2, 3.4, 7.6]

    def within(time):
        return sum(0.01**n * min(lognorm.cdf(time - start, SIGMA, scale=0.02), 0.99) for n, start in enumerate(starts))

    assert result.failure == pytest.approx(1e-8, rel=0.01)
    assert result.latency.p999 == pytest.approx(brentq(lambda t: within(t) - 0.999, 0, 9), rel=3e-3)


def test_the_mean_over_states_and_loads_is_weighted_by_requests():
    result = analyze(
        "load peak { rate = 150/s, share = 25% }\nload calm { rate = 50/s }\n"
        "component a { speed = 100/s, replicas = 2, mttf = 9 h, mttr = 1 h, queue = 5 }"
    )
    cases = [(chance / 2, *station(rate, 100, k, 5 * k)) for rate in (150, 50) for k, chance in ((2, 0.81), (1, 0.18))]
    success = sum(weight * (1 - refused) for weight, refused, _, _ in cases)
    assert result.success == pytest.approx(success, rel=1e-9)
    assert_latency(
        result.latency,
        sum(weight * (1 - refused) * mean for weight, refused, mean, _ in cases) / success,
        lambda t: sum(weight * (1 - refused) * within(t) for weight, refused, _, within in cases) / success,
    )
    assert result.losses[0].success == pytest.approx(1 - station(150, 100, 1, 5)[0], rel=1e-9)


def test_a_standby_is_overloaded_only_once_the_router_has_seen_the_outage():
    result = analyze(
        "load day { rate = 200/s }\ncomponent a { mttf = 99 h, mttr = 1 h }\ncomponent b { speed = 100/s }\n"
        "active-passive site { members = [a, b], failover = 1 h }"
    )
    assert result.failure == pytest.approx(0.01 * (1 - math.exp(-1) / 2), rel=1e-6)


def test_stand_ins_for_states_keep_the_figures(monkeypatch):
    parts = "".join(
        f"component s{n} {{ speed = {100 + 30 * n}/s, replicas = 2, mttf = 999 h, mttr = 1 h }}\n" for n in range(5)
    )
    text = f"load day {{ rate = 120/s }}\n{parts}flow f {{ s0 -> s1 -> s2 -> s3 -> s4 }}"
    exact = Analysis(archrel.loads(text)._model, quick=True).success
    monkeypatch.setattr(performability, "_MOST_WORK", 20_000)
    rough = Analysis(archrel.loads(text)._model, quick=True).success
    assert rough != exact
    assert rough.failure == pytest.approx(exact.failure, rel=0.02)


@pytest.mark.parametrize("speed", [70, 400])
def test_states_left_out_for_mild_losses_alone_count_only_for_what_they_could_cost(speed, monkeypatch):
    life = "replicas = 3, mttf = 99 h, mttr = 1 h, reliability = 0.999"
    parts = "".join(f"component s{n} {{ speed = {speed + n}/s, queue = 10, {life} }}\n" for n in range(5))
    model = archrel.loads(f"load day {{ rate = 120/s }}\n{parts}flow f {{ s0 -> s1 -> s2 -> s3 -> s4 }}")._model
    exact = Analysis(model, quick=True).success
    monkeypatch.setattr(states, "_MOST_SCENARIOS", 6)
    analysis = Analysis(model, quick=True)
    rough, two_or_more = analysis.success, 1 - 0.99**15 - 15 * 0.01 * 0.99**14
    listed = states.likeliest_states(analysis.availability, analysis.load.layout, 0, model.parts)
    assert listed.left_out == pytest.approx(two_or_more)
    assert listed.mild == pytest.approx((0.99**3 + 0.03 * 0.99**2) ** 5 - (1 - two_or_more))
    assert 0 < abs(rough.failure - exact.failure) <= rough.error < 0.3 * two_or_more


STORM = """load day { rate = 600/s }
component web
component db { speed = 1000/s }
call-return page { caller = web; call db { timeout = 200 ms, retries = 3 } }"""


def test_each_cure_ends_a_retry_storm():
    result = analyze(STORM)
    (storm,) = result.warnings
    assert (storm.code, result.safe_load) == ("retry-storm", pytest.approx(250, rel=1e-6))
    assert "the call of 'db' in 'page'" in storm.text
    assert len(result.cures) == 4
    for cure in result.cures:
        place, key, value = re.search(r"\(in (db|call db) ?.*, set (\w+) = (.*)\)", cure.change).groups()
        text = STORM.replace(", retries = 3", "") if key == "retries" else STORM
        cured = analyze(
            text.replace(
                f"{'component db' if place == 'db' else place} {{",
                f"{'component db' if place == 'db' else place} {{ {key} = {value},",
            )
        )
        assert (cured.warnings, cured.safe_load) == ((), pytest.approx(cure.safe_load, rel=1e-9))


def test_a_load_far_above_capacity_gets_an_answer():
    result = analyze(STORM.replace("600/s", "1e12/s"))
    assert result.success < 1e-8
    assert "overload" in [found.code for found in result.warnings]


def test_the_knee_and_the_time_spent_of_one_server():
    text = "load day { rate = 80/s }\ncomponent a { speed = 100/s }\ncomponent b { latency = 30 ms }\nflow f { a%s }"
    assert latency_against_load(Analysis(archrel.loads(text % " -> end")._model).load, 100).knee == pytest.approx(50)
    spent = {
        one.part: one.waiting + one.working for one in time_spent(Analysis(archrel.loads(text % " -> b")._model).load)
    }
    assert spent == pytest.approx({"a": math.log(100) / 20, "b": 0.03}, rel=0.03)


BAD = {
    "sum to 90%": "load a { rate = 1/s, share = 90% }",
    "only one may take the rest": "load a { rate = 1/s }\nload b { rate = 2/s }",
    "'timeout' must be above zero": "client-server c { server = x, timeout = 0 s }",
    "retries multiply": "load a { rate = 1/s }\nclient-server c { server = x, retries = 999 }\n"
    "client-server d { server = c, retries = 999 }",
    "limit of a year": "client-server c { server = x, retries = 99, backoff = 1 s }",
    "since the model has no load": "require p99 <= 1 s",
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_refused_with_its_place_and_a_hint(message):
    with pytest.raises(archrel.ArchError, match=rf"(?s)model.arch:\d+:\d+.*{message}.*hint"):
        analyze("component x\n" + BAD[message])
