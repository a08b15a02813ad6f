"""Has Storm solve the PRISM export of each model, and exits with 1 unless it agrees with `archrel analyze` to 1e-9."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, PEERS, ROOT, measure

TOLERANCE = 1e-9
DIRECT_SOLVER = ("--eqsolver", "eigen", "--eigen:method", "sparselu")  # the default stops at an error of 1e-6


def agrees(model: Path, python: str, exported: Path) -> bool:
    analysis = subprocess.run([ARCHREL, "analyze", model, "--json"], stdout=subprocess.PIPE, check=False)
    if analysis.returncode not in (0, 1):  # 1 is an unmet requirement
        print(f"{model.name}: archrel cannot analyze it")
        return False
    ours = json.loads(analysis.stdout)
    export = measure([ARCHREL, "export", model, "--to", "prism", "-o", exported])
    differences = []
    for figure, label in (("reliability", "success"), ("unreliability", "failure")):
        storm = measure([python, PEERS / "storm.py", exported, f'P=? [ F "{label}" ]', *DIRECT_SOLVER])
        theirs = float(storm.output.split()[-1])
        differences.append(abs(theirs - ours[figure]) / (ours[figure] or 1))
    print(
        f"{model.name:42} {exported.read_text().count('[] s='):7,} {differences[0]:12.1e} {differences[1]:14.1e}"
        f" {export.wall_seconds / storm.wall_seconds:15.2f}",
        flush=True,
    )
    return all(math.isfinite(difference) and difference <= TOLERANCE for difference in differences)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="the default is every example")
    parser.add_argument("--python", default=sys.executable, help="a Python that has stormpy")
    arguments = parser.parse_args()
    models = arguments.models or sorted((ROOT / "examples").glob("*.arch"))
    print(
        f"{'Relative difference from Storm':42} {'states':>7} {'reliability':>12} {'unreliability':>14}  export / Storm"
    )
    with tempfile.TemporaryDirectory() as folder:
        agreed = sum(agrees(model, arguments.python, Path(folder, "model.pm")) for model in models)
    print(f"{agreed} of {len(models)} agree to {TOLERANCE:g}")
    return int(agreed < len(models))


if __name__ == "__main__":
    sys.exit(main())
