import csv
import io
from pathlib import Path

import pytest

from archrel.core.project.project import Project
from archrel.plugins.whatif.plot import panels
from archrel.plugins.whatif.sweep import read_ranges, sweep_of

EXAMPLES = Path(__file__).parents[3] / "examples"
MODEL = """param n = 1
param repair = 1 h
param r = 0.99
component api { mttf = 99 h, mttr = repair, replicas = n, reliability = r }
require availability >= 99.5%
"""


@pytest.fixture
def sweep(cli, arch_file):
    return lambda *arguments, model=MODEL: cli("sweep", arch_file(model), *arguments)


def test_the_last_param_varies_fastest(sweep):
    rows = sweep("--vary", "n=1,2", "--vary", "repair=1 h..11 h:3", "--json").json["rows"]
    points = [(n, hours) for n in (1, 2) for hours in (1, 6, 11)]
    assert [row["params"] for row in rows] == [{"n": n, "repair": 3600 * hours} for n, hours in points]
    assert [row["unavailability"] for row in rows] == pytest.approx([(h / (99 + h)) ** n for n, h in points])
    assert [row["requirements"][0]["met"] for row in rows] == [False, False, False, True, True, False]


@pytest.mark.parametrize(
    ("vary", "values"),
    [
        ("n=1..3", [1, 2, 3]),
        ("n=1..1000:4:log", [1, 10, 100, 1000]),
        ("n=max(1, 2),3", [2, 3]),
        ("r=0.1..0.3:3", [0.1, 0.2, 0.3]),
        ("r=99%..99.99%:3:log", [0.99, 0.999, 0.9999]),
        ("repair=repair * 2..repair / 2:2", [7200, 1800]),
        ("repair=1 s..2 s:4", [1, 4 / 3, 5 / 3, 2]),
    ],
)
def test_forms_of_values(sweep, vary, values):
    rows = sweep("--vary", vary, "--json").json["rows"]
    assert [(*row["params"].values(), row["error"]) for row in rows] == [(value, None) for value in values]


def test_many_nines_keep_their_digits(sweep):
    rows = sweep("--vary", "r=0.99..0.999999999999999999:3:log", "--json").json["rows"]
    assert [row["unreliability"] for row in rows] == pytest.approx([1e-2, 1e-10, 1e-18], rel=1e-9, abs=0)


def test_an_invalid_point_loses_no_others(sweep):
    outcome = sweep("--vary", "n=0,1", "--csv")
    bad, good = csv.DictReader(io.StringIO(outcome.stdout))
    assert "at least 1" in bad["error"] and bad["availability"] == ""
    assert good["error"] == "" and float(good["availability"]) == pytest.approx(0.99)
    assert outcome.code == 0 and "1 of 2 points" in outcome.stderr
    assert "error: 'replicas'" in sweep("--vary", "n=0,1").stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["repiar=1 h,2 h"], "--vary repiar: error: the model has no param 'repiar'"),
        (["repair=1..5:3"], "must be a time"),
        (["repair=1..5 h:3"], "from a plain number to a time"),
        (["repair=1,5 h"], "mixes"),
        (["repair=1 h..5 h"], "how many"),
        (["n=1...5"], "neither"),
        (["n=1,,2"], "missing"),
        (["n=1..5:x"], "whole number"),
        (["n=0..5:3:log"], "above zero"),
        (["n=-1,-2"], "no point is valid"),
        (["n=1..1e12"], "limit"),
        (["n=1..1000", "--vary", "r=0..1:1000"], "limit"),
        (["n=1", "--vary", "n=2"], "twice"),
        (["n=1", "--set", "n=2"], "both set and varied"),
        (["n=1", "--show", "api.availabilty"], "did you mean 'availability'"),
        (["n=1", "--show", "apj.mttr"], "did you mean 'api.mttr'"),
        (["n=1", "--show", "elements.api"], "several results"),
        (["n=1", "--plot", "x.png"], "two or more"),
    ],
)
def test_mistakes(sweep, arguments, said):
    outcome = sweep("--vary", *arguments)
    assert (outcome.code, outcome.stdout) == (2, "") and said in outcome.stderr


def test_show_picks_what_analyze_finds(cli):
    shop = EXAMPLES / "shop.arch"
    whole = cli("analyze", shop, "--set", "db-repair=2 h", "--json").json
    wanted = {
        "db.availability": whole["elements"]["db"]["availability"],
        "elements.orders.sensitivity": whole["elements"]["orders"]["sensitivity"],
        "cut_sets[0].probability": whole["cut_sets"][0]["probability"],
        "visit.weight": 1,
        "MTTR": whole["mttr"],
    }
    (row,) = cli("sweep", shop, "--vary", "db-repair=2 h", "--json", *(f"--show={name}" for name in wanted)).json[
        "rows"
    ]
    assert {name: row[name] for name in wanted} == wanted


def test_the_params_of_a_net_and_names_vary_too(sweep):
    model = """param where = a
    host a { availability = 0.9 }; host b { availability = 0.5 }
    net node {
      param fix = 1 h
      place ok { tokens = 1 }; place bad
      timed fail { mean = 3 h, in = ok, out = bad }; timed mend { mean = fix, in = bad, out = ok }
      up = ok == 1
    }
    component api { model = node, on = where }"""
    found = sweep("--vary", "node.fix=1 h,3 h", "--vary", "where=a,b", "--json", model=model).json
    assert [row["availability"] for row in found["rows"]] == pytest.approx([0.675, 0.375, 0.45, 0.25])
    assert found["warnings"][0]["text"].startswith("at node.fix = 1 h, where = a (and at 1 more)")


def test_the_second_param_gives_the_curves(arch_file):
    project = Project.read(arch_file(MODEL))
    ranges = read_ranges(project, [("repair", "11 h,1 h"), ("n", "1,2")])
    (panel,) = panels(sweep_of(project, ranges, ["api.availability"]))
    assert (panel.title, panel.x.label, panel.y.log) == ("api.unavailability", "repair (hours)", True)
    assert [(one.label, one.x) for one in panel.series] == [("n = 1", [1, 11]), ("n = 2", [1, 11])]
    assert panel.series[1].y == pytest.approx([1e-4, 1e-2])


def test_the_queue_curves_are_drawn(cli, tmp_path):
    varied = ["--vary", "arrivals=0.25/s..1.25/s:3", "--vary", "service=1/s,5/s", "--show", "requests.wait"]
    outcome = cli("sweep", EXAMPLES / "queue.arch", *varied, "--plot", tmp_path / "queue.png")
    assert "412.444 ms" in outcome.stdout and (tmp_path / "queue.png").read_bytes().startswith(b"\x89PNG")
