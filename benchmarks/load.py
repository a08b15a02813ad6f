"""`archrel analyze` on models with loads, time-outs and retries: load.py [ROUNDS]. Exits 1 on a missed target."""

import json
import random
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, compare

LOADS = "load normal { rate = 600/s }\nload peak { rate = 2000/s, share = 2 h / 1 d }\n"
PAGE = """
component web { speed = 900/s, replicas = 3, mttf = 30 d, mttr = 10 min
                latency = percentiles(p50 = 12 ms, p99 = 90 ms) }
component db { speed = 8000/s, latency = 2 ms, queue = 200 }
component audit { speed = 3000/s }
connector wan { latency = exponential(5 ms) }
call-return page {
  caller = web
  call db { times = 3, via = wan, timeout = 50 ms, retries = 1, backoff = 10 ms }
  call audit { wait = false }
}
require p99 <= 300 ms
require success >= 99.95%
"""


def services(count: int) -> str:
    """A tree of calls in three zones. Each service runs at about half its capacity at the peak."""
    chance, lines = random.Random(1), [f"host z{zone} {{ mttf = 2 y, mttr = 2 h }}" for zone in range(3)]
    visits, depth = {0: 1.0}, {0: 0}
    for n in range(count):
        callees, calls = range(4 * n + 1, min(4 * n + 5, count)), []
        for callee in callees:
            share = chance.choice([1, 0.5, 0.2])
            visits[callee], depth[callee] = visits[n] * share, depth[n] + 1
            calls.append(
                f"call t{callee} {{ p = {share}, timeout = {1600 >> depth[callee]} ms, retries = 1, backoff = 5 ms }}"
            )
        median = chance.randint(1, 6)
        lines += [
            f"component s{n} {{ speed = {max(visits[n] * chance.randint(1150, 1800), 200):.0f}/s, on = [z0, z1, z2], "
            f"mttf = 30 d, mttr = 5 min, reliability = 0.9999, "
            f"latency = percentiles(p50 = {median} ms, p99 = {6 * median} ms) }}",
            f"call-return t{n} {{ caller = s{n}; {'; '.join(calls)} }}",
        ]
    return "\n".join(lines)


def main(rounds: int = 2) -> int:
    met = []
    with tempfile.TemporaryDirectory() as folder:
        for name, text, most_seconds in (("one page", PAGE, 5), ("100 services", services(100), 30)):
            path = Path(folder) / "load.arch"
            path.write_text(LOADS + text)
            (run,) = compare({"ours": [ARCHREL, "analyze", path, "--json"]}, rounds).values()
            result = json.loads(run.output)
            print(
                f"{name:14}{run.wall_seconds:6.1f} s ({run.cpu_seconds:.1f} s CPU) {run.peak_mb:5.0f} MB   "
                f"failure ± {result['success_error'] / result['failure']:.2%} of it; "
                f"{result['latency_method']}; warnings: {[found['code'] for found in result['warnings']]}"
            )
            met += [run.wall_seconds < most_seconds, run.peak_mb < 1000]
    print("met" if all(met) else "MISSED")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
