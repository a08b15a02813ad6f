"""`archrel analyze` on two regions of rescheduled services behind a router: outages.py [ROUNDS].

Each region has 30 nodes in three zones, and two hazards. Exits 1 on a missed target.
"""

import json
import random
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, compare

SERVICES, MOST_SECONDS, MOST_GROWTH, MOST_ERROR = 300, 10, 15, 0.01


def regions(services: int, spread: str, router: str = "active-passive") -> str:
    """Each service lists `all` 30 nodes of its region, starting at its own, or a `few` at random."""
    chance, lines = random.Random(1), []
    for region in ("east", "west"):
        nodes = [f"{region}-n{n}" for n in range(30)]
        names = [f"{region}-s{s}" for s in range(services)]
        lines += [f"host {region}-z{z} {{ mttf = 2 y, mttr = 4 h }}" for z in range(3)]
        lines += [f"host {node} {{ mttf = 90 d, mttr = 2 h, on = {region}-z{n % 3} }}" for n, node in enumerate(nodes)]
        for s, name in enumerate(names):
            on = nodes[s % 30 :] + nodes[: s % 30] if spread == "all" else chance.sample(nodes, chance.randint(3, 5))
            lines.append(
                f"component {name} {{ mttf = {chance.randint(60, 200)} d, mttr = 2 min, reliability = 0.999999, "
                f"replicas = {chance.randint(1, 3)}, on = [{', '.join(on)}], reschedule = 5 min }}"
            )
        lines += [
            f"hazard {region}-release {{ mttf = 20 w, mttr = 30 min, hits = [{', '.join(names[::10])}] }}",
            f"hazard {region}-network {{ mttf = 1 y, mttr = 1 h, hits = [{region}-z0, {region}-z1, {region}-z2] }}",
            f"flow {region} {{ {' -> '.join(names)} }}",
        ]
    lines += [f"{router} site {{ members = [east, west], failover = 15 min }}", "flow visit { start -> site -> end }"]
    return "\n".join(lines) + "\n"


def timed(folder: Path, services: int, spread: str, router: str, rounds: int) -> tuple[float, bool]:
    """The CPU time, and whether the stated error is small enough."""
    path = folder / "regions.arch"
    path.write_text(regions(services, spread, router))
    (run,) = compare({"ours": [ARCHREL, "analyze", path, "--json"]}, rounds).values()
    result = json.loads(run.output)
    value, error = result["unavailability"], result["unavailability_error"]
    print(
        f"{services:6,} services, {spread} nodes, {router:15}{run.wall_seconds:6.1f} s ({run.cpu_seconds:.1f} s CPU)"
        f" {run.peak_mb:5.0f} MB   {value:.5g} ± {error / value:.2%}",
        flush=True,
    )
    return run.cpu_seconds, error <= MOST_ERROR * value


def main(rounds: int = 1) -> int:
    met = []
    with tempfile.TemporaryDirectory() as name:
        for spread in ("all", "few"):
            (small, small_is_close), (large, large_is_close) = (
                timed(Path(name), services, spread, "active-passive", rounds) for services in (SERVICES, 10 * SERVICES)
            )
            met += [small_is_close, large_is_close, small < MOST_SECONDS, large <= MOST_GROWTH * small]
        met.append(timed(Path(name), SERVICES, "all", "active-active", rounds)[1])
    print("met" if all(met) else "MISSED")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
