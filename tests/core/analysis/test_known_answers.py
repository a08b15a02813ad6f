"""Whole models whose answers have a closed form."""

import math

import pytest
from scipy.stats import binom

import archrel


def analyze(text):
    return archrel.loads(text).analyze()


def test_tiny_complements_keep_their_digits():
    result = analyze("""
        component a { availability = 99.9999%, replicas = 3, reliability = 0.999999999 }
        fault-tolerant twice { members = [a, a] }""")
    assert (result.unavailability, result.unreliability) == pytest.approx((1e-18, 1e-18), rel=1e-9, abs=0)


def test_a_large_fleet_follows_the_binomial_tail():
    result = analyze("component a { availability = 98%, replicas = 5000, need = 4800, speed = 1/s }")
    assert result.unavailability == pytest.approx(binom.sf(200, 5000, 0.02), rel=1e-8, abs=0)
    assert result.throughput == pytest.approx(4900, rel=1e-9)


def test_one_crew_makes_a_birth_death_chain():
    result = analyze("component a { mttf = 10 h, mttr = 1 h, replicas = 2, crews = 1 }")
    assert (result.unavailability, result.mttr) == pytest.approx((0.02 / 1.22, 3600), rel=1e-12)


def test_a_shared_host_is_counted_once():
    result = analyze("""
        host h { availability = 0.9 }
        component a { availability = 0.8, on = h }; component b { availability = 0.7, on = h }
        fault-tolerant either { members = [a, b] }""")
    assert result.availability == pytest.approx(0.9 * (1 - 0.2 * 0.3), rel=1e-14)
    assert result.mttf is None


def test_depth_needs_no_recursion():
    levels = "\n".join(f"sequential s{i + 1} {{ members = [s{i}] }}" for i in range(3000))
    assert analyze(f"component s0 {{ reliability = 0.9 }}\n{levels}").reliability == pytest.approx(0.9)


def test_a_requirement_sees_a_miss_beyond_the_digits_of_a_float():
    model = "component a {{ availability = 99.999%, replicas = 3 }}\nrequire availability >= {}"
    verdicts = [
        analyze(model.format(limit)).requirements[0].met for limit in ("0.999999999999999", "0.9999999999999991")
    ]
    assert verdicts == [True, False]


@pytest.mark.parametrize(
    "rest",
    [
        "require mttr < 1 h",
        "component b { speed = 1/s }; pipe-filter p { members = [a, b], buffers = 5 }",
        "component b; fault-tolerant p { members = [a, b], failover = 1 s }",
    ],
)
def test_what_needs_outage_times_names_the_part_that_lacks_them(rest):
    with pytest.raises(archrel.ArchError, match="add 'mttr' or 'mttf' to 'a'"):
        analyze(f"component a {{ availability = 99% }}\n{rest}")


def test_stages_on_one_host_get_a_warning():
    result = analyze("""
        host h { mttf = 9 h, mttr = 1 h }
        component a { speed = 5/s, on = h }; component b { speed = 5/s, on = h }
        pipe-filter p { members = [a, b], buffers = 10 }""")
    assert [warning.code for warning in result.warnings] == ["shared-stages"]


def test_rounding_does_not_grow_with_the_number_of_executions():
    levels = "\n".join(f"sequential s{i + 1} {{ members = [s{i}, s{i}] }}" for i in range(30))
    result = analyze(f"component s0 {{ reliability = 1 - 1e-12 }}\n{levels}")
    assert result.unreliability == pytest.approx(-math.expm1(2**30 * math.log1p(-1e-12)), rel=1e-13)
