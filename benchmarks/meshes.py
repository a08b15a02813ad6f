"""`archrel analyze` on meshes of calls whose requirements are not met: meshes.py [ROUNDS].

Services stand in layers, and each calls a few of the next layer, so callees are shared. Exits 1 on a missed target.
"""

import json
import random
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, compare

SIZES = (300, 1000)
LAYERS = (0.05, 0.15, 0.3, 0.5)  # shares of the services
FLOWS, MOST_SECONDS = 5, 3
REQUIREMENTS = ("availability >= 99.99%", "success >= 99.99%", "throughput >= 100000/s")


def service(chance: random.Random, number: int) -> str:
    replicas = chance.choices([1, 2, 3], [1, 3, 6])[0]
    zones = ", ".join(f"z{(number + at) % 3}" for at in range(replicas))
    life = f"mttf = {chance.randint(30, 300)} d, mttr = {chance.randint(5, 60)} min"
    work = f"reliability = {1 - chance.randint(1, 20) * 1e-6:.6f}, speed = {chance.randint(5, 50) * 100}/s"
    return f"component s{number} {{ {life}, {work}, on = [{zones}] }}"


def mesh(services: int, optional: float, retried: float) -> str:
    """`optional` and `retried` are shares of the calls."""
    chance, lines = random.Random(1), [f"host z{zone} {{ mttf = 1 y, mttr = 1 h }}" for zone in range(3)]
    lines += [service(chance, number) for number in range(services)]
    callees, first = list[str](), 0
    for share in reversed(LAYERS):
        layer = range(first, first := first + round(share * services))
        uncalled = chance.sample(callees, len(callees))
        for at, number in enumerate(layer if callees else ()):
            called = dict.fromkeys([*uncalled[at :: len(layer)], *chance.sample(callees, 2)])
            ways = ["optional = true", "retries = 1", "p = 0.5", ""]
            weights = [optional, retried, 0.2, 0.8 - optional - retried]
            calls = "; ".join(f"call {name} {{ {chance.choices(ways, weights)[0]} }}" for name in called)
            lines.append(f"call-return c{number} {{ caller = s{number}; {calls} }}")
        callees = [f"{'c' if callees else 's'}{number}" for number in layer]
    for flow in range(FLOWS):
        entries = callees[flow::FLOWS]
        lines.append(f"flow f{flow} {{ {'; '.join(f'start -> {name} : 1 / {len(entries)}' for name in entries)} }}")
    return "\n".join([*lines, *(f"require {wanted}" for wanted in REQUIREMENTS)])


def main(rounds: int = 3) -> int:
    met = []
    with tempfile.TemporaryDirectory() as folder:
        for services in SIZES:
            path = Path(folder) / f"{services}.arch"
            path.write_text(mesh(services, optional=0.1, retried=0.1))
            (run,) = compare({"ours": [ARCHREL, "analyze", path, "--json"]}, rounds, warm=[]).values()
            result = json.loads(run.output)
            skipped = any(warning["code"] == "losses-left-out" for warning in result["warnings"])
            met.append(run.wall_seconds <= MOST_SECONDS and not skipped)
            print(
                f"{services:5,} services {run.wall_seconds:6.2f} s ({run.cpu_seconds:.2f} s CPU) {run.peak_mb:4.0f} MB"
                f"   {len(result['losses']):,} losses{', some skipped' * skipped}"
                f"   failure {result['failure']:.4g} ± {result['success_error']:.2g}: {'met' if met[-1] else 'MISSED'}"
            )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
