"""The request simulator beside Ciw and SimPy, on one core. Usage: requests.py PYTHON_WITH_CIW_AND_SIMPY [ROUNDS]"""

import json
import sys
import time

import numpy as np
from measure import PEERS, measure

from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS
from archrel.core.engines.queueing.network import Network, Stage, State, Station, Step
from archrel.core.engines.queueing.requests import play

# A gateway, an application, a cache and a database. What a row of `routes` leaves over is the chance to end there.
QUEUES = {
    "rate": 1000.0,
    "speeds": [800.0, 450.0, 2000.0, 300.0],
    "servers": [2, 4, 1, 3],
    "routes": [[0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 0.5], [0.0, 0.3, 0.0, 0.0]],
}
REQUESTS = {"archrel": 2_000_000, "ciw": 20_000, "simpy": 40_000}


def with_archrel(rate, speeds, servers, routes, requests, seed):
    parts = tuple(range(len(speeds)))
    stages = [Stage((at,), {**dict(enumerate(routes[at])), SUCCESS: 1 - sum(routes[at])}, {FAILURE: 1}) for at in parts]
    steps = (*(Step("part", index=at) for at in parts), Step("view", parts, stages=tuple(stages)))
    network = Network(tuple(Station(speed, None, 1000) for speed in speeds), steps, 0, (len(parts),), (1.0,))
    started = time.process_time()
    run = play(network, State(tuple(servers), (0.0,) * len(parts)), rate, 0, requests, np.random.SeedSequence(seed))
    return [time.process_time() - started, run.curves[0].mean, run.curves[0].percentile(0.9), *run.utilization]


def main(python, rounds="5"):
    with_archrel(**QUEUES, requests=1, seed=0)  # loads the kernel
    runs = {tool: [] for tool in REQUESTS}
    for seed in range(int(rounds)):
        runs["archrel"].append(with_archrel(**QUEUES, requests=REQUESTS["archrel"], seed=seed))
        for tool in ("ciw", "simpy"):
            command = [python, PEERS / "queues.py", tool, json.dumps(QUEUES), str(REQUESTS[tool]), str(seed)]
            runs[tool].append(json.loads(measure(command).output))
    speeds = {tool: REQUESTS[tool] / np.median([run[0] for run in runs[tool]]) for tool in runs}
    for tool, rows in runs.items():
        (_, mean, p90, *busy), errors = np.mean(rows, axis=0), np.std(rows, axis=0, ddof=1) / len(rows) ** 0.5
        print(
            f"{tool:8}{speeds[tool]:11,.0f} requests/s, archrel {speeds['archrel'] / speeds[tool]:3.0f} times as fast,",
            f"mean {mean * 1e3:.2f} ± {errors[1] * 1e3:.2f} ms, p90 {p90 * 1e3:.2f} ± {errors[2] * 1e3:.2f} ms,",
            f"utilization {np.round(busy, 3)}",
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
