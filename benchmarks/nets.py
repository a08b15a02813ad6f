"""`archrel net` beside Storm at its best settings: nets.py PYTHON_WITH_STORMPY [NET]... Exits 1 on a missed target."""

import json
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, PEERS, compare
from net_tables import cluster, kanban

BEST = ["--eqsolver", "gmm++", "--gmm++:method", "bicgstab", "--lra:precision", "1e-11"]
# The net, its known figure, the least speed-up and the largest share of Storm's memory.
NETS = {
    "kanban-4": (kanban(4), 3.646407339, 2.5, None),
    "kanban-5": (kanban(5), 4.583011111, 8, 0.5),
    "cluster-256": (cluster(256), None, 4, 0.5),
    "vanishing-3": (kanban(3, immediate=True), 2.722114438, 5, 1),
}
ROUNDS = {"kanban-4": 3, "kanban-5": 11, "cluster-256": 1, "vanishing-3": 31}


def main(python: str, *names: str) -> int:
    all_met = True
    for name in names or NETS:
        table, known, least_speed_up, most_memory = NETS[name]
        with tempfile.TemporaryDirectory() as folder:
            arch, prism = Path(folder, "net.arch"), Path(folder, "net.prism")
            arch.write_text(table.arch())
            prism.write_text(table.prism())
            # On a Markov automaton Storm's defaults are fastest.
            query = ['R{"r"}min=? [LRA]'] if table.choices else ['R{"r"}=? [LRA]', *BEST]
            commands = {"ours": [ARCHREL, "net", arch, "--json"], "storm": [python, PEERS / "storm.py", prism, *query]}
            ours, storm = compare(commands, ROUNDS[name], warm=["ours"]).values()
        result = json.loads(ours.output)
        value, theirs = result["measures"]["figure"], float(storm.output.split()[-1])
        speed_up, memory = storm.wall_seconds / ours.wall_seconds, ours.peak_mb / storm.peak_mb
        right = abs(value / known - 1) < 1e-8 if known else abs(value / theirs - 1) < 1e-6
        met = right and speed_up >= (least_speed_up or 0) and memory <= (most_memory or memory)
        print(f"{name}: {result['states']:,} tangible and {result['vanishing']:,} vanishing markings")
        for who, run, figure in (("archrel", ours, value), ("Storm", storm, theirs)):
            print(f"  {who:8}{run.wall_seconds:7.2f} s {run.peak_mb:6.0f} MB   {figure:.11g}")
        print(f"  {speed_up:.1f} times as fast in {memory:.2f} of the memory: {'met' if met else 'MISSED'}")
        all_met &= met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
