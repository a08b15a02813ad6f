"""A second import keeps what a person wrote."""

import re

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
