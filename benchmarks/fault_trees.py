"""`archrel analyze` beside SCRAM on fault trees: fault_trees.py FOLDER [ROUNDS]. Exits 1 on a missed target.

FOLDER holds each tree twice, as NAME.xml in the Open-PSA format and as NAME.arch. `scram` must be on the PATH.
The target is twice SCRAM's time, plus what archrel takes on a small model.
"""

import json
import math
import re
import sys
from pathlib import Path

from measure import ANALYZE_SHOP, ARCHREL, compare

SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "3"]


def main(folder: str, rounds: int = 3) -> int:
    met = []
    for tree in sorted(Path(folder).glob("*.arch")):
        commands = {"ours": [ARCHREL, "analyze", tree, "--json"], "peer": [*SCRAM, tree.with_suffix(".xml")]}
        ours, peer, small = compare({**commands, "small": ANALYZE_SHOP}, rounds).values()
        theirs = float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', peer.output)[1])
        agrees = math.isclose(json.loads(ours.output)["unavailability"], theirs, rel_tol=1e-5)
        target = 2 * peer.wall_seconds + small.wall_seconds
        met.append(agrees and ours.wall_seconds <= target)
        print(
            f"{tree.stem:10} archrel {ours.wall_seconds:5.2f} s   "
            f"SCRAM {peer.wall_seconds:5.2f} s   target {target:.2f} s   "
            f"{'the same' if agrees else 'ANOTHER'} value: {'met' if met[-1] else 'MISSED'}",
            flush=True,
        )
    return 0 if met and all(met) else 1


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
