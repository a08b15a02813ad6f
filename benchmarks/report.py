"""`archrel report` against `archrel analyze`, on the shop and on 1,000 services. Exits 1 on a missed target."""

import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, ROOT, compare

SERVICES, TEAM = 1000, 20
MOST_RATIO, MOST_SECONDS, MOST_MB = 5, 20, 5


def services() -> str:
    """Each needs two of its replicas in three zones, and they are called team by team."""
    lines = [f"host zone-{zone} {{ availability = 99.99%, mttr = 1 h }}" for zone in "abc"]
    for n in range(SERVICES):
        figures = f"reliability = 0.99999, mttf = {30 + n % 90} d, mttr = 20 min, speed = {500 + n}/s"
        lines.append(f"component s{n} {{ {figures}, need = 2, on = [zone-a, zone-b, zone-c] }}")
    teams = range(0, SERVICES, TEAM)
    lines += [f"sequential t{at} {{ members = [{', '.join(f's{at + n}' for n in range(TEAM))}] }}" for at in teams]
    return "\n".join([*lines, f"sequential all {{ members = [{', '.join(f't{at}' for at in teams)}] }}"])


def beside_analyze(model: Path, page: Path, rounds: int) -> tuple[float, float, float]:
    """The report's seconds, their ratio to those of `analyze`, and its megabytes."""
    commands = {"report": [ARCHREL, "report", model, "-o", page], "analyze": [ARCHREL, "analyze", model]}
    report, analyze = compare(commands, rounds).values()
    ratio, size = report.wall_seconds / analyze.wall_seconds, page.stat().st_size / 1e6
    print(f"{model.name}: report {report.wall_seconds:.2f} s, analyze {analyze.wall_seconds:.2f} s")
    print(f"  ratio: wall {ratio:.1f}, CPU {report.cpu_seconds / analyze.cpu_seconds:.1f}; page {size:.2f} MB")
    return report.wall_seconds, ratio, size


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        large, page = Path(folder, "services.arch"), Path(folder, "review.html")
        large.write_text(services())
        _, ratio, _ = beside_analyze(ROOT / "examples" / "shop.arch", page, rounds=5)
        seconds, _, size = beside_analyze(large, page, rounds=3)
    targets = {
        f"the shop in less than {MOST_RATIO} single runs": ratio < MOST_RATIO,
        f"{SERVICES:,} services in less than {MOST_SECONDS} s and {MOST_MB} MB": seconds < MOST_SECONDS
        and size < MOST_MB,
    }
    for text, met in targets.items():
        print(f"target ({text}): {'met' if met else 'MISSED'}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
