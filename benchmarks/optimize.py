"""`archrel optimize` on 100 services with five choices each, in three shared zones: optimize.py [ROUNDS].

The yardstick is an integer program over closed forms, with no code of archrel's. Exits 1 on a missed target.
"""

import itertools
import json
import math
import random
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, compare

SERVICES, MOST_SECONDS, MOST_EXCESS = 100, 30, 0.01
ZONE_DOWN, MOST_DOWN, REPLICAS = 1e-4, 5e-4, range(1, 6)

Service = tuple[float, int, int]  # the unavailability of a replica, its cost, and its first zone


def services() -> list[Service]:
    chance = random.Random(1)
    return [(round(10 ** chance.uniform(-4, -1.5), 6), chance.randint(10, 200), n % 3) for n in range(SERVICES)]


def model(listed: list[Service]) -> str:
    lines = [f"host z{z} {{ availability = {1 - ZONE_DOWN}, mttr = 1 h }}" for z in range(3)]
    for n, (down, cost, first) in enumerate(listed):
        zones = ", ".join(f"z{(first + z) % 3}" for z in range(3))
        lines.append(
            f"component s{n} {{ availability = {1 - down:.6f}, mttr = 10 min, cost = {cost}, "
            f"replicas = choose({REPLICAS[0]}..{REPLICAS[-1]}), on = [{zones}] }}"
        )
    lines.append(f"flow visit {{ {' -> '.join(f's{n}' for n in range(len(listed)))} }}")
    return "\n".join([*lines, f"require unavailability <= {MOST_DOWN}"]) + "\n"


def least_cost(listed: list[Service]) -> tuple[float, float]:
    """A cost that no feasible design is below, and the cost of a feasible design.

    Once it is known which zones are up, the services are independent, and the logarithms of their availabilities add.
    A state then loses all if a service has no replica left, and otherwise 1 − exp(−h), where h is that sum. One
    integer program takes a line below that curve, and one a line above it.
    """
    import numpy as np
    from scipy.optimize import Bounds, LinearConstraint, milp

    states = [state for state in itertools.product((0, 1), repeat=3) if any(state)]
    chances = np.array([math.prod(1 - ZONE_DOWN if up else ZONE_DOWN for up in state) for state in states])
    options = [(down, cost * count, first, count) for down, cost, first in listed for count in REPLICAS]
    downs = np.array(
        [[down ** sum(up[(first + r) % 3] for r in range(count)) for down, _, first, count in options] for up in states]
    )
    hazards, is_fatal = -np.log1p(-np.where(downs < 1, downs, 0)), downs == 1
    size, each, room = len(options), np.eye(len(states)), MOST_DOWN - ZONE_DOWN**3
    weights = chances / room  # the last variables are what each state loses, as a share of the room
    one_each = np.hstack([np.kron(np.eye(len(listed)), np.ones(len(REPLICAS))), np.zeros((len(listed), len(states)))])
    rules = [LinearConstraint(one_each, 1, 1), LinearConstraint([0] * size + [1] * len(states), 0, 1)]
    for state, option in zip(*np.nonzero(is_fatal), strict=True):
        rules.append(LinearConstraint(np.r_[weights[state] * (np.arange(size) == option), -each[state]], -np.inf, 0))
    prices, floor = np.r_[[cost for _, cost, _, _ in options], np.zeros(len(states))], 0.0
    # 1 − exp(−h) is concave, so its chord lies below it, up to the most that a state may lose or can reach.
    most = hazards.reshape(len(states), len(listed), -1).max(axis=2).sum(axis=1)
    most = np.minimum(most, -np.log1p(-np.minimum(room / chances, 1 - 1e-9)))
    for slopes in (-np.expm1(-most) / most, np.ones(len(states))):
        lost = LinearConstraint(np.hstack([(weights * slopes)[:, None] * hazards, -each]), -np.inf, 0)
        found = milp(
            prices,
            constraints=[*rules, lost],
            integrality=prices > 0,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 1e-6},
        )
        floor = floor or found.mip_dual_bound
    return floor, found.fun


def main() -> int:
    listed = services()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "services.arch")
        path.write_text(model(listed))
        commands = {"optimize": [ARCHREL, "optimize", path, "--json"]}
        run = compare(commands, int(sys.argv[1]) if sys.argv[1:] else 1, warm=[])["optimize"]
    found, (floor, ceiling) = json.loads(run.output), least_cost(listed)
    excess = found["cost"] / floor - 1
    print(f"{run.wall_seconds:.1f} s, {run.cpu_seconds:.1f} s of CPU, {found['tried']:,} designs tried")
    print(f"cost {found['cost']:,.0f}; the least is {floor:,.0f} to {ceiling:,.0f}; at most {excess:.2%} above it")
    return int(not found["feasible"] or run.wall_seconds > MOST_SECONDS or excess > MOST_EXCESS)


if __name__ == "__main__":
    sys.exit(main())
