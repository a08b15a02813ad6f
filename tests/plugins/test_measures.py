"""A measure that is declared once shows in every command."""

import csv

import pytest

from archrel.core import wording

PLUGIN = """
from archrel.core.model import BuiltInMeasure
from archrel.sdk import Measure, Section, Table, hookimpl

def pages(solution, element):
    return 1000 * solution.value("unavailability", element)

def never(solution, element):
    raise AssertionError("a costly measure was computed")

@hookimpl
def archrel_measures():
    return [
        Measure("pages", "calls at night", pages, unit="calls", better="lower", of=("system", "element")),
        Measure("calm", "quiet nights", lambda s, e: s.value("availability"), dimension="probability", better="higher"),
        Measure("absent", "has no value", lambda s, e: None, of=("system", "element")),
        # more
    ]

@hookimpl
def archrel_report_sections(review):
    return [Section("Nights", [Table(["pages", "near"], [[review.solution.value("pages", "db"), 0.9999953]])])]
"""
MODEL = "param up = {}\ncomponent db {{ availability = up, mttr = 1 h }}\nflow main {{ start -> db }}\n"
VARY = ("--vary", "up=0.99,0.999")


@pytest.fixture
def run(cli, tmp_path):
    def run(command, *words, up="0.99", plugin=PLUGIN):
        (tmp_path / "nights.py").write_text(plugin)
        (tmp_path / "model.arch").write_text(MODEL.format(up))
        return cli(command, tmp_path / "model.arch", *words, "--plugin", tmp_path / "nights.py")

    return run


def test_the_terminal(run):
    text = run("analyze").stdout
    assert ["Pages", "10", "calls", "calls", "at", "night"] in [line.split() for line in text.splitlines()]
    assert "10 calls" in text.split("By element")[1]
    assert "absent" not in text.lower()


def test_sweep(run, tmp_path):
    table = run("sweep", *VARY).stdout
    assert "10 calls" in table
    assert "absent" not in table
    assert [row["pages"] for row in run("sweep", *VARY, "--json").json["rows"]] == pytest.approx([10, 1])
    rows = [*csv.DictReader(run("sweep", *VARY, "--csv").stdout.splitlines())]
    assert [float(row["pages"]) for row in rows] == pytest.approx([10, 1])
    assert "absent" not in rows[0]
    assert "10 calls" in run("sweep", *VARY, "--show", "db.pages", "--plot", tmp_path / "plot.svg").stdout
    assert "calls" in (tmp_path / "plot.svg").read_text()
    assert "did you mean 'pages'" in run("sweep", *VARY, "--show", "pagse").stderr


def test_a_costly_measure_is_computed_only_if_shown(run):
    plugin = PLUGIN.replace("# more", 'BuiltInMeasure("slow", "", never, costly=True),')
    assert "slow" not in run("sweep", *VARY, "--json", plugin=plugin).json["rows"][0]
    shown = run("sweep", *VARY, "--json", "--show", "slow", plugin=plugin.replace("never,", "pages,"))
    assert shown.json["rows"][0]["slow"] == pytest.approx(10)


def test_uncertainty(run):
    options = {"up": "between(0.99, 0.999)"}
    found = run("uncertainty", "--samples", 64, "--json", **options).json
    assert [*found["measures"]] == ["pages", "calm"]
    assert found["measures"]["pages"]["p95"] == pytest.approx(1000 * found["unavailability"]["p95"])
    lines = run("uncertainty", "--samples", 64, **options).stdout.splitlines()
    bad, median, good, _ = map(float, next(line for line in lines if "calls" in line).split()[1::2])
    assert bad > median > good


def test_compare(run, tmp_path):
    (tmp_path / "new.arch").write_text(MODEL.format("0.999"))
    found = run("compare", tmp_path / "new.arch", "--json").json
    rows = {row["figure"]: (row["verdict"], row["difference"]) for row in found["figures"]}
    assert (rows["pages"], rows["calm"]) == (("better", "-9 calls"), ("better", "+0.9 points"))
    assert "absent" not in rows
    worse = run("compare", tmp_path / "new.arch", "--json", up="0.9999").json["elements"]
    assert {(row["name"], row["verdict"]) for row in worse} == {("db", "worse"), ("main", "worse")}


def test_the_report(run, tmp_path):
    run("report", "-o", tmp_path / "report.md")
    text = (tmp_path / "report.md").read_text()
    for row in ("| Pages | 10 calls | calls at night |", "| db | – | – | 10 calls |", "| 10 | 0.9999953 |"):
        assert row in text
    assert "absent" not in text.lower()


def test_only_one_reads_as_one():
    assert [*map(wording.precise_number, (1, 0.99995, 0.12345678))] == ["1", "0.99995", "0.1235"]
    assert wording.precise_number(1.0, 1e-18) == "1 - 1e-18"
