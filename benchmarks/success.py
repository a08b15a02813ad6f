"""The error bound of `success` on large graphs with retries: success.py [MODEL]... Exits 1 on a missed target."""

import json
import random
import re
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, measure
from meshes import mesh

MOST_ERROR = 0.01  # as a share of the failure


def zoned(services: int) -> str:
    return mesh(services, optional=0.1, retried=0.4).partition("\nrequire")[0]


def unreplicated(services: int) -> str:
    return re.sub(r"on = \[(z\d)[^]]*\]", r"on = [\1]", zoned(services))


def flaky(services: int) -> str:
    """Every call is made half of the time, and retried, and each service is down for 0.1% of the time."""
    text = re.sub(r"mttf = \d+ d, mttr = \d+ min", "availability = 99.9%", unreplicated(services))
    return re.sub(r"(call \w+) \{[^}]*\}", r"\1 { p = 0.5, retries = 2 }", text)


def on_hosts(services: int, hosts: int = 30) -> str:
    chance = random.Random(1)

    def placed(zones: re.Match[str]) -> str:
        return f"on = [{', '.join(f'z{host}' for host in chance.sample(range(hosts), zones[0].count('z')))}]"

    more = "".join(f"host z{host} {{ mttf = 1 y, mttr = 1 h }}\n" for host in range(3, hosts))
    return more + re.sub(r"on = \[[^]]*\]", placed, zoned(services))


def looping(services: int) -> str:
    """A visitor who wanders from page to page, and leaves after twenty on average."""
    chance, lines = random.Random(1), []
    for page in range(services):
        onward = sorted({(page + 1) % services, *chance.sample(range(services), 2)})
        lines += [f"  p{page} -> p{other} : 0.95 / {len(onward)}" for other in onward] + [f"  p{page} -> end : 0.05"]
    parts = [f"component p{page} {{ availability = 99.9%, reliability = 99.99% }}" for page in range(services)]
    return "\n".join([*parts, "flow visit {", "  start -> p0", *lines, "}"])


MODELS = {
    "zoned-300": zoned(300),
    "zoned-1000": zoned(1000),
    "unreplicated-1000": unreplicated(1000),
    "flaky-1000": flaky(1000),
    "hosts-300": on_hosts(300),
    "looping-100": looping(100),
}


def main(*names: str) -> int:
    met = []
    with tempfile.TemporaryDirectory() as folder:
        for name in names or MODELS:
            (path := Path(folder, "model.arch")).write_text(MODELS[name])
            run = measure([ARCHREL, "analyze", path, "--json"])
            result = json.loads(run.output)
            share = result["success_error"] / result["failure"]
            met.append(share <= MOST_ERROR)
            figure = f"failure {result['failure']:.5g} ± {share:.2%} of it"
            print(
                f"{name:18}{run.wall_seconds:6.2f} s {run.peak_mb:4.0f} MB   {figure}: {'met' if met[-1] else 'MISSED'}"
            )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
