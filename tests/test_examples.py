"""The files in examples/, through the real command line."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import archrel

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.arch")), ids=lambda path: path.stem)
def test_example_meets_its_requirements_without_warnings(path):
    command = [sys.executable, "-m", "archrel", "analyze", str(path), "--json"]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert run.returncode == 0, run.stderr
    result = json.loads(run.stdout)
    assert all(requirement["met"] for requirement in result["requirements"])
    assert result["warnings"] == []


def test_cheung_gives_the_published_reliability():
    assert archrel.analyze(EXAMPLES / "cheung.arch").reliability == pytest.approx(0.8299, abs=5e-5)


def test_two_regions_count_the_shared_services_once():
    shared = 0.9999 * 0.9999
    region = 0.9995 * 0.999 * 0.99995 * 0.999 * 0.9999 * 0.999 * 0.9999**7
    result = archrel.analyze(EXAMPLES / "two-regions.arch")
    assert result.unavailability == pytest.approx(1 - shared * (1 - (1 - region) ** 2), rel=1e-9)


def test_node_comes_within_six_percent_of_both_published_tables():
    published = {
        "hw": [0.995814, 0.997942, 0.998564, 0.998941, 0.999078, 0.999271, 0.999382],
        "sw": [0.999145, 0.999287, 0.999361, 0.999398, 0.999416, 0.999421, 0.999432],
    }
    elements = archrel.analyze(EXAMPLES / "node.arch").elements
    for table, rows in published.items():
        found = [1 - elements[f"{table}{row}"].availability for row in range(1, 8)]
        assert found == pytest.approx([1 - availability for availability in rows], rel=0.06)


def test_the_retry_storm_has_the_cures_that_the_manual_lists():
    result = archrel.analyze(EXAMPLES / "retry-storm.arch", params={"waiting": 1000})
    assert "retry-storm" in [warning.code for warning in result.warnings]
    assert result.loads["peak"].utilization["db"] == pytest.approx(0.6, rel=0.02)
    rates = {"none": result.safe_load} | {cure.change.partition(" (")[0]: cure.safe_load for cure in result.cures}
    assert list(rates.values()) == pytest.approx([500 / 4, 500, 500 / 1.2, 500, 3 * 500 / 4], rel=0.01)
    page = (EXAMPLES.parent / "docs" / "load.md").read_text(encoding="utf-8")
    for cure, rate in rates.items():
        assert re.search(rf"(?m)^\| {cure} \|.*\| {rate:.0f}/s \|$", page)


def test_queue_has_the_published_41_markings(cli):
    assert archrel.analyze(EXAMPLES / "queue.arch").queues["requests"].states == 41
    markings = cli("net", EXAMPLES / "queue.arch", "--graph", "--json").json["graph"]["markings"]
    found = sorted((marking["tokens"].get("down", 0), 20 - marking["tokens"].get("pool", 0)) for marking in markings)
    assert found == [(0, requests) for requests in range(21)] + [(1, requests) for requests in range(1, 21)]
