"""`archrel net` on a chain with two wells, 198,916 markings in all: bistable.py. Exits 1 if the result is wrong.

Two kinds of token each slow the making of the other. The net is its own mirror image, so each leads equally often,
although the net changes wells so seldom that an iteration would stay in the one that it started in.
"""

import json
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, measure

NET = """net toggle {
  place a { tokens = 1 }; place room-a { tokens = 444 }
  place b; place room-b { tokens = 445 }
  timed make-a { rate = (10 + 300 / (1 + (b / 100) ^ 4)) * 1/s, in = room-a, out = a }
  timed make-b { rate = (10 + 300 / (1 + (a / 100) ^ 4)) * 1/s, in = room-b, out = b }
  timed lose-a { rate = 1/s, servers = unlimited, in = a, out = room-a }
  timed lose-b { rate = 1/s, servers = unlimited, in = b, out = room-b }
  measure a-leads = a > b
  measure b-leads = b > a
}"""


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "toggle.arch")).write_text(NET)
        run = measure([ARCHREL, "net", path, "--json"])
    result = json.loads(run.output)
    gap = abs(result["measures"]["a-leads"] / result["measures"]["b-leads"] - 1)
    print(f"{result['states']:,} markings by {result['method']}: {run.wall_seconds:.2f} s {run.peak_mb:.0f} MB")
    print(f"the chances of the two wells differ by {gap:.1e} of their value")
    return 0 if gap < 1e-8 else 1


if __name__ == "__main__":
    sys.exit(main())
