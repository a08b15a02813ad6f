"""What `archrel optimize` prints and refuses, and what the other commands make of costs and choices."""

import re
from pathlib import Path

import pytest

import archrel

ROOT = Path(__file__).parents[3]
EXAMPLE = ROOT / "examples" / "cheapest.arch"
LIMITED = """param n = choose(2..4)
param safe = true
host zone { cost = 5 }
host unused { cost = 1000 }
component web { mttf = between(10 d, 40 d), mttr = 5 min, cost = 70, replicas = n, on = zone }
require 3 * n <= 9
require safe or n > 3
require cost <= 200
"""


def test_the_manual_gives_the_right_answer():
    text = (ROOT / "docs" / "costs.md").read_text(encoding="utf-8")
    found = archrel.loads(re.search(r"(?s)```arch\n(.*?)```", text)[1]).optimize()
    assert found.choices == {"premium": True, "web.replicas": 3, "web.on": ["zone-a", "zone-b"]}
    assert f"Of these {found.designs} designs, the cheapest that will do costs {found.value:,.0f}" in text


def test_python_gives_what_json_does(cli):
    assert archrel.optimize(EXAMPLE).to_json() == cli("optimize", EXAMPLE, "--json").json
    assert archrel.optimize(EXAMPLE, params={"premium": "false"}).feasible is False


def test_the_screen_and_the_plot(cli, tmp_path):
    outcome = cli("optimize", EXAMPLE, "--plot", tmp_path / "front.svg")
    assert outcome.code == 0 and "Proven, among 64 designs." in outcome.stdout
    assert re.search(r"1,430 +50.7 +not met +web.replicas = 2\n", outcome.stdout)
    drawn = (tmp_path / "front.svg").read_text(encoding="utf-8")
    assert "chosen" in drawn and "availability &gt;= 99.99%" in drawn


def test_with_no_feasible_design_it_shows_the_nearest(cli, arch_file):
    path = arch_file("component a { availability = 90%, cost = 1, replicas = choose(1..3) }\nrequire downtime <= 1 s")
    outcome = cli("optimize", path, "--json")
    assert (outcome.code, outcome.json["feasible"], outcome.json["choices"]) == (1, False, {"a.replicas": 3})
    assert "NOT MET  downtime <= 1 s" in cli("optimize", path).stdout


@pytest.mark.parametrize("hosts", ["choose(a, [a, b])", "if(wide, [a, b], a)", "choose(a, both)"])
def test_a_host_that_was_not_chosen_needs_no_warning(cli, arch_file, hosts):
    text = f"""param wide = choose(false, true), param both = [a, b]
    host a, host region, host b {{ cost = 9, on = region }}, host forgotten
    component web {{ cost = 1, on = {hosts} }}"""
    assert re.findall(r"does not use host '(\w+)'", cli("optimize", arch_file(text)).stdout) == ["forgotten"]


@pytest.mark.parametrize(
    ("attribute", "options", "place", "cause", "hint"),
    [
        ("replicas = choose()", [], "1:36", "nothing to choose from", "choose(2..6)"),
        ("replicas = choose(6..2)", [], "1:43", "runs backwards", "choose(2..6)"),
        ("replicas = choose(1..2.5)", [], "1:43", "whole numbers", "one by one"),
        ("replicas = choose(1..5000)", [], "1:43", "limit of 1,000", "in steps"),
        ("replicas = 2..6", [], "1:37", "only in choose", "choose(2..6)"),
        ("replicas = (2..6)", [], "1:38", "only in choose", "choose(2..6)"),
        ("replicas = max(2..6, 1)", [], "1:40", "only in choose", "comma"),
        ("on = h }\nhost h { cost = -3", [], "2:17", "at least 0", "raise it"),
        ("managed = true", [], "model.arch", "nothing to choose", "choose(2..6)"),
        ("", ["--minimize", "cots"], "--minimize:1:1", "no result 'cots'", "cost"),
        ("", ["--minimize", "1 + 2"], "--minimize:1:1", "names no result", "name one"),
        ("", ["--minimize", "cost < 3"], "--minimize:1:1", "not a condition", "require"),
        ("", ["--maximize", "throughput"], "--maximize:1:1", "no throughput", "speed"),
        ("", ["--minimize", "cost", "--maximize", "mttf"], "", "only one objective", "require"),
    ],
)
def test_bad_input_gets_a_place_a_cause_and_a_hint(cli, arch_file, attribute, options, place, cause, hint):
    outcome = cli("optimize", arch_file(f"component a {{ cost = 1, {attribute} }}"), *options)
    first, _, advice = outcome.stderr.partition("hint:")
    assert (outcome.code, outcome.stdout) == (2, "")
    assert place in first and cause in first and hint in advice


def test_cost_counts_replicas_and_the_hosts_in_use(cli, arch_file):
    assert cli("analyze", arch_file(LIMITED), "--json").json["cost"] == 145
    assert cli("analyze", arch_file("component a"), "--json").json["cost"] is None
    outcome = cli("analyze", arch_file("component a\nrequire cost <= 1"))
    assert outcome.code == 2 and "no cost to compare" in outcome.stderr


def test_analyze_and_report_judge_constraints(cli, arch_file, tmp_path):
    outcome = cli("analyze", arch_file(LIMITED), "--set", "n=4", "--json")
    found = [(one["value"], one["met"]) for one in outcome.json["requirements"]]
    assert (outcome.code, found) == (1, [(12, False), (1, True), (285, False)])
    assert cli("report", arch_file(LIMITED), "--set", "n=4", "-o", tmp_path / "r.md").code == 1
    page = (tmp_path / "r.md").read_text(encoding="utf-8")
    assert "| Cost | 285 |" in page and re.search(r"Not met.*3 \\\* n", page)


def test_sweep_and_uncertainty_judge_constraints(cli, arch_file):
    rows = cli("sweep", arch_file(LIMITED), "--vary", "n=3,4", "--show", "cost", "--json").json["rows"]
    assert [(row["cost"], row["requirements"][0]["met"]) for row in rows] == [(215, True), (285, False)]
    found = cli("uncertainty", arch_file(LIMITED), "--samples", 32, "--set", "safe=false", "--json").json
    assert [one["chance"] for one in found["requirements"]] == [1, 0, 1]


def test_compare_shows_costs_and_constraints(cli, arch_file):
    shown = cli("compare", arch_file(LIMITED), arch_file(LIMITED.replace("2..4", "4..5"), "new.arch")).stdout
    assert re.search(r"cost +145 +285 +worse", shown)
    assert re.search(r"3 \* n <= 9 +met: 6 +NOT MET: 12 +worse", shown)
    assert re.search(r"safe or n > 3 +met: true +met: true +same", shown)


def test_simulate_takes_the_first_option(cli, arch_file):
    paths = arch_file(LIMITED), arch_file(LIMITED.replace("choose(2..4)", "2"), "plain/model.arch")
    first, second = (cli("simulate", path, "--events", "1e4") for path in paths)
    assert first.code == 0 and first.stdout.replace(paths[0], paths[1]) == second.stdout
