"""`archrel growth` against a closed form and a slow simulation, and the files and charts that it writes."""

import csv
import io
import math
import os
import random
import stat
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import archrel
from archrel.core.cli.output import check_writable, csv_text, write_file
from archrel.core.project.project import Project
from archrel.core.render.charts import Axis, Panel, Series, draw
from archrel.core.runtime import progress, workers
from archrel.plugins.growth.forecasting import forecasts

EXAMPLE = Path(__file__).parents[2] / "examples" / "growth.arch"
USUAL = {"errors": 50, "width": 1e-4, "fix": "1 d", "horizon": "100 d", "step": "10 d", "runs": 20}


def model(load="clients = 20, think = 1 h", name="crm", **changes):
    block = ", ".join(f"{key} = {value}" for key, value in (USUAL | changes).items() if value is not None)
    return f"component api\nclient-server {name} {{\n  server = api\n  {load}\n  growth {{ {block} }}\n}}\n"


@pytest.fixture
def grow(arch_file):
    return lambda text, seed=0: forecasts(Project.read(arch_file(text)).model(), seed)["crm"]


@pytest.mark.parametrize("load", ["clients = 20, think = 1 h", "clients = 5, rate = 20/h"])
def test_errors_follow_the_closed_form(grow, load):
    result = grow(model(load, errors=200, complexity=0, width=4e-5, fix="1 s", inject=0.2, runs=1000))
    assert result.errors == pytest.approx(200 * np.exp(-0.8 * 20 * 4e-5 * np.array(result.time) / 3600), rel=0.015)


def test_intervals_cover_the_closed_form(grow):
    text, exact = model(complexity=0, width=2e-5, fix="1 s", runs=10), 50 * math.exp(-20 * 2e-5 * 2400)
    results = [grow(text, seed) for seed in range(200)]
    assert 181 <= sum(result.errors_low[-1] <= exact <= result.errors_high[-1] for result in results) <= 198


def slow_run(rng, clients, errors, complexity, width, programmers, fix, chance, rate):
    """The model as the manual states it, request by request. A client sends one a second."""

    def met(point, side):
        return [e for e in live if e[0] == side and abs((e[1] - point + 0.5) % 1 - 0.5) <= width / 2]

    def request(who):
        return met(rng.gauss(*habits[who]), "server") or met(rng.random(), "client")

    live = [("server" if rng.random() < 1 - 1 / (complexity + 1) else "client", rng.random()) for _ in range(errors)]
    habits = [(mean, rng.random() * min(mean, 1 - mean) / 3) for mean in (rng.random() for _ in range(clients))]
    waits, queue, seen, now = {who: [] for who in [*range(clients), "server"]}, [], [], 0
    while True:
        up = [who for who in range(clients) if not waits[who]]
        events = [("send", who, 1) for who in up if not waits["server"]] + [("idle", None, 0.01)]
        events += [(kind, e, pace) for e in queue[:programmers] for kind, pace in (("fix", 1 / fix), ("slip", rate))]
        paces = [event[2] for event in events]
        now += rng.expovariate(sum(paces))
        while 3 * len(seen) <= now:
            passed = sum(not request(who) for who in range(clients)) / clients
            seen.append((len(live), not waits["server"], len(up) / clients, passed))
            if len(seen) == 5:
                return seen
        kind, subject, _ = rng.choices(events, paces)[0]
        if kind == "send" and (found := request(subject)):
            waits["server" if found[0][0] == "server" else subject] = found
            queue += [error for error in found if error not in queue]
        if kind == "fix":
            for errors in (live, queue, *waits.values()):
                errors[:] = [error for error in errors if error != subject]
        if kind == "slip" or (kind == "fix" and rng.random() < chance):
            live.append((subject[0], rng.random()))


@pytest.mark.parametrize(
    "case",
    [
        (3, 12, 1, 0.05, 2, 1.0, 0.3, 0),
        (5, 8, 0.2, 0.3, 3, 1.5, 0, 0.3),  # windows overlap, and clients wait for several fixes
        (1, 15, 3, 0.1, 1, 0.3, 0, 0),  # one client's habit decides what is found
        (7, 3, 1, 0.9, 1, 2.0, 0.8, 0),
    ],
)
def test_agrees_with_a_request_by_request_simulation(grow, case):
    clients, errors, complexity, width, programmers, fix, chance, rate = case
    rng = random.Random(1)
    slow = np.array([slow_run(rng, *case) for _ in range(1500)])
    team = {"programmers": programmers, "fix": f"{fix} s", "inject": f"{rate}/s" if rate else chance}
    span = {"horizon": "12 s", "step": "3 s", "runs": 4000}
    load = f"clients = {clients}, think = 1 s"
    result = grow(model(load, errors=errors, complexity=complexity, width=width, **team, **span))
    fast = np.array([result.errors, result.server_up, result.clients_up, result.reliability]).T
    assert np.all(abs(fast - slow.mean(0)) <= 4 * slow.std(0) * math.sqrt(1 / 1500 + 1 / 4000) + 1e-3)


def test_a_busy_year_ends_with_every_error_fixed(grow):
    result = grow(model("clients = 1000, think = 1 s", errors=100, width=1e-5, horizon="1 y"))
    assert result.reliability[0] == pytest.approx(0.999, abs=3e-5)
    assert (result.errors[-1], result.reliability[-1], result.clients_up[-1]) == (0, 1, 1)
    assert result.server_up_low[-1] < result.server_up[-1] == 1
    assert result.time[-2:] == (360 * 86400, 365 * 86400)


def test_one_seed_gives_one_result_on_any_number_of_cores(grow, monkeypatch):
    results = []
    for cores in (1, 5):
        monkeypatch.setattr(workers, "cores", lambda cores=cores: cores)
        results.append(grow(model(runs=150), seed=3))
    assert results[0] == results[1] != grow(model(runs=150), seed=4)


def test_progress_is_reported(grow):
    lines = []
    token = progress.listener.set(lines.append)
    grow(model(runs=3))
    progress.listener.reset(token)
    assert "growth of crm: 50%" in lines


@pytest.mark.parametrize(("observed", "estimate", "warnings"), [(3.75, 78.125, 0), (0.012, 0.25, 1), (96, 2000, 1)])
def test_the_first_count_is_estimated(cli, arch_file, observed, estimate, warnings):
    found = cli("growth", arch_file(model(errors=None, observed=f"{observed}/d")), "--json").json
    assert found["estimated_errors"] == pytest.approx(estimate)
    assert (found["errors"][0], len(found["warnings"])) == (round(estimate), warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (model(""), "needs its client-server's 'clients'"),
        (model(observed="1/d"), "either 'errors' or 'observed'"),
        (model(errors=None), "either 'errors' or 'observed'"),
        (model(errors=None, observed="1/s"), "more failures than"),
        (model(errors=None, observed="1/d", width=1e-9), "above the limit"),
        (model(errors=1e9), "above the limit"),
        (model(width=0), "at least 1e-12"),
        (model(inject=2), "from 0 to 1"),
        (model(inject="2 d"), "a probability or a rate"),
        (model(step="1 s"), "steps, above the limit"),
        (model(step="1 y"), "longer than 'horizon'"),
        (model(runs=1), "at least 2"),
        (model().replace("growth", "growth { errors = 1, width = 1, fix = 1 s, horizon = 1 s }\ngrowth"), "than one"),
    ],
)
def test_check_finds_a_bad_block(cli, arch_file, text, cause):
    outcome = cli("check", arch_file(text))
    assert outcome.code == 2 and cause in outcome.stderr and "model.arch:" in outcome.stderr


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        (model(inject="1/s"), [], "5:3: error: the growth of 'crm': errors are added as fast"),
        (model(inject=1, width=0.5, fix="1 ms", runs=100_000), [], "too many to simulate"),
        (model("clients = 100000, think = 1 s", runs=100_000), [], "100,000 runs of this size"),
        ("component api", [], "no growth block"),
        (model(), ["crms"], "did you mean 'crm'"),
        (model(), ["--csv", "--json"], "either --csv or --json"),
        (model(), ["--plot", "curves.gif"], ".svg, .png or .pdf"),
        (model(), ["--plot", "no/such/folder.svg"], "create its folder"),
    ],
)
def test_refusals(cli, arch_file, text, arguments, cause):
    outcome = cli("growth", arch_file(text), *arguments)
    assert (outcome.code, outcome.stdout) == (2, "") and cause in outcome.stderr


def test_the_example_compares_three_teams(cli):
    teams = cli("growth", EXAMPLE, "--json").json["forecasts"]
    assert teams["one"]["errors_low"][20] > teams["two"]["errors_high"][20] > teams["four"]["errors_high"][20]
    assert cli("growth", EXAMPLE, "two", "--json").json == {"format": 1, **teams["two"]}


def test_forecasts_with_different_steps_share_a_table(cli, arch_file):
    text = model() + model(name="other", errors=7, step="25 d").removeprefix("component api")
    rows = [line.split() for line in cli("growth", arch_file(text)).stdout.splitlines()]
    assert ["time", "crm", "other"] in rows and ["Errors", "left", "0", "s", "50", "7"] in rows


def test_csv_and_plot_keep_a_name_as_text(cli, arch_file, tmp_path):
    path = arch_file(model(name='"=$x^$ <b> --> 漢"'))
    rows = list(csv.DictReader(io.StringIO(cli("growth", path, "--csv", "--plot", tmp_path / "a.svg").stdout)))
    assert {row["name"] for row in rows} == {"'=$x^$ <b> --> 漢"}
    assert [float(row["errors_low"]) for row in rows] == cli("growth", path, "--json").json["errors_low"]
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_chart_has_the_same_bytes_each_time(monkeypatch, kind, start):
    series = [Series("_a", [1, 10], [1, 5], [0, 4], [2, 6]), Series("$\\b$", [1, 10], [2, math.nan])]
    panels = [Panel("$^$", series, Axis(log=True), Axis(log=True))]
    first = draw(panels, kind)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1")
    assert first.startswith(start) and first == draw(panels, kind)


def test_csv_guards_text_and_leaves_numbers():
    assert csv_text([["-1+1", -1.5, None, " @a", "a;=b", 'x,"y"\n']]) == '\'-1+1,-1.5,,\' @a,a;\'=b,"x,""y""\\n"\n'


def test_writing_follows_a_link_and_keeps_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    check_writable(str(link))
    write_file(str(link), "new")
    assert link.is_symlink() and (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", 0o640)
    assert len(os.listdir(tmp_path)) == 2
    with pytest.raises(archrel.ArchError, match="overwrite the input"):
        check_writable(str(link), [str(target)])
    with pytest.raises(archrel.ArchError, match="folder"):
        write_file(str(tmp_path), "new")


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(archrel.ArchError, match="no space left"):
        write_file(str(tmp_path / "out"), b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_streams_and_pipes_are_written_in_place(capfd, tmp_path):
    print("before")
    write_file("/dev/stdout", "after")
    assert capfd.readouterr().out == "before\nafter"
    os.mkfifo(pipe := str(tmp_path / "pipe"))
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_file(pipe, b"through")
        assert reader.read() == b"through"
