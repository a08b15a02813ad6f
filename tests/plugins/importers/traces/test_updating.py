"""A second import keeps what a person wrote."""

import re
from pathlib import Path

import pytest
from pytest import approx


@pytest.fixture
def traces(otlp, span):
    def make(*callees, failures=0, name="handle"):
        spans = [span(t, 1, 0, "web", name, t <= failures) for t in range(1, 11)]
        spans += [span(t, n, 1, c, failed=t <= failures) for t in range(1, 11) for n, c in enumerate(callees, 2)]
        return otlp(spans)

    return make


def edit(model, pattern, replacement):
    text, times = re.subn(pattern, replacement, model.read_text())
    assert times
    model.write_text(text)


def test_a_file_is_not_overwritten(cli, arch_file, traces, model):
    model.write_text("mine")
    outcome = cli("import", arch_file(traces("db"), "t.json"), "-o", model)
    assert (outcome.code, model.read_text()) == (2, "mine")
    assert cli("import", arch_file(traces("db"), "t.json"), "-o", model, "--update").code == 2
    assert model.read_text() == "mine"


def test_edits_are_kept_and_figures_are_fresh(imported, traces, model):
    imported(traces("db", "old"))
    edit(model, "component db {", "host zone { availability = 99% }  # rented\ncomponent db {\n  on = zone")
    edit(model, "call db ", "call db { via = lan }")
    edit(model, r"\Z", "connector lan\nparam cache = 3\nrequire availability > 90%\n")
    said, result = imported(traces("db", "db", "cache", failures=2), "--update")
    assert "host zone { availability = 99% }  # rented" in model.read_text()
    assert "call db { times = 2, via = lan }" in model.read_text()
    assert [result.elements[name].visits for name in ("db", "cache-2", "old")] == [2, 1, 0]
    assert (result.availability, result.elements["db"].reliability) == approx((0.99, 0.8))
    assert result.requirements[0].met
    assert "db: reliability from 1 to 0.8" in said["changed"]


def test_the_same_traces_change_no_byte(imported, traces, model):
    imported(traces("db", failures=1))
    model.write_bytes(before := (model.read_text() + "# a\u00a0note\n").replace("\n", "\r\n").encode("utf-8-sig"))
    said, _ = imported(traces("db", failures=1), "--update")
    assert (said["changed"], model.read_bytes()) == ([], before)


@pytest.mark.parametrize("own", ["0.5", "1 - 0.5  # seen: 1 run."])
def test_a_figure_of_ones_own_is_left(imported, traces, model, own):
    imported(traces("db"))
    edit(model, r"(component db \{\n  reliability = ).*", rf"\g<1>{own}")
    said, result = imported(traces("db", failures=1), "--update")
    assert result.elements["db"].reliability == 0.5
    assert said["left"][0].endswith("is yours; the traces give 0.9")


def test_a_group_in_a_callees_place_is_not_called_twice(imported, traces, model):
    imported(traces("db"))
    edit(model, "call db ", "call store ")
    edit(model, r"\Z", "component spare\nfault-tolerant store { members = [db, spare] }\n")
    _, result = imported(traces("db", "db"), "--update")
    assert result.elements["db"].visits == result.elements["store"].visits == 2


def test_flows_come_go_and_begin_to_call(imported, traces):
    imported(traces())
    assert imported(traces("db"), "--update")[1].elements["db"].visits == 1
    _, result = imported(traces("cache", name="other"), "--update")
    assert [result.elements[name].visits for name in ("web", "db", "cache")] == [1, 0, 1]


def test_a_file_of_an_earlier_release_comes_out_as_a_fresh_one(imported, model):
    content = (Path(__file__).parents[4] / "examples" / "traces" / "bookshop.json").read_bytes()
    _, fresh = imported(content)
    model.write_text(Path(__file__).with_name("earlier_bookshop.arch").read_text())
    edit(model, "component postgres {", "component postgres { availability = 99%")
    _, result = imported(content, "--update")
    assert (result.reliability, result.latency.p50) == approx((fresh.reliability, fresh.latency.p50), rel=1e-3)
    assert result.availability == approx(0.99)
    assert imported(content, "--update")[0]["changed"] == []


@pytest.fixture
def timed(otlp, span):
    def make(*calls):
        spans = [span(t, 1, 0, "web", ms=(t * 3000, t * 3000 + max(c[3] for c in calls))) for t in range(1, 41)]
        for t in range(1, 41):
            spans += [span(t, n, 1, *c[:2], ms=(t * 3000 + c[2], t * 3000 + c[3])) for n, c in enumerate(calls, 2)]
        return otlp(spans)

    return make


def test_calls_and_operations_come_together_and_apart(imported, timed):
    rounds = [
        ([("a", "x", 0, 10), ("b", "x", 10, 30)], 30),
        ([("a", "x", 0, 10), ("b", "x", 0, 20)], 20),
        ([("a", "x", 0, 10), ("c", "x", 0, 40)], 40),
        ([("a", "x", 0, 10), ("a", "y", 10, 60)], 60),
        ([("a", "x", 0, 5), ("a", "x", 0, 5), ("a", "x", 0, 5)], 5),
        ([("a", "x", 0, 10), ("b", "x", 10, 30)], 30),
    ]
    for calls, ms in rounds:
        _, result = imported(timed(*calls), "--update")
        assert result.latency.p50 == approx(ms / 1000, rel=0.01)
        assert result.elements["a"].visits == sum(call[0] == "a" for call in calls)
        assert imported(timed(*calls), "--update")[0]["changed"] == []


def test_ones_own_call_and_load_are_not_doubled(imported, timed, model):
    imported(timed(("a", "x", 0, 10), ("b", "x", 10, 30)))
    edit(model, r"(call a) .*", r"\1")
    edit(model, r"load observed \{[^}]*\}", "load peak { rate = 9/s }")
    _, result = imported(timed(("a", "x", 0, 10), ("a", "y", 10, 60)), "--update")
    assert (result.elements["a"].visits, list(result.loads)) == (1, ["peak"])


def test_a_database_keeps_the_name_of_its_engine(imported, otlp, span):
    def traces(**tags):
        return otlp([span(1, 1, 0, "web"), span(1, 2, 1, "web", kind="client", tags={"db.system": "mysql", **tags})])

    imported(traces())
    assert imported(traces(**{"server.address": "db"}), "--update")[1].elements["mysql"].visits == 1
