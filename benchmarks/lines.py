"""Error and time of each pipe-line method on seeded lines, against a long simulation; and that simulator's speed."""

import math
import os
import random
import statistics
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from archrel.core.engines.fluid.choosing import solve_line
from archrel.core.engines.fluid.line import FluidLine, Server
from archrel.core.engines.fluid.simulation import simulate_line

METHODS = ("auto", "labelled", "dipole", "simulation")
SEMANTICS = ("time", "operation", "load")
REFERENCE_WIDTH = 0.0015


def random_line(seed: int, *, hard: bool) -> FluidLine:
    """A hard line is long, each stage is down for 8% to 20% of the time, and its buffers are small."""
    rng = random.Random(seed)
    count = rng.choice([12, 20]) if hard else (3, 4, 6, 8, 4, 6, 12, 20)[seed % 8]
    spread, repair_span = rng.choice([0, 0.1, 0.3]), rng.choice([1, 10, 100])
    least, most = (0.08, 0.2) if hard else rng.choice([(1e-4, 0.01), (0.01, 0.05), (1e-3, 0.15)])
    servers = []
    for _ in range(count):
        down, repair_rate = least * (most / least) ** rng.random(), 1 / (60 * repair_span ** rng.random())
        servers.append(Server(100 * (1 + spread * rng.random()), repair_rate * down / (1 - down), repair_rate))
    unit = 100 * statistics.mean(1 / server.repair_rate for server in servers)
    sizes = rng.choice([[0.01], [0.1], [0, 0.1, 1]] if hard else [[0.1], [1], [3], [10], [0, 0.1, 1, 10]])
    return FluidLine(tuple(servers), tuple(unit * rng.choice(sizes) for _ in servers[1:]), SEMANTICS[seed % 3])


def events_a_second() -> float:
    line = FluidLine(tuple(Server(100 + at, 1 / 600, 1 / 60) for at in range(6)), (6000.0,) * 5)
    simulate_line(line, 0, math.inf, 1e4)  # loads the compiled code
    started = time.process_time()  # summed over threads, so this is the rate of one core
    return simulate_line(line, 0, 0, 1e7).events / (time.process_time() - started)


def compare(kind: str, lines: list[FluidLine]) -> dict[str, tuple[list[float], list[float]]]:
    """Prints a row for each method, and returns its errors and seconds."""
    truths = [simulate_line(line, 1, REFERENCE_WIDTH, 1e9 / len(line.servers)).solution for line in lines]
    found = {}
    for method in METHODS:
        errors, levels, seconds = [], [], []
        for line, truth in zip(lines, truths, strict=True):
            started = time.process_time()
            solution = solve_line(line, method)
            seconds.append(time.process_time() - started)
            errors.append(abs(solution.throughput / truth.throughput - 1))
            triples = zip(solution.levels, truth.levels, line.buffers, strict=True)
            levels += [abs((level or 0) - (true or 0)) / size for level, true, size in triples if size]
        print(
            f"| {len(lines)} {kind} | `{method}` | {statistics.mean(errors):.2%} / {max(errors):.2%} "
            f"| {statistics.mean(levels):.1%} / {max(levels):.1%} "
            f"| {statistics.median(seconds):.2f} / {max(seconds):.2f} |",
            flush=True,
        )
        found[method] = errors, seconds
    return found


def main() -> int:
    rate = events_a_second()
    print(f"The simulator plays {rate / 1e6:.1f} million events a second on six stages and one core.\n")
    print("| Lines | Method | Throughput error, mean / max | Level error, mean / max | Seconds, median / max |")
    print("|---|---|---|---|---|")
    ordinary = compare("ordinary", [random_line(seed, hard=False) for seed in range(24)])
    hard = compare("hard", [random_line(seed, hard=True) for seed in range(100, 106)])
    seconds = ordinary["labelled"][1]
    targets = {
        "a million events a second": rate >= 1e6,
        "auto within 1%": max(ordinary["auto"][0] + hard["auto"][0]) <= 0.01,
        "labelled: a median under 0.3 s": statistics.median(seconds) < 0.3,
        "labelled: no ordinary line over 5 s": max(seconds) <= 5,
    }
    for target, met in targets.items():
        print("met:   " if met else "MISSED:", target)
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
