"""The design that is found, against a brute force and against enumeration."""

import pytest
from random_designs import RandomDesigns

import archrel
from archrel.plugins.optimize import enumeration, search
from archrel.plugins.optimize.objective import Aim
from archrel.plugins.optimize.trial import Depth, Problem


def assert_best(found, results, value, maximize=False):
    feasible = [value(one) for one in results if all(wanted.met for wanted in one.requirements)]
    assert found.proven and found.feasible == bool(feasible)
    if feasible:
        assert found.value == pytest.approx((max if maximize else min)(feasible), rel=1e-9)
    assert found.value == pytest.approx(value(found.result), rel=1e-9)


@pytest.mark.parametrize(("seed", "most"), [*((seed, 12) for seed in range(10)), (15, 100)])
def test_it_finds_what_a_brute_force_finds(arch_file, seed, most):
    model = RandomDesigns(seed, most)
    found, results = archrel.optimize(arch_file(model.text()), **model.aim), model.results()
    assert found.designs == model.size
    assert_best(found, results, model.value, "maximize" in model.aim)
    front = [(one.cost, one.failure) for one in found.front]
    for one in results:
        assert any(cost <= one.cost and failure <= one.failure * (1 + 1e-8) for cost, failure in front)
        assert not any(one.cost <= cost and one.failure < failure * (1 - 1e-8) for cost, failure in front)


def test_2000_designs_are_proven():
    found = archrel.loads("""component a { availability = 10%, cost = 3, replicas = choose(1..50) }
    component b { availability = 15%, cost = 7, replicas = choose(1..40) }
    flow f { a -> b }
    require availability >= 95%""").optimize()
    pairs = [(a, b) for a in range(1, 51) for b in range(1, 41) if (1 - 0.9**a) * (1 - 0.85**b) >= 0.95]
    assert (found.proven, found.designs, found.value) == (True, 2000, min(3 * a + 7 * b for a, b in pairs))


def test_a_setting_can_open_a_choice():
    model = archrel.loads("param n = 1\ncomponent a { availability = 90%, cost = 1, replicas = n }")
    assert model.with_params({"n": "choose(2..4)"}).optimize(maximize="availability").choices == {"n": 4}


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 6, 8])
def test_the_search_comes_within_one_percent(arch_file, monkeypatch, seed):
    model = RandomDesigns(seed, 150)
    path = arch_file(model.text())
    best = archrel.optimize(path, **model.aim)
    monkeypatch.setattr(enumeration, "MOST_DESIGNS", 0)
    found = archrel.optimize(path, **model.aim)
    assert not found.proven and found.feasible == best.feasible
    assert not best.feasible or found.value == pytest.approx(best.value, rel=0.01)


def test_the_search_matches_dynamic_programming_on_a_long_series():
    parts = [(10 ** -(1.2 + n / 9), 3 + 7 * n % 11) for n in range(14)]
    lines = [
        f"component s{n} {{ availability = {1 - down}, cost = {cost}, replicas = choose(1..5) }}"
        for n, (down, cost) in enumerate(parts)
    ]
    flow = " -> ".join(f"s{n}" for n in range(len(parts)))
    found = archrel.loads("\n".join([*lines, f"flow f {{ {flow} }}", "require availability >= 99.95%"])).optimize()
    most_up = {0: 1.0}  # by cost
    for down, cost in parts:
        steps = [(spent + n * cost, up * (1 - down**n)) for spent, up in most_up.items() for n in range(1, 6)]
        most_up = dict(sorted(steps))
    assert found.feasible and found.tried < 2000
    assert found.value == pytest.approx(min(cost for cost, up in most_up.items() if up >= 0.9995), rel=0.01)


def test_the_search_moves_all_parts_to_a_cheaper_host_on_the_least_budget(monkeypatch):
    monkeypatch.setattr(search, "_WORK", 0)  # as for a model of hundreds of parts
    lines = [f"host {name} {{ cost = {cost} }}" for name, cost in (("a", 500), ("b", 100), ("c", 400))]
    fields = "availability = 99%, cost = 10, replicas = choose(1..3), on = choose(a, b, c)"
    lines += [f"component s{n} {{ {fields} }}" for n in range(8)]
    lines += [f"flow f {{ {' -> '.join(f's{n}' for n in range(8))} }}", "require availability >= 99.9%"]
    assert archrel.loads("\n".join(lines)).optimize().value == 100 + 8 * 2 * 10


@pytest.mark.parametrize("most_designs", [2000, 0])
def test_a_load_decides_which_design_is_enough(monkeypatch, most_designs):
    text = """load peak { rate = 150/s }
    component api { availability = 99.9%, mttr = 1 h, speed = 100/s, cost = 10, replicas = REPLICAS }
    require p99 <= 60 ms"""
    results = [archrel.loads(text.replace("REPLICAS", str(count))).analyze() for count in range(2, 6)]
    first = next(one for one in results if one.requirements[0].met)
    monkeypatch.setattr(enumeration, "MOST_DESIGNS", most_designs)
    found = archrel.loads(text.replace("REPLICAS", "choose(2..5)")).optimize()
    assert first is not results[0]
    assert (found.feasible, found.value, found.result.latency) == (True, first.cost, first.latency)


def test_parts_that_are_read_once_give_the_figures_of_a_fresh_build():
    text = """param slow = choose(1 h, 9 h)
    param repair = 2 * slow
    template base { mttf = choose(10 d, 50 d), mttr = repair }
    host zone { mttf = 1 y, mttr = repair }
    net pair { place ok { tokens = 1 }, place bad
      timed fail { in = ok, out = bad, rate = 1 / choose(9 d, 90 d) }, timed mend { in = bad, out = ok, rate = 1 / 1 h }
      up = ok == 1 }
    hazard flood { mttf = 1 y, mttr = 1 h, hits = choose(c, zone) }
    component a { like = base, cost = 1 }
    component b { model = pair }
    component c { mttf = 9 d, mttr = 1 h, on = zone, replicas = choose(1, 2) }
    flow f { a -> b -> c }"""
    problem = Problem(archrel.loads(text)._project, Aim())
    for number in range(32):
        design = tuple(number >> bit & 1 for bit in range(5))
        fresh = Problem(problem.project, Aim()).trial(design, Depth.EXACT)
        assert problem.trial(design, Depth.EXACT).unavailability == fresh.unavailability


def test_a_constraint_bounds_the_choices_and_the_front():
    found = archrel.loads("""param n = choose(1..4), param m = choose(1..4)
    component a { availability = 90%, cost = 3, replicas = n }
    component b { availability = 80%, cost = 8, replicas = m }
    flow f { a -> b }
    require 3 * n + 8 * m <= 25""").optimize(maximize="availability")
    assert found.choices == {"n": 3, "m": 2} and found.value == pytest.approx(0.999 * 0.96)
    assert max(one.cost for one in found.front) == 25


def test_implied_replicas_leave_managed_and_free_parts_alone():
    found = archrel.loads("""component a { availability = 90%, cost = 1, replicas = 2, need = 2 }
    component db { availability = 99%, cost = 5, managed = true }
    component free { availability = 99% }
    flow f { a -> db -> free }""").optimize(maximize="availability")
    assert (found.choices, found.designs) == ({"a.replicas": 6}, 5)


@pytest.mark.parametrize(
    "text",
    [
        "component a { cost = 1, replicas = choose(2, 200000) }",
        "component a { cost = 1, mttf = choose(1 h, 1e-15 s), mttr = 1 h }",
        """component a { cost = 1 }, component b
        call-return c { caller = a, """
        + ", ".join(["call b { retries = n }"] * 101)
        + " }\nparam n = choose(0, 1000)",
        f"""{", ".join(f"component s{n} {{ cost = 1, speed = 9/s, mttf = 9 d, mttr = 1 h }}" for n in range(201))}
        pipe-filter p {{ members = choose([s0, s1], [{", ".join(f"s{n}" for n in range(201))}]), buffers = 5 }}
        flow f {{ start -> p }}
        require throughput >= 1/s""",
    ],
    ids=["attribute", "failures", "style", "engine"],
)
def test_a_design_beyond_a_limit_leaves_the_answer_unproven(text):
    found = archrel.loads(text).optimize()
    (warning,) = (one for one in found.result.warnings if one.code == "left-out")
    assert found.feasible and not found.proven and "1 design could not be solved" in warning.text


def test_an_invalid_design_is_left_out_of_the_proof(arch_file):
    found = archrel.optimize(arch_file("component a { cost = 1, need = 2, replicas = choose(1..3) }"))
    assert found.proven and found.choices == {"a.replicas": 2}
    assert [one.code for one in found.result.warnings] == ["left-out"]
