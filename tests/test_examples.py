"""The files in examples/, through the real command line."""

import json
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
