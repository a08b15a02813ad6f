"""Success where there are too many states to sum over."""

import math
import random

import pytest
from random_systems import arch_text, random_system

import archrel
from archrel.core.analysis import flow_outcomes, flow_success, success
from archrel.core.analysis.run import Analysis


def many_callees(count, down, ending):
    parts = "".join(f"component c{i} {{ availability = 1 - {down} }}\n" for i in range(count))
    calls = "".join(f"call c{i} {{ p = 0.02, times = 2, retries = 1 }}\n" for i in range(count))
    return f"{parts}component api\ncall-return top {{ caller = api\n{calls} }}\nflow f {{ start -> top; {ending} }}"


def test_an_expansion_holds_where_most_states_have_several_parts_down():
    result = archrel.loads(many_callees(400, 0.001, "")).analyze()
    truth = 1 - (1 - 0.02 * 0.001) ** 400
    assert 0 < abs(result.failure - truth) <= result.success_error <= 0.01 * truth
    assert result.failure == pytest.approx(truth, rel=0.005)


def random_calls(chance):
    """Twelve parts, some on hosts, under groups that share them: calls, backups, routers and a loop."""
    lines = [f"host h{n} {{ availability = {chance.choice([0.9, 0.999])}, mttr = 1 h }}" for n in range(2)]
    names = [f"c{n}" for n in range(12)]
    for name in names:
        up, host = chance.choice([0.4, 0.9, 0.97, 0.99, 0.999]), chance.choice(["", "", ", on = h0", ", on = h1"])
        lines.append(f"component {name} {{ availability = {up}, mttr = 1 h, reliability = 0.98{host} }}")
    for group in range(7):
        a, b, c = names[2 * group], names[2 * group + 1], chance.choice(names[2 * group + 2 :] or names[:3])
        ways = ["p = 0.5, retries = 1", "p = 0.3, times = 2", "p = 0.8", "optional = true"]
        calls = "; ".join(f"call {name} {{ {chance.choice(ways)} }}" for name in (b, c))
        lines.append(
            chance.choice(
                [
                    f"call-return g{group} {{ caller = {a}; {calls} }}",
                    f"call-return g{group} {{ caller = {a}; {calls} }}",
                    f"fault-tolerant g{group} {{ members = [{a}, {b}], coverage = 0.9 }}",
                    f"active-passive g{group} {{ members = [{a}, {b}], failover = 5 min }}",
                ]
            )
        )
        names.append(f"g{group}")
    edges = "start -> g6 : 0.5; start -> g5; g6 -> g4 -> g5; g5 -> g6 : 0.3; g5 -> end"
    return "\n".join([*lines, f"flow f {{ {edges} }}"])


def always_expand(monkeypatch, samples):
    for module, name, value in [
        (success, "_CHEAP", 1),
        (success, "_MOST", 1),
        (success, "_MOST_SAMPLED", samples),
        (flow_success, "_FEW_EVENTS", 0),
        (flow_success, "RANGE_ERROR", 0),  # so that an expansion is always chosen
        (flow_success, "_FREE_SCENARIOS", 300),
    ]:
        monkeypatch.setattr(module, name, value)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("samples", [0, 1e7])
def test_the_bound_of_the_expansion_holds_against_the_full_sum(seed, samples, monkeypatch):
    model = archrel.loads(random_calls(random.Random(seed)))._model
    monkeypatch.setattr(success, "_CHEAP", 1e9)
    truth = Analysis(model).success
    always_expand(monkeypatch, samples)
    rough = Analysis(model).success
    assert truth.error == 0
    assert abs(rough.failure - truth.failure) <= rough.error + 1e-12
    assert abs(rough.success - truth.success) <= rough.error + 1e-12


def test_a_sample_mends_the_first_order_where_requests_meet_several_outages():
    found = Analysis(archrel.loads(many_callees(400, 0.02, ""))._model).success
    truth = 1 - (1 - 0.02 * 0.02) ** 400
    assert abs(found.failure - truth) <= found.error <= 0.01 * truth
    assert abs(found.sampled) > 0.05 * truth


def test_advice_on_a_sampled_success_comes_true():
    text = many_callees(200, 0.002, "").replace("c0 { availability = 1 - 0.002", "c0 { availability = 0.9")
    result = archrel.loads(text).analyze()
    first, others = result.advice[0], (1 - 0.02 * 0.002) ** 199
    assert (first.part, "save about" in first.text) == ("c0", True)
    assert first.failure_saved == pytest.approx(others * 0.02 * (0.1 - 0.01), rel=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_plain_sampling_takes_over_where_the_sums_leave_out_too_much(seed, monkeypatch):
    model = archrel.loads(random_calls(random.Random(seed)))._model
    monkeypatch.setattr(success, "_CHEAP", 1e9)
    truth, real = Analysis(model).success, flow_success.likeliest
    monkeypatch.setattr(flow_success, "likeliest", lambda up, down, most: real(up, down, 1))
    found = Analysis(model).success
    assert abs(found.failure - truth.failure) <= found.error + 1e-12 <= 0.0101 * found.failure
    assert found.success == pytest.approx(truth.success, abs=found.error + 1e-12)


@pytest.mark.parametrize("ending", ["", "top -> top : 0.7; top -> end"])
def test_a_short_list_of_scenarios_still_gives_a_useful_bound(ending, monkeypatch):
    model = archrel.loads(many_callees(12, 0.05, ending))._model
    truth, real = Analysis(model).success, flow_success.likeliest
    monkeypatch.setattr(flow_success, "likeliest", lambda up, down, most: real(up, down, 1))
    rough = Analysis(model).success
    assert truth.error == 0 < abs(rough.failure - truth.failure) <= rough.error < truth.failure


def test_advice_takes_a_sample_of_its_own_where_requests_often_meet_an_outage():
    text = many_callees(200, 0.02, "").replace("c0 { availability = 1 - 0.02", "c0 { availability = 0.6")
    first, others = archrel.loads(text).analyze().advice[0], (1 - 0.02 * 0.02) ** 199
    assert first.part == "c0"
    assert first.failure_saved == pytest.approx(others * 0.02 * (0.4 - 0.16), rel=0.04)


def as_decisions(monkeypatch):
    """Has kernels solve even a small flow, and returns the list of those that they do solve."""
    built, real = [], flow_outcomes.FlowDecisions
    monkeypatch.setattr(flow_outcomes, "_FEW_STEPS", 0)
    monkeypatch.setattr(flow_outcomes, "FlowDecisions", lambda *arguments: built.append(arguments) or real(*arguments))
    monkeypatch.setattr("archrel.core.engines.structure.diagram._FEW_ROWS", 0)
    return built


def test_flows_as_decisions_succeed_as_often_as_their_views(monkeypatch):
    models = [archrel.loads(arch_text(random_system(seed)))._model for seed in range(150)]
    expected, built = [Analysis(model).success for model in models], as_decisions(monkeypatch)
    for model, truth in zip(models, expected, strict=True):
        assert Analysis(model).success == pytest.approx(truth, rel=1e-11, abs=0)
    assert len(built) > 40


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("samples", [0, 1e7])
def test_the_bound_of_the_expansion_holds_for_decisions(seed, samples, monkeypatch):
    text = random_calls(random.Random(seed)).replace("g5 -> g6 : 0.3; ", "")
    model = archrel.loads(text)._model
    monkeypatch.setattr(success, "_CHEAP", 1e9)
    truth, built = Analysis(model).success, as_decisions(monkeypatch)
    always_expand(monkeypatch, samples)
    rough = Analysis(model).success
    assert built
    assert truth.error == 0
    assert abs(rough.failure - truth.failure) <= rough.error + 1e-12


def test_rounding_does_not_grow_with_levels_that_each_run_the_next_twice(monkeypatch):
    levels = "".join(f"sequential g{at + 1} {{ members = [g{at}, g{at}] }}\n" for at in range(60))
    parts = "component a { availability = 0.9, reliability = 1 - 1e-19 }; component b { availability = 0.8 }\n"
    model = archrel.loads(f"{parts}fault-tolerant g0 {{ members = [a, b] }}\n{levels}")._model
    built, found = as_decisions(monkeypatch), Analysis(model).success
    assert built
    assert found.failure == pytest.approx(0.02 + 0.9 * 0.2 * -math.expm1(-(2**60) * 1e-19), rel=1e-9)
