"""`archrel compare`, and the Markdown and wording helpers that it brings."""

import html
import re

import pytest

from archrel.core.render import markdown

BASE = """
param repair = 1 h
host a { availability = 99.9%, mttr = 1 h }
host b { availability = 99.9%, mttr = 1 h }
component api { reliability = 0.999, mttf = 999 h, mttr = repair, speed = 100/s, on = [a, b] }
component db { mttf = 99 h, mttr = 1 h, speed = 60/min }
component cache
call-return page { caller = api, call db { times = 2 }, call db { p = 0.5 }, call cache }
flow main { start -> page, page -> cache : 0.25, page -> end }
require availability >= 99.5%
"""
REWRITTEN = """
require 0.995 <= availability
flow main { page -> end : 75%, page -> cache, cache -> end }
call-return page { call cache { retries = 0 }, call db { p = 50% }, call db { times = 1 + 1 }, caller = api }
component cache { reliability = 100% }
component db { speed = 1/s, mttr = 3600 s, mttf = 99 h, replicas = 1 }
component api { on = [b, a], replicas = 2, reliability = 1 - 0.001, mttf = 999 h, mttr = 1 h, speed = 100/s }
host b { availability = 0.999, mttr = 1 h }
host a { availability = 99.9%, mttr = 1 h }
param repair = 1 h
"""
NET = """net node {{ param fix = 1 h, {}, up = ok >= 1
  timed fail {{ in = ok, out = bad, mean = 99 h }}, timed mend {{ in = bad, out = ok, mean = fix }} }}
component x {{ model = {} }}"""
PLACES = "place ok { tokens = 1 }, place bad"


@pytest.fixture
def compared(cli, arch_file):
    return lambda old, new, *flags: cli("compare", arch_file(old, "old.arch"), arch_file(new, "new.arch"), *flags)


def changes(outcome):
    return [(c["action"], c["name"], c["item"], c["old_text"], c["new_text"]) for c in outcome.json["changes"]]


def figures(outcome):
    return {row["figure"]: row for row in outcome.json["figures"]}


def test_another_spelling_is_no_change(compared):
    found = compared(BASE, REWRITTEN, "--json")
    assert changes(found) == []
    assert {row["verdict"] for row in found.json["figures"] + found.json["requirements"]} == {"same"}
    assert "mean the same" in compared(BASE, REWRITTEN).stdout


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("repair = 1 h", "repair = 0.5 h", ("changed", "repair", "", "1 h", "30 min")),
        ("repair = 1 h", "repair = 0.5 h", ("changed", "api", "mttr", "1 h", "30 min")),
        ("99 h, mttr = 1 h", "99.00001 h, mttr = 1 h", ("changed", "db", "mttf", "4.125 d", "4.1250004 d")),
        ("times = 2", "times = 3", ("changed", "page", "call db: times", "2", "3")),
        (", call db { p = 0.5 }", "", ("removed", "page", "call db", "p = 50%", "")),
        (": 0.25", ": 0.4", ("changed", "main", "edge page → end: probability", "75%", "60%")),
        (
            "component cache",
            "component cache\nhost c { availability = 0.9 }",
            ("added", "c", "", "", "availability = 90%"),
        ),
        ("99.5%", "99.9%", ("removed", "availability >= 99.5%", "", "", "")),
        ("repair = 1 h", "repair = between(30 min, 2 h)", ("added", "repair", "", "", "between(30 min, 2 h)")),
    ],
)
def test_a_change_is_named_in_human_units(compared, old, new, expected):
    assert expected in changes(compared(BASE, BASE.replace(old, new), "--json"))


def test_order_counts_where_it_has_an_effect(compared):
    text = "component a\ncomponent b\n{} g {{ members = [{}] }}"
    for kind, count in (("fault-tolerant", 1), ("parallel", 0)):
        assert len(changes(compared(text.format(kind, "a, b"), text.format(kind, "b, a"), "--json"))) == count


def test_nets_are_compared_by_name(compared):
    old = NET.format(PLACES, "node")
    assert changes(compared(old, NET.format("place bad, place ok { tokens = 1 }", "node"), "--json")) == []
    assert changes(compared(old, NET.format(PLACES, "node(fix = 30 min)"), "--json")) == [
        ("changed", "x", "model timed mend: rate", "1/h", "2/h")
    ]


def test_verdicts_turn_with_the_order_of_the_files(compared):
    doubled = BASE.replace("60/min", "60/min, replicas = 2")
    for old, new, verdict, note in ((BASE, doubled, "better", "removed"), (doubled, BASE, "worse", "new")):
        found = compared(old, new, "--json")
        assert found.code == 0
        for figure in ("failure", "success", "availability", "unavailability", "mttf", "throughput"):
            row = figures(found)[figure]
            assert row["verdict"] == verdict
            assert row["difference"][0] == "-+"[row["new"] > row["old"]]
        assert figures(found)["reliability"]["verdict"] == "same"
        assert [row["verdict"] for row in found.json["requirements"]] == [verdict]
        assert [(r["name"], r["difference"]) for r in found.json["single_points_of_failure"]] == [("db", note)]
        assert f"{verdict}: {note}" in compared(old, new).stdout


def test_a_gain_beyond_a_floats_nines_shows(compared):
    text = "component a {{ availability = 99.9%, replicas = {} }}"
    row = figures(compared(text.format(6), text.format(7), "--json"))["availability"]
    assert row["verdict"] == "better"
    assert row["old_text"] != row["new_text"]


def test_a_longer_wait_is_worse(compared):
    text = "component s {{ speed = {}/s }}\nclient-server q {{ server = s, clients = 3, think = 1 s }}"
    rows = compared(text.format(4), text.format(2), "--json").json["queues"]
    assert {row["figure"]: row["verdict"] for row in rows} == dict.fromkeys(
        ("throughput", "waiting", "wait", "response"), "worse"
    )


def test_set_goes_to_whichever_file_has_the_param(compared):
    old, new = "param up = 0.9\ncomponent x { availability = up }", NET.format(PLACES, "node")
    row = figures(compared(old, new, "--set", "up=0.5", "--set", "fix=33 h", "--json"))["availability"]
    assert (row["old"], row["new"]) == pytest.approx((0.5, 0.75))
    missing = compared(old, new, "--set", "fixx=1 h")
    assert missing.code == 2
    assert "neither model has a param 'fixx'" in missing.stderr
    assert "did you mean 'fix'" in missing.stderr
    assert compared(old, new, "--set", "fix=3").code == 2


def test_mistakes_of_both_files_come_together(compared):
    for old, new in (("component a { sped = 1 }", "component {{"), ("component a\nrequire mttf > 1 h",) * 2):
        found = compared(old, new)
        assert (found.code, found.stdout) == (2, "")
        assert "old.arch:" in found.stderr
        assert "new.arch:" in found.stderr


def test_a_large_difference_is_cut_and_says_so(compared):
    def text(availability):
        names = [f'"{"|" * 150}{number}"' for number in range(120)]
        parts = "".join(f"component {name} {{ availability = {availability} }}\n" for name in names)
        return f"{parts}sequential all {{ members = [{', '.join(names)}] }}"

    old, new = text(0.999), text(0.9999)
    assert len(changes(compared(old, new, "--json"))) == 120
    assert "and 84 more" in compared(old, new).stdout
    page = compared(old, new, "--markdown").stdout
    assert page.count("| changed | component") + int(re.search(r"And (\d+) more", page)[1]) == 120
    assert len(page) < 20_000


@pytest.mark.parametrize(
    "text",
    ["a|b", "</script>", "@name", "[x](y)", "#12", "`*_~$", "a\\|b", "&lt;", "http://x", "www.x.y", "- a", "1. a"],
)
def test_markdown_keeps_text(text):
    escaped = markdown.escape_markdown(text)
    bare = re.sub(r"\\.|&#?\w+;", " ", escaped)
    assert not re.search(r"[|<>\[\]`*_~$#\\&]|@\w|://|www\.|^- |^1\. ", bare)
    assert html.unescape(re.sub(r"\\(.)", r"\1", escaped)).replace("\u200b", "") == text


def test_markdown_escapes_names(compared):
    page = compared("component a", 'component "a|b </script> @name [x](y)" { availability = 0.9 }', "--markdown").stdout
    assert "a&#124;b &lt;/script&gt; @&#8203;name \\[x\\](y)" in page
    assert "@name" not in page
