"""The example plugins get all that the built-in ones get."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

import archrel
from archrel.core.runtime import workers
from archrel.plugins.whatif import solving

PACKAGE = Path(__file__).parents[2] / "examples" / "plugins"
FILES = [PACKAGE / "archrel_example_styles" / name for name in ("recovery_block.py", "saga.py")]
PLUGINS = [word for file in FILES for word in ("--plugin", file)]
CARBON, SITE = ["--plugin", PACKAGE / "carbon.py"], PACKAGE / "carbon.arch"
GOOD = {"a": 0.9, "b": 0.8, "c": 0.95, "u": 0.7}
UP = {"a": 0.9, "b": 0.75, "c": 0.95, "u": 0.8}
NESTED = "".join(
    f"component {name} {{ reliability = {GOOD[name]}, availability = {UP[name]}, mttr = 1 h }}\n" for name in GOOD
) + (
    "param missed = between(0.2, 0.4)\n"
    "recovery-block r { members = [a, b], rejects-good = 0.1, passes-bad = missed }\n"
    "parallel p { members = [c, a] }\n"
    "saga s { retries = 1, step r { undo = u }, step p }\n"
    "flow main { start -> s }"
)
FIXED = ["--set", "missed=0.3"]


def ends(a, b, c, u, missed=0.3):
    """One attempt of the saga in NESTED: committed, rolled back and half done."""
    r, p = a * 0.9 + (a * 0.1 + (1 - a) * (1 - missed)) * b * 0.9, c * a
    return r * p, 1 - r + r * (1 - p) * u, r * (1 - p) * (1 - u)


def reliability(**figures):
    committed, rolled_back, _ = ends(**figures)
    return committed * (1 + rolled_back)


def test_the_installed_package_is_found_by_the_real_command(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "copy")

    def run(*command):
        env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", "site", copy)
    command = shutil.which("archrel", path=Path(sys.executable).parent)
    packages = {kind["name"]: kind["package"] for kind in json.loads(run(command, "plugins", "--json"))["kinds"]}
    assert packages["saga"] == packages["recovery-block"] == "archrel-example-styles"
    result = json.loads(run(command, "analyze", copy / "booking.arch", "--json"))
    assert (result["elements"]["book"]["kind"], result["warnings"]) == ("saga", [])
    assert "3 passed" in run(sys.executable, "-m", "pytest", copy / "test_styles.py")


def test_figures_and_sensitivities_match_closed_forms(cli, arch_file):
    result = cli("analyze", arch_file(NESTED), "--json", *FIXED, *PLUGINS).json
    assert result["reliability"] == pytest.approx(reliability(**GOOD))
    assert result["availability"] == pytest.approx(UP["a"] * UP["c"])
    for name, good in GOOD.items():
        above, below = (reliability(**GOOD | {name: good + step}) for step in (1e-6, -1e-6))
        assert result["elements"][name]["sensitivity"] == pytest.approx((above - below) / 2e-6, rel=1e-5)
    spares = [(b, u, pb * pu) for b, pb in ((0.8, 0.75), (0, 0.25)) for u, pu in ((0.7, 0.8), (0, 0.2))]
    success = UP["a"] * UP["c"] * sum(p * reliability(**GOOD | {"b": b, "u": u}) for b, u, p in spares)
    assert result["success"] == pytest.approx(success)


def test_simulation_agrees(cli, arch_file):
    result = cli("simulate", arch_file(NESTED), "--json", *PLUGINS).json
    assert [result[key]["agrees"] for key in ("reliability", "availability", "success")] == [True] * 3


def test_a_saga_gets_latency_and_load_unchanged(cli, arch_file):
    path = arch_file("""load day { rate = 40/s }
    component a { speed = 100/s }; component b { reliability = 0.8, latency = 30 ms }; component u { latency = 50 ms }
    saga s { retries = 1, step a { undo = u }, step b }""")
    # One request in five is rolled back and starts again, so `a` is an M/M/1 queue that meets 48 a second.
    attempt = 1 / (100 - 48) + 0.03
    mean = (0.8 * attempt + 0.16 * (2 * attempt + 0.05)) / 0.96
    solved, played = (cli(command, path, "--json", *PLUGINS).json for command in ("analyze", "simulate"))
    assert solved["latency"]["mean"] == pytest.approx(mean, rel=0.02)
    assert solved["loads"]["day"]["utilization"]["a"] == pytest.approx(0.48, rel=0.02)
    assert played["latency"]["mean"]["mean"] == pytest.approx(mean, rel=0.02)
    assert all(figure["agrees"] for figure in (played["success"], *played["latency"].values()))


def test_the_booking_example_plays_as_it_is_solved(cli):
    played = cli("simulate", PACKAGE / "booking.arch", "--json", "--events", "1e8", *PLUGINS).json
    assert all(figure["agrees"] for figure in (played["loads"]["day"]["success"], *played["latency"].values()))


def test_plugin_files_reach_worker_processes(cli, arch_file, monkeypatch):
    monkeypatch.setattr(solving, "_begin_here", lambda *_: [])
    sweep = cli("sweep", arch_file(NESTED), "--vary", "missed=0,0.5,1", "--csv", "--show", "reliability", *PLUGINS)
    found = [float(line.split(",")[1]) for line in sweep.stdout.splitlines()[1:]]
    assert found == pytest.approx([reliability(**GOOD, missed=missed) for missed in (0, 0.5, 1)])
    spread = cli("uncertainty", arch_file(NESTED), "--samples", 32, "--json", *PLUGINS).json["reliability"]
    assert spread["p50"] == pytest.approx(reliability(**GOOD), rel=0.01)


def test_the_report_of_the_python_api_takes_modules_and_starts_no_process(monkeypatch):
    monkeypatch.setattr("archrel.plugins.whatif.report_section.SAMPLES", 32)
    monkeypatch.setattr(solving, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(workers, "cores", lambda: 2)
    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor", None)
    modules = [ModuleType(file.stem) for file in FILES]
    for module, file in zip(modules, FILES, strict=True):
        vars(module).update(runpy.run_path(str(file)))
    report = archrel.loads(NESTED, plugins=modules).report("markdown")
    assert "solved 32 times" in report
    assert "try 2, undo 1" in report  # in the drawing of the state view


def test_the_saga_adds_its_section_only_where_there_is_one():
    _, rolled_back, half_done = ends(**GOOD)
    report = archrel.loads(NESTED, params={"missed": 0.3}, plugins=FILES).report("markdown")
    row = next(line for line in report.split("## Sagas")[1].splitlines() if line.startswith("| s "))
    found = [float(cell.replace(",", "")) / 1e6 for cell in row.split("|")[2:4]]
    assert found == pytest.approx([rolled_back**2, half_done * (1 + rolled_back)], rel=1e-3)
    assert "Sagas" not in archrel.loads("component a", plugins=FILES).report("markdown")


@pytest.mark.parametrize(("to", "expected"), [("prism", "(s'=FAILURE)"), ("dot", "failed"), ("mermaid", "failed")])
def test_export(cli, arch_file, to, expected):
    assert expected in cli("export", arch_file(NESTED), "r", "--to", to, *PLUGINS).stdout


@pytest.mark.parametrize(("servers", "code"), [(3, 0), (4, 1)])
def test_carbon_is_summed_and_can_be_required(cli, servers, code):
    run = cli("analyze", SITE, "--json", "--set", f"servers={servers}", *CARBON)
    assert (run.code, run.json["warnings"]) == (code, [])
    assert run.json["measures"] == {"emissions": 500 + 120 * servers}
    assert [run.json["elements"][name]["measures"]["emissions"] for name in ("web", "page")] == [120 * servers, None]
    assert [one["met"] for one in run.json["requirements"]] == [True, not code]


def test_carbon_in_a_sweep(cli):
    rows = cli("sweep", SITE, "--vary", "servers=1..3", "--show", "emissions", "--json", *CARBON).json["rows"]
    assert [row["emissions"] for row in rows] == [620, 740, 860]


def test_carbon_in_a_comparison(cli, arch_file):
    new = arch_file(SITE.read_text(encoding="utf-8").replace("carbon = 400", "carbon = 250"))
    found = cli("compare", SITE, new, "--json", *CARBON).json
    row = next(row for row in found["figures"] if row["figure"] == "emissions")
    assert (row["old"], row["new"], row["verdict"], row["new_text"]) == (860, 710, "better", "710 kg/y")
    assert [(change["name"], change["item"]) for change in found["changes"]] == [("db", "carbon")]


def test_carbon_in_the_report(arch_file):
    unrequired = SITE.read_text(encoding="utf-8").replace("require emissions <= 900", "")
    assert "860 kg/y" in archrel.loads(unrequired, plugins=CARBON[1:]).report("markdown")


def test_the_carbon_command(cli):
    lines = cli("carbon", SITE, *CARBON).stdout.splitlines()
    assert [line.split()[::2] for line in lines] == [["400", "db"], ["360", "web"], ["100", "rack"]]
    missing = cli("carbon", "missing.arch", *CARBON)
    assert (missing.code, "missing.arch" in missing.stderr) == (2, True)


def test_the_carbon_exporter(cli):
    lines = cli("export", SITE, "--to", "carbon", *CARBON).stdout.splitlines()
    assert lines[0] == "part,kind,replicas,carbon"
    assert sorted(lines[1:]) == ["db,component,1,400.0", "rack,host,,100.0", "web,component,3,120.0"]


def test_the_carbon_importer_reads_what_the_exporter_wrote(cli, tmp_path):
    inventory, model = tmp_path / "inventory.csv", tmp_path / "inventory.arch"
    assert cli("export", SITE, "--to", "carbon", "-o", inventory, *CARBON).code == 0
    assert cli("import", inventory, "-o", model, *CARBON).code == 0
    assert cli("analyze", model, "--json", *CARBON).json["measures"] == {"emissions": 860}


def test_the_carbon_importer_points_at_a_bad_row(cli, arch_file, tmp_path):
    inventory = arch_file("part,kind,replicas,carbon\nweb,component,2,90\ndb,component,1,40 kg\n", "inventory.csv")
    run = cli("import", inventory, "-o", tmp_path / "new.arch", *CARBON)
    assert (run.code, "inventory.csv:3" in run.stderr, (tmp_path / "new.arch").exists()) == (2, True, False)
