"""Run whole processes and take their wall time, CPU time and peak memory. Needs Linux or macOS."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "benchmarks" / "peers"
ARCHREL = Path(sys.executable).with_name("archrel")
ANALYZE_SHOP = [ARCHREL, "analyze", ROOT / "examples" / "shop.arch", "--json"]  # a small model, as a yardstick
MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Measurement:
    wall_seconds: float
    cpu_seconds: float
    peak_mb: float
    output: str


def measure(command: Command) -> Measurement:
    """Run a command once. A failure raises, so that a crash is never timed as a fast run. An unmet requirement is none.

    Linux starts a child's peak memory at its parent's, so keep heavy imports out of the calling script.
    """
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, env=ENVIRONMENT) as process:
            # wait4 gives this child's usage alone; getrusage would give the peak over all children.
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        wall_seconds = time.perf_counter() - started
        if process.returncode != 0 and not (process.returncode == 1 and output.tell() and "--json" in command):
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        peak_mb = usage.ru_maxrss * MAXRSS_BYTES / 1e6
        return Measurement(wall_seconds, usage.ru_utime + usage.ru_stime, peak_mb, output.read().decode())


def compare(commands: Mapping[str, Command], rounds: int, warm: Sequence[str] | None = None) -> dict[str, Measurement]:
    """Median times and highest peak of each command. They take turns, so a change in load hits all alike."""
    for name in commands if warm is None else warm:
        measure(commands[name])  # fills the file and bytecode caches
    runs: dict[str, list[Measurement]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            runs[name].append(measure(command))
    return {name: _summary(measurements) for name, measurements in runs.items()}


def _summary(runs: Sequence[Measurement]) -> Measurement:
    return Measurement(
        statistics.median(run.wall_seconds for run in runs),
        statistics.median(run.cpu_seconds for run in runs),
        max(run.peak_mb for run in runs),
        runs[-1].output,
    )
