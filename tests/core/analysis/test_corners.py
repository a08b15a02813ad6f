"""Corners where digits or whole effects are easily lost."""

import random

import pytest

import archrel
from archrel.core.analysis import dense
from archrel.core.insight import cut_sets, importance

TIMES = "mttf = 1000 h, mttr = 1 h"


def analyze(text):
    return archrel.loads(text).analyze()


def near(value, rel):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("style", "unreliability"),
    [
        ("flow f { a -> end : 1 - 1e-18; a -> bad }", 1e-18),
        ("flow f { a -> end : 0.999999999999; a -> bad }", 1e-12),
        ("flow f { a -> end : 1 - 3e-18; a -> end : 1e-18; a -> bad }", 2e-18),
        ("flow f { a -> end : 0.1; a -> end : 0.2; a -> end : 0.7; a -> bad }", 0),
        ("flow f { a -> end : 1/3; a -> end : 1/3; a -> end : 1/3; a -> bad }", 0),
        ("flow f { good -> good : 1 - 1e-18; good -> end }", 0.5),
        ("call-return c { caller = a, loop = true, call good { p = 1 - 1e-18 } }\nflow f { start -> c }", 0.5),
    ],
)
def test_the_rest_of_a_probability_keeps_its_digits(style, unreliability):
    parts = "component a; component bad { reliability = 0 }; component good { reliability = 1 - 1e-18 }\n"
    assert analyze(parts + style).unreliability == near(unreliability, 1e-9)


def test_a_tiny_saving_through_a_failover_is_not_rounding():
    result = analyze("""
        component a { availability = 1 - 1e-18, mttr = 1 h }
        component b { mttf = 100 h, mttr = 1 h }
        component c { mttf = 100 h, mttr = 1 h }
        fault-tolerant g { members = [a, b], failover = 1 h }
        sequential s { members = [g, c] }""")
    assert result.elements["a"].unavailability_saved == near(1e-18 * (1 + 1 / 101) * 100 / 101, 1e-6)


@pytest.mark.parametrize(
    "styles",
    [
        "fault-tolerant g { members = [c0, c1], failover = 1 min }\n"
        "fault-tolerant h { members = [g, c2], failover = 5 min }\n"
        "fault-tolerant i { members = [h, c3], failover = 2 min }",
        f"sequential s {{ members = [{', '.join(f'c{n}' for n in range(40))}] }}\n"
        "fault-tolerant i { members = [s, spare], failover = 1 min }",
    ],
)
def test_first_order_savings_agree_with_solving_again(styles, monkeypatch):
    text = "".join(f"component c{n} {{ {TIMES} }}\n" for n in range(40))
    text += f"component spare\n{styles}\nflow f {{ start -> i }}"
    exact = analyze(text).elements["c0"].unavailability_saved
    monkeypatch.setattr(importance, "_MOST_SOLVING", 0)
    assert analyze(text).elements["c0"].unavailability_saved == near(exact, 0.005)


def test_a_dense_flow_has_the_same_success_by_either_method(monkeypatch):
    chance = random.Random(1)
    text = "".join(f"component c{n} {{ availability = 1 - 1e-18, reliability = 1 - 1e-18 }}\n" for n in range(60))
    edges = [f"c{n} -> c{to} : 0.1" for n in range(60) for to in chance.sample(range(60), 8)]
    text += "flow f {\n" + "\n".join([*edges, *(f"c{n} -> end" for n in range(60))]) + "}"
    quick = analyze(text).failure
    monkeypatch.setattr(dense, "is_dense", lambda _: False)
    assert quick == near(analyze(text).failure, 1e-9)


def test_cut_sets_that_were_put_off_return_when_likelier_ones_are_not_minimal(monkeypatch):
    text = "".join(f"host h{n} {{ availability = {0.999 - n / 1e4 if n else 0.5} }}\n" for n in range(12))
    text += f"component a {{ availability = 0.999, need = 10, on = [{', '.join(f'h{n}' for n in range(12))}] }}\n"
    text += "component b { on = h0 }\nsequential s { members = [a, b] }"
    whole = [cut.probability for cut in analyze(text).cut_sets]
    monkeypatch.setattr(cut_sets, "_FIRST_TRIPLES", 0)
    assert [cut.probability for cut in analyze(text).cut_sets] == near(whole, 1e-12)


def test_a_vanishingly_rare_outage_still_has_its_length():
    assert analyze("component a { mttf = 100 h, mttr = 1 h, replicas = 140 }").mttr == near(3600 / 140, 1e-9)


def test_a_requirement_on_an_outage_too_rare_to_show_says_so():
    with pytest.raises(archrel.ArchError, match="too rarely"):
        analyze(f"component a {{ {TIMES}, replicas = 1000 }}\nrequire mttf > 1 y")
