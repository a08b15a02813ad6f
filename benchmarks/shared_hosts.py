"""The error bound for 300 services, each with three replicas on 60 shared hosts. Exits 1 if the first misses 0.1%."""

import json
import random
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, compare


def model(host_availability: str) -> str:
    chance = random.Random(1)
    lines = [f"host m{host} {{ availability = {host_availability} }}" for host in range(60)]
    for service in range(300):
        hosts = ", ".join(f"m{host}" for host in chance.sample(range(60), 3))
        lines.append(f"component s{service} {{ availability = 99.9%, on = [{hosts}] }}")
    return "\n".join([*lines, f"sequential all {{ members = [{', '.join(f's{n}' for n in range(300))}] }}"])


def main() -> int:
    shares = []
    with tempfile.TemporaryDirectory() as folder:
        for availability in ("99.9%", "99.5%", "99%"):
            path = Path(folder) / "hosts.arch"
            path.write_text(model(availability))
            (run,) = compare({"ours": [ARCHREL, "analyze", path, "--json"]}, 1, warm=[]).values()
            result = json.loads(run.output)
            shares.append(result["unavailability_error"] / result["unavailability"])
            figure = f"{result['unavailability']:.4e} ± {shares[-1]:.3%}"
            print(f"hosts of {availability:6}{run.wall_seconds:6.2f} s   {figure}")
    return 0 if shares[0] <= 1e-3 else 1


if __name__ == "__main__":
    sys.exit(main())
