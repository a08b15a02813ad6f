"""A whole `archrel analyze` of a small model, against merely importing numpy and scipy. Exits 1 on a missed target."""

import sys

from measure import ARCHREL, ROOT, compare

ROUNDS = 11
MAX_RATIO = 1.5
MAX_PEAK_MB = 150


def main() -> int:
    results = compare(
        {
            "archrel analyze": [ARCHREL, "analyze", ROOT / "examples" / "shop.arch"],
            "import numpy, scipy": [sys.executable, "-c", "import numpy, scipy.sparse.linalg"],
        },
        ROUNDS,
    )
    for name, run in results.items():
        print(f"{name:20} wall {run.wall_seconds:.3f} s   CPU {run.cpu_seconds:.3f} s   peak {run.peak_mb:.0f} MB")
    ours, baseline = results.values()
    ratio = ours.wall_seconds / baseline.wall_seconds
    met = ratio <= MAX_RATIO and ours.peak_mb < MAX_PEAK_MB
    print(f"ratio: wall {ratio:.2f}, CPU {ours.cpu_seconds / baseline.cpu_seconds:.2f}")
    print(f"target (wall ratio at most {MAX_RATIO}, under {MAX_PEAK_MB} MB): {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
