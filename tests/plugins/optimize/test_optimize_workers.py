"""One answer on one core, in processes and on a cluster; and the best so far after Ctrl-C."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import archrel
from archrel.plugins.optimize import enumeration, trials

EXAMPLE = Path(__file__).parents[3] / "examples" / "cheapest.arch"
# It says when the work is under way, and waits there, so that the test needs no clock.
ANNOUNCING = """
import sys, time
from archrel.plugins.optimize import trials
from archrel.__main__ import main

def report(text):
    if text.startswith("trying designs: 40 of"):
        print("under way", file=sys.stderr, flush=True)
        time.sleep(60)

trials.report_progress = report
trials.Trials._is_worth_workers = lambda *_: sys.argv[1] == "processes"
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize("most_designs", [2000, 0])
def test_processes_agree_with_one_core(cli, monkeypatch, most_designs):
    monkeypatch.setattr(enumeration, "MOST_DESIGNS", most_designs)
    here = archrel.optimize(EXAMPLE).to_json()
    monkeypatch.setattr(trials.Trials, "_is_worth_workers", lambda *_: True)
    assert cli("optimize", EXAMPLE, "--json").json == here


def test_a_cluster_agrees_with_one_core(cli):
    quiet = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "scheduler_kwargs": quiet}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, silence_logs=100, **local) as running,
        Client(running, set_as_default=False) as client,
    ):
        found = cli("optimize", EXAMPLE, "--json", "--scheduler", running.scheduler_address).json
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 2
    assert found == archrel.optimize(EXAMPLE).to_json()


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
@pytest.mark.parametrize("where", ["here", "processes"])
def test_ctrl_c_gives_the_best_design_so_far(tmp_path, where):
    output = tmp_path / "best.arch"
    command = [sys.executable, "-c", ANNOUNCING, where, "optimize", EXAMPLE, "--json", "-o", output]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        assert process.stderr.readline() == "under way\n"
        process.send_signal(signal.SIGINT)
        printed, errors = process.communicate(timeout=60)
    found = json.loads(printed)
    assert (process.returncode, errors) == (130, "")
    assert (found["interrupted"], found["proven"], found["feasible"], found["tried"]) == (True, False, True, 40)
    assert archrel.analyze(output).cost == found["cost"] == 1500
