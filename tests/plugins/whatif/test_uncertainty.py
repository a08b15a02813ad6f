import math
from statistics import NormalDist

import pytest

from archrel.core.project.project import Project
from archrel.plugins.whatif.uncertainty import uncertainty_of

Z = NormalDist().inv_cdf(0.95)


@pytest.fixture
def sampled(arch_file):
    return lambda text, samples=512, seed=0: uncertainty_of(Project.read(arch_file(text)), samples, seed)


def test_a_ratio_of_log_normals(sampled):
    found = sampled("""param life = between(1e15 h, 1e19 h); param fix = between(0.1 h, 10 h)
    component api { mttf = life, mttr = fix, speed = between(100/s, 400/s) }
    require throughput >= 100/s
    require mttr <= 1 h""")
    factor, down = math.hypot(2, 1), found.unavailability
    assert [math.log10(p) for p in (down.p5, down.p50, down.p95)] == pytest.approx(
        [-17 - factor, -17, -17 + factor], abs=0.1
    )
    assert found.drivers_of == "success" and found.reliability.drivers == {}
    assert found.drivers == pytest.approx({"life": 0.8, "fix": 0.2, "api.speed": 0}, abs=0.01)
    assert found.throughput.drivers["api.speed"] > 0.99
    assert found.throughput.mean == pytest.approx(200 * math.exp((math.log(2) / Z) ** 2 / 2), rel=0.01)
    assert [one.chance for one in found.requirements] == pytest.approx([0.95, 0.5], abs=0.003)


def test_one_guess_gives_its_own_ends_back(sampled):
    found = sampled("component api { reliability = between(0.99, 0.9999) }")
    assert (1 - found.reliability.p5, found.unreliability.p5) == pytest.approx((0.01, 0.0001), rel=0.03)
    assert found.throughput is None


def test_invalid_samples_are_counted_and_said(sampled):
    found = sampled("component api { reliability = 2 * between(0.2, 0.5) }")
    assert found.invalid_samples == pytest.approx(0.05 * 512, abs=1)
    assert [one.code for one in found.warnings] == ["invalid-samples"]


def test_a_guess_in_a_branch_that_the_median_skips_is_drawn(sampled):
    found = sampled("""param load = between(2, 8); param slow = between(1 h, 2 h)
    component api { mttf = 1 y, mttr = if(load > 4.001, between(1 h, 100 h), 1 s) }
    require mttr >= 100 h""")
    assert found.requirements[0].chance == pytest.approx(0.025, abs=0.006)


def test_the_seed_decides(sampled):
    text = "component api { reliability = between(0.9, 0.99) }"
    assert sampled(text, 50, 1) == sampled(text, 50, 1)
    assert sampled(text, 50, 1).success != sampled(text, 50, 2).success


def test_too_few_samples_name_no_driver(sampled):
    found = sampled(
        "component a { reliability = between(.9, .99), mttf = between(1 d, 9 d), mttr = between(1 s, 9 s) }", 20
    )
    assert found.drivers == {} and found.warnings[0].code == "few-samples"


def test_the_command(cli, arch_file):
    outcome = cli("uncertainty", arch_file("component api { reliability = 0.9 }"))
    assert outcome.code == 2 and "between(" in outcome.stderr
    path = arch_file("component api { reliability = between(0.9, 0.99) }\nrequire reliability > 0.1")
    assert "in all of 32 samples" in cli("uncertainty", path, "--samples", 32).stdout
    assert cli("uncertainty", path, "--samples", 32, "--json").json["drivers"] == {"api.reliability": 1}
