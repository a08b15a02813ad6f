"""One result wherever the work is done. Every address here is 127.0.0.1."""

import contextlib
import itertools
import multiprocessing
import os
import shutil
import signal
import socket
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from archrel.core.analysis.run import Analysis
from archrel.core.cli import dask_cluster as cluster
from archrel.core.project.project import Project
from archrel.core.results import plain
from archrel.core.runtime import progress, workers
from archrel.core.simulation.simulator import simulate
from archrel.dsl.diagnostics import ArchError
from archrel.plugins.whatif import solving
from archrel.plugins.whatif.sweep import read_ranges, sweep_of
from archrel.plugins.whatif.uncertainty import uncertainty_of

NET = """<pnml><net id="n"><page id="p">
<place id="ok"><initialMarking><value>1</value></initialMarking></place><place id="bad"/>
<transition id="fail"><rate><value>{}</value></rate><timed><value>true</value></timed></transition>
<transition id="mend"><rate><value>1</value></rate><timed><value>true</value></timed></transition>
<arc id="a" source="ok" target="fail"/><arc id="b" source="fail" target="bad"/>
<arc id="c" source="bad" target="mend"/><arc id="d" source="mend" target="ok"/>
</page></net></pnml>"""
MODEL = """import "parts.arch"
param n = 1
net node { file = if(n < 3, "a.pnml", "b.pnml"), unit = 1 h, up = ok == 1 }
component db { model = node, replicas = n }
sequential all { members = [api, db] }"""


@pytest.fixture
def project(arch_file):
    arch_file(NET.format(0.1), "model/a.pnml")
    arch_file(NET.format(0.5), "model/b.pnml")
    arch_file("param r = between(0.9, 0.99)\ncomponent api { reliability = r }", "model/parts.arch")
    return Project.read(arch_file(MODEL, "model/main.arch"))


def swept(project, counts="1,0,2"):
    return sweep_of(project, read_ranges(project, [("n", counts), ("r", "0.5..1:8")])).to_json()


JOBS = {
    "sweep": swept,
    "uncertainty": lambda project: uncertainty_of(project, 32, 5).to_json(),
    "simulate": lambda project: plain(simulate(Analysis(project.model()), 5, 1e4)),
}


def local_cluster(count):
    quiet = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    return LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs=quiet,
        silence_logs=100,
    )


@pytest.fixture(scope="module")
def dask():
    with local_cluster(2) as running, Client(running, set_as_default=False) as client:
        yield client


@contextlib.contextmanager
def at_report(number, act):
    """Calls `act` while the work is under way."""
    reports, acted = itertools.count(1), []
    token = progress.listener.set(lambda _: next(reports) == number and acted.append(act()))
    try:
        yield acted
    finally:
        progress.listener.reset(token)


def test_processes_agree_with_one_core_even_on_files_that_they_lack(project, monkeypatch):
    monkeypatch.setattr(solving, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(workers, "cores", lambda: 2)
    with at_report(4, multiprocessing.active_children) as children:
        found = swept(project, "0..3")
    monkeypatch.setattr(workers, "cores", lambda: 1)
    assert len(children[0]) >= 2 and found == swept(project, "0..3")
    assert found["rows"][-1]["unavailability"] == pytest.approx(1 / 27)


@pytest.fixture
def interruptible():
    """A shell starts a background job with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("interruptible")
def test_an_interrupt_leaves_no_process(project, monkeypatch):
    monkeypatch.setattr(solving, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(workers, "cores", lambda: 2)
    before = set(multiprocessing.active_children())
    with at_report(2, lambda: signal.raise_signal(signal.SIGINT)), pytest.raises(KeyboardInterrupt):
        swept(project)
    assert set(multiprocessing.active_children()) <= before


@pytest.mark.parametrize("job", JOBS)
def test_a_cluster_agrees_without_the_files_and_when_a_worker_dies(dask, project, tmp_path, job):
    here = JOBS[job](project)
    shutil.rmtree(tmp_path / "model")
    dask.wait_for_workers(1, timeout=60)
    victim = min(dask.run(os.getpid, on_error="ignore").values())
    with cluster.on_cluster(dask.scheduler.address), at_report(3, lambda: os.kill(victim, signal.SIGKILL)) as killed:
        assert JOBS[job](project) == here
    assert killed


def test_another_version_is_refused(dask, cli, monkeypatch):
    monkeypatch.setattr(cluster, "version", lambda: "0.0.0")
    model = Path(__file__).parents[3] / "examples" / "guesses.arch"
    for command in ("uncertainty", "simulate"):
        outcome = cli(command, model, "--scheduler", dask.scheduler.address)
        assert outcome.code == 2 and "this is archrel 0.0.0" in outcome.stderr


def test_a_worker_without_archrel_is_named(dask, project):
    dask.wait_for_workers(2, timeout=60)
    dask.run(lambda name: __import__("sys").modules.update({name: None}), cluster.__name__)
    try:
        with cluster.on_cluster(dask.scheduler.address), pytest.raises(ArchError, match="cannot load archrel"):
            swept(project)
    finally:
        dask.run(lambda name: __import__("sys").modules.pop(name), cluster.__name__)


def test_no_workers_no_scheduler_and_no_dask(cli, project, monkeypatch):
    def said(address):
        outcome = cli("uncertainty", project.document.sources[0].name, "--scheduler", address)
        assert outcome.code == 2
        return outcome.stderr

    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    with local_cluster(0) as empty:
        assert "has no workers" in said(empty.scheduler_address)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        assert "cannot reach" in said(address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "archrel[cluster]" in said(address)
        assert "not a scheduler's address" in said("")
