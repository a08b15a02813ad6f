"""Latency and load in the terminal, the report, the other commands and the drawings."""

import math
from pathlib import Path

import pytest

import archrel
from archrel.core.analysis import Analysis
from archrel.core.project import Project
from archrel.plugins.exporting.unfolding import unfold

# One M/M/1 queue: its times are exponential, with the rate 100/s less the load.
QUEUE = "param asked = 50/s\nload peak { rate = asked }\ncomponent db { speed = 100/s }\n"
STORM = """
load peak { rate = 150/s }
component web { speed = 70/s, replicas = 3, mttf = 30 d, mttr = 10 min }
component db { speed = 200/s, reliability = 0.99 }
component audit { reliability = 0.5 }
component a { reliability = 0.9 }
component b { reliability = 0.9 }
fault-tolerant pair { members = [a, b], timeout = 1 s }
call-return page {
  caller = web
  call db { timeout = 500 ms, retries = 2, backoff = 10 ms }
  call audit { wait = false, retries = 1, budget = 20% }
  call pair
}
flow main { timeout = 5 s, start -> page }
require throughput >= 150/s
"""


def test_the_terminal_shows_loads_cures_and_only_the_losses_that_overload(cli, arch_file):
    out = cli("analyze", arch_file(STORM)).stdout
    assert "(method: " in out
    assert out.count("keep it full") == 1
    assert "  - a shorter queue" in out
    losses = out.partition("Losses that overload")[2].partition("\n\n")[0].splitlines()[2:]
    assert [line.split()[0] for line in losses] == ["web[1]"]
    assert "throughput >= 150/s is met only while nothing fails: it is 140/s while web[1] is down." in out


@pytest.mark.parametrize(("wanted", "falls_to"), [(90, None), (150, "100/s while cache"), (300, "200/s with the load")])
def test_a_throughput_that_needs_everything_to_work_says_so(wanted, falls_to):
    model = f"""component cache {{ speed = 1000/s, reliability = 0.5, availability = 0.99 }}
    component db {{ speed = 100/s }}
    fault-tolerant read {{ members = [cache, db] }}
    require throughput >= {wanted}/s"""
    (found,) = archrel.loads(model).analyze().requirements
    assert found.met
    assert falls_to in found.caveat if falls_to else found.caveat is None


def test_the_report_has_a_section_on_load_only_where_there_is_one(cli, arch_file, tmp_path):
    def report(model):
        cli("report", arch_file(model), "-o", tmp_path / "out.md")
        return Path(tmp_path / "out.md").read_text()

    text = report(STORM)
    for words in ("knee", "Utilization", "slowest requests", "that overload", "cures it", "only while nothing fails"):
        assert words in text
    assert "Latency" not in report("component a { speed = 5/s }")


def test_a_sweep_follows_the_closed_form(cli, arch_file):
    sweep = ["sweep", arch_file(QUEUE), "--vary", "asked=20/s,80/s", "--json"]
    rows = cli(*sweep).json["rows"]
    assert [row["latency"] for row in rows] == pytest.approx([1 / 80, 1 / 20], rel=0.005)
    assert "p90" not in rows[0]
    row = cli(*sweep, "--show", "latency.p99", "--show", "loads.peak.utilization.db").json["rows"][1]
    assert [row["latency.p99"], row["loads.peak.utilization.db"]] == pytest.approx([math.log(100) / 20, 0.8], rel=0.005)


def test_uncertainty_gives_a_range_to_the_headlines_and_to_what_is_required(cli, arch_file):
    model = QUEUE.replace("50/s", "between(40/s, 60/s)") + "require p90 <= 1 s"
    found = cli("uncertainty", arch_file(model), "--samples", 20, "--json").json["measures"]
    assert [*found] == ["latency", "p90", "p99"]
    assert found["latency"]["p5"] < 1 / 50 < found["latency"]["p95"]


def test_compare_shows_a_changed_load_and_what_it_does(cli, arch_file):
    found = cli("compare", arch_file(QUEUE), arch_file(QUEUE.replace("50/s", "80/s"), "new.arch"), "--json").json
    assert ("load", "peak", "rate") in [(one["kind"], one["name"], one["item"]) for one in found["changes"]]
    verdicts = {row["figure"]: row["verdict"] for row in (*found["figures"], *found["loads"])}
    assert [verdicts[name] for name in ("latency", "p99", "highest utilization")] == ["worse"] * 3


def test_drawings_name_time_limits_pauses_and_budgets(cli, arch_file):
    out = cli("export", arch_file(STORM), "--to", "mermaid").stdout.replace("\xa0", " ")
    for words in ("2 retries, back-off 10 ms, time-out 500 ms", "budget 20%, not awaited", "needs 1 of 2", "out 5 s"):
        assert words in out
    assert "db within 500 ms" in cli("export", arch_file(STORM), "page", "--to", "mermaid").stdout


def test_the_exported_chain_keeps_its_reliability(arch_file):
    model = Project.read(arch_file(STORM), {}).model()
    states = unfold(Analysis(model), model.system).states
    reached = [0.0] * len(states) + [1.0, 0.0]
    for _ in states:
        reached[:-2] = [sum(p * reached[at] for at, p in zip(s.targets, s.chances, strict=True)) for s in states]
    assert reached[0] == pytest.approx((1 - 0.01**3) * 0.99, rel=1e-12)
