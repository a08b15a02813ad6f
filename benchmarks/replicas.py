"""`archrel analyze` on thousands of replicas with a failover: replicas.py [ROUNDS].

Each model misses its requirement, so the advice searches for a change. Exits 1 on a missed target.
"""

import sys
import tempfile
from pathlib import Path

from measure import ANALYZE_SHOP, ARCHREL, compare

MOST_SECONDS = 2
# Replicas, those needed, hosts, and further attributes.
POOLS = [(3000, 2900, 0, ""), (5000, 2500, 0, ""), (3000, 1900, 3, ""), (2000, 1500, 40, "crews = 5")]


def model(replicas: int, need: int, hosts: int, more: str) -> str:
    names = [f"h{host}" for host in range(hosts)]
    attributes = ["mttf = 30 d, mttr = 1 h, failover = 30 s, speed = 10/s", f"replicas = {replicas}, need = {need}"]
    attributes += filter(None, [more, names and f"on = [{', '.join(names)}]"])
    lines = [f"host {name} {{ mttf = 1 y, mttr = 1 h }}" for name in names]
    lines += [f"component pool {{ {', '.join(attributes)} }}", "flow serve { start -> pool }"]
    return "\n".join([*lines, "require availability >= 99.999%"])


def main(rounds: int = 3) -> int:
    met = []
    with tempfile.TemporaryDirectory() as folder:
        for replicas, need, hosts, more in POOLS:
            (path := Path(folder, "pool.arch")).write_text(model(replicas, need, hosts, more))
            commands = {"pool": [ARCHREL, "analyze", path, "--json"], "small": ANALYZE_SHOP}
            run, small = compare(commands, rounds).values()
            met.append(run.wall_seconds <= MOST_SECONDS)
            print(
                f"{need:,} of {replicas:,} on {hosts:2} hosts {run.wall_seconds:6.2f} s {run.peak_mb:4.0f} MB,"
                f" {run.wall_seconds / small.wall_seconds:.1f} times a small model: {'met' if met[-1] else 'MISSED'}"
            )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
