"""Hazards, common causes, late routers and shapes of times, against enumeration and closed forms."""

import math

import numpy as np
import pytest
from outage_oracle import Oracle, random_system
from scipy.integrate import quad

import archrel
from archrel.core.analysis import request_events
from archrel.core.analysis.run import Analysis
from archrel.core.engines.distributions import Distribution, from_percentiles

SEEDS = range(40)
HOUR = 3600


def analyze(text):
    return archrel.loads(text).analyze()


@pytest.mark.parametrize("seed", SEEDS)
def test_random_models_agree_with_enumeration(seed, monkeypatch):
    system = random_system(seed)
    down, frequency, failure = Oracle(system).solve()
    result = analyze(system.text())
    assert result.unavailability == pytest.approx(down, rel=1e-9)
    assert down / (result.mttr or math.inf) == pytest.approx(frequency, rel=1e-9)
    monkeypatch.setattr(request_events, "_MOST_CASES", 0)
    for found in (result, conditioned := Analysis(archrel.loads(system.text())._model).success):
        error = conditioned.error if found is conditioned else result.success_error
        assert found.failure == pytest.approx(failure, rel=1e-9, abs=error * 1.001)
        assert error <= 0.01 * failure
    name = max(result.elements, key=lambda name: result.elements[name].unavailability_saved or 0)
    saved = max(down - Oracle(system, spared=name).solve()[0], 0)
    assert result.elements[name].unavailability_saved == pytest.approx(saved, rel=1e-6, abs=1e-15)


SHAPES = [
    Distribution("exponential", 2.0),
    Distribution("weibull", 2.0, 0.7),
    from_percentiles({0.5: 1.0, 0.95: 8.0}),
    from_percentiles({0.05: 0.2, 0.5: 1.0, 0.99: 3.0, 0.999: 20.0}),
]


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.shape)
def test_a_distribution_agrees_with_its_integral_and_its_samples(shape):
    times = np.array([0.0, 0.5, 2.0, 25.0])
    for time, excess in zip(times, shape.mean_excess(times), strict=True):
        assert excess == pytest.approx(quad(shape.survival, time, math.inf, limit=200)[0], rel=1e-4)
        assert shape.mean_excess(float(time)) == pytest.approx(excess, rel=1e-12)
    assert shape.mean_excess(0.0) == pytest.approx(shape.mean, rel=1e-12)
    samples = shape.sample(np.random.default_rng(0), 200_000)
    assert [np.mean(samples > time) for time in times] == pytest.approx(shape.survival(times), abs=0.005)
    assert [shape.survival(time) for _, time in shape.points] == pytest.approx([1 - p for p, _ in shape.points])


def test_the_unseen_time_is_a_cut_set_of_its_own():
    hosts = "host east { mttf = 999 h, mttr = 1 h }\nhost west { mttf = 999 h, mttr = 1 h }\n"
    unseen = 1e-3 * -math.expm1(-0.25) * 0.999
    group = "component a { on = east }\ncomponent b { on = west }\n"
    group += "active-passive site { members = [a, b], failover = 15 min }"
    part = "component web { on = [east, west], replicas = 1, reschedule = 15 min }"
    for text, event in ((group, "site[failover]"), (part, "web[reschedule]")):
        found = {cut.parts: cut.probability for cut in analyze(hosts + text).cut_sets}
        assert found == pytest.approx({(event,): unseen, ("east", "west"): 1e-6}, rel=1e-9)


def test_a_common_cause_is_a_single_point_of_failure():
    result = analyze("component db { mttf = 99 h, mttr = 1 h, replicas = 2, common = 10% }")
    found = {cut.parts: cut.probability for cut in result.cut_sets}
    assert found == pytest.approx({("db[common]",): 1 / 991, ("db[1]", "db[2]"): 1 / 111**2}, rel=1e-9)


def test_dependent_replicas_are_seen_as_one_exponential_outage():
    pool = "component a { mttf = 10 h, mttr = 1 h, replicas = 2, crews = 1 }\n"
    site = "component b\nactive-passive site { members = [a, b], failover = 30 min }"
    assert analyze(pool + site).unavailability == pytest.approx(0.02 / 1.22 * -math.expm1(-0.5), rel=1e-9)


def test_many_replicas_are_seen_by_their_count():
    text = "component a { mttf = 9 h, mttr = 1 h, replicas = 100, need = 90 }\ncomponent b\n"

    def too_many(down):
        return sum(math.comb(100, n) * down**n * (1 - down) ** (100 - n) for n in range(11, 101))

    result = analyze(text + "active-passive site { members = [a, b], failover = 30 min }")
    assert result.unavailability == pytest.approx(too_many(0.1) - too_many(0.1 * math.exp(-0.5)), rel=1e-9)


def test_a_shape_that_matters_gets_a_warning():
    text = "component a { mttf = 9 h, mttr = fixed(1 h), replicas = 2%s }"
    assert [[found.code for found in analyze(text % more).warnings] for more in ("", ", crews = 1")] == [[], ["shape"]]


def test_the_standby_carries_the_load_after_a_loss():
    result = analyze(
        "component a { speed = 300/s, mttf = 9 d, mttr = 1 h }\ncomponent b { speed = 200/s }\n"
        "active-passive site { members = [a, b], failover = 1 min }"
    )
    assert [(loss.throughput, loss.bottleneck) for loss in result.losses if loss.lost == "a"] == [(200, "b")]


BAD = {
    "needs 'hits'": "hazard x { mttf = 1 d, mttr = 1 h }",
    "empty list": "hazard x { mttf = 1 d, mttr = 1 h, hits = [] }",
    "does not say how often": "hazard x { hits = a }",
    "is a host and has none": "host h\nhazard x { availability = 99%, hits = h, fails = 5% }",
    "p99 must be above p50": "host h { mttf = 1 d, mttr = percentiles(p50 = 2 h, p99 = 1 h) }",
    "two or more points": "host h { mttf = 1 d, mttr = percentiles(p50 = 2 h) }",
    "no point 'p100'": "host h { mttf = 1 d, mttr = percentiles(p50 = 2 h, p100 = 9 h) }",
    "so far apart": "host h { mttf = 1 d, mttr = percentiles(p50 = 1 ms, p51 = 9 y) }",
    "its mean and its 'shape'": "host h { mttf = weibull(1 d), mttr = 1 h }",
    "must be a time": "host h { mttf = fixed(3), mttr = 1 h }",
    "failover of 's' depends": "component b { availability = 99% }\n"
    "active-active s { members = [a, b], failover = 1 s }",
    "rescheduling of 'b'": "host g\nhost h { availability = 99% }\ncomponent b { on = [g, h], reschedule = 1 s }\n"
    "flow f { a -> b }",
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_refused_with_its_place_and_a_hint(message):
    with pytest.raises(archrel.ArchError, match=rf"(?s)model.arch:\d+:\d+.*{message}.*hint"):
        analyze("component a\n" + BAD[message])


@pytest.mark.parametrize(
    ("late", "event"),
    [
        (
            "component a { on = east }\ncomponent b { on = west }\n"
            "active-passive site { members = [a, b], failover = %s }",
            "site[failover]",
        ),
        ("component web { on = [east, west], replicas = 1, reschedule = %s }", "web[reschedule]"),
    ],
)
def test_advice_shortens_the_delay_that_causes_the_downtime(late, event):
    text = "host east { mttf = 1 y, mttr = 8 h }\nhost west { like = east }\n" + late
    before, after, instant = (analyze(text % time) for time in ("1 h", "30 min", "0 s"))
    (advice,) = [advice for advice in before.advice if advice.part == event]
    assert "= 30 min" in advice.change
    assert advice.saved == pytest.approx(before.unavailability - after.unavailability, rel=1e-9)
    assert advice.caused == pytest.approx(before.unavailability - instant.unavailability, rel=1e-6)
