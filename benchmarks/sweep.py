"""A sweep of the shop over 1,000 points, against one `archrel analyze`. Exits 1 on a missed target."""

import json
import sys

from measure import ARCHREL, ROOT, compare

POINTS = 1000
ROUNDS = 3
MAX_RATIO = 20


def main() -> int:
    shop = ROOT / "examples" / "shop.arch"
    results = compare(
        {
            "sweep": [ARCHREL, "sweep", shop, "--vary", f"db-repair=5 min..8 h:{POINTS}", "--json"],
            "analyze": [ARCHREL, "analyze", shop, "--json"],
        },
        ROUNDS,
        warm=["analyze"],
    )
    for name, run in results.items():
        print(f"{name:8} wall {run.wall_seconds:.2f} s   CPU {run.cpu_seconds:.2f} s   peak {run.peak_mb:.0f} MB")
    sweep, single = results.values()
    solved = sum(row["error"] is None for row in json.loads(sweep.output)["rows"])
    ratio = sweep.wall_seconds / single.wall_seconds
    met = solved == POINTS and ratio < MAX_RATIO
    print(f"ratio: wall {ratio:.1f}, CPU {sweep.cpu_seconds / single.cpu_seconds:.1f}")
    print(f"target ({POINTS:,} points in less than {MAX_RATIO} single runs): {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
