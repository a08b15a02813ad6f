"""`archrel analyze` beside RePyability, and at ten times the size: scale.py PYTHON_WITH_REPYABILITY [ROUNDS].

Each service needs two of its three replicas, which stand on shared machines. Exits 1 on a missed target.
"""

import json
import math
import random
import sys
import tempfile
from pathlib import Path

from measure import ANALYZE_SHOP, ARCHREL, PEERS, Command, Measurement, compare

MACHINE_DOWN, REPLICA_DOWN = 1e-4, 1e-3
LEAST_SPEED_UP, MOST_GROWTH, MOST_SHOPS, MOST_MB = 4, 13, 10, 1000
ROUNDING, MOST_ERROR = 1e-9, 1e-3  # as shares of the unavailability


def placement(services: int, machines: int) -> list[list[int]]:
    chance = random.Random(1)
    return [sorted(chance.sample(range(machines), 3)) for _ in range(services)]


def analyze(folder: Path, services: int, machines: int) -> Command:
    lines = [f"host m{machine} {{ availability = {1 - MACHINE_DOWN} }}" for machine in range(machines)]
    for service, (a, b, c) in enumerate(placement(services, machines)):
        lines.append(f"component s{service} {{ availability = {1 - REPLICA_DOWN}, need = 2, on = [m{a}, m{b}, m{c}] }}")
    lines.append(f"sequential all {{ members = [{', '.join(f's{service}' for service in range(services))}] }}")
    path = folder / f"{services}-{machines}.arch"
    path.write_text("\n".join(lines))
    return [ARCHREL, "analyze", path, "--json"]


def in_three_zones(services: int) -> float:
    """The closed form: with one zone down, every service needs both its other replicas."""
    m, q = MACHINE_DOWN, REPLICA_DOWN
    all_up = -math.expm1(services * math.log1p(-q * q * (3 - 2 * q)))
    one_down = -math.expm1(2 * services * math.log1p(-q))
    return (1 - m) ** 3 * all_up + 3 * m * (1 - m) ** 2 * one_down + m * m * (3 - 2 * m)


def show(run: Measurement, who: str, figure: str) -> None:
    print(f"  {who:12}{run.wall_seconds:7.2f} s ({run.cpu_seconds:.2f} s CPU) {run.peak_mb:6.0f} MB   {figure}")


def is_right(run: Measurement, known: float | None, who: str = "archrel") -> bool:
    """Shows our run. Its stated error must be small, and must cover the `known` value if there is one."""
    result = json.loads(run.output)
    value, error = result["unavailability"], result["unavailability_error"]
    show(run, who, f"{value:.11g} ± {error:.2g}")
    return bool(error <= MOST_ERROR * value and (known is None or abs(value - known) <= error + ROUNDING * known))


def verdict(text: str, met: bool) -> bool:
    print(f"  {text}: {'met' if met else 'MISSED'}", flush=True)
    return met


def beside_peer(folder: Path, python: str, services: int, machines: int, rounds: int) -> bool:
    system = folder / "system.json"
    placed = placement(services, machines)
    system.write_text(json.dumps({"placed": placed, "machine_down": MACHINE_DOWN, "replica_down": REPLICA_DOWN}))
    commands = {"ours": analyze(folder, services, machines), "peer": [python, PEERS / "fault_tree.py", system]}
    ours, peer = compare(commands, rounds).values()
    print(f"{services:,} services on {machines} machines")
    agree = is_right(ours, float(peer.output))
    show(peer, "RePyability", f"{float(peer.output):.11g}")
    speed_up = peer.wall_seconds / ours.wall_seconds
    text = f"{speed_up:.1f} times as fast, {'the same' if agree else 'ANOTHER'} value"
    return verdict(text, agree and speed_up >= LEAST_SPEED_UP)


def alone(folder: Path, services: int, machines: int, rounds: int) -> bool:
    (ours,) = compare({"ours": analyze(folder, services, machines)}, rounds, warm=[]).values()
    print(f"{services:,} services on {machines} machines")
    return verdict(f"within {MOST_ERROR:.1%}", is_right(ours, None))


def tenfold(folder: Path, services: int, rounds: int) -> bool:
    sizes = (services, 10 * services)
    commands = {str(size): analyze(folder, size, 3) for size in sizes}
    small, large, shop = compare({**commands, "shop": ANALYZE_SHOP}, rounds, warm=[]).values()
    print(f"{sizes[0]:,} and {sizes[1]:,} services on 3 machines")
    right = [is_right(run, in_three_zones(size), f"{size:,}") for size, run in zip(sizes, (small, large), strict=True)]
    time, memory = large.wall_seconds / small.wall_seconds, large.peak_mb / small.peak_mb
    text = f"{time:.1f} times the time, {memory:.1f} times the memory, {'right' if all(right) else 'WRONG'} values"
    grows_well = verdict(text, all(right) and max(time, memory) <= MOST_GROWTH and large.peak_mb < MOST_MB)
    shops = large.wall_seconds / shop.wall_seconds
    return verdict(f"{shops:.1f} times as long as examples/shop.arch", shops <= MOST_SHOPS) and grows_well


def main(python: str, rounds: int = 3) -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        met = [
            beside_peer(folder, python, 500, 3, rounds),
            beside_peer(folder, python, 100, 20, rounds),
            alone(folder, 300, 40, rounds),
            tenfold(folder, 1000, rounds),
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
