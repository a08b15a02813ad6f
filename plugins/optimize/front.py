"""The designs that trade cost against failed requests."""

from __future__ import annotations

import math
from collections.abc import Mapping

from archrel.plugins.optimize.space import Design
from archrel.plugins.optimize.trial import Trial


def unbeaten(trials: Mapping[Design, Trial]) -> list[Design]:
    """Those that keep the constraints on params and that no other beats on both, cheapest first."""
    priced = [
        (float(f"{trial.cost:.12g}"), trial.failure, design)
        for design, trial in trials.items()
        if trial.is_allowed and trial.cost is not None
    ]
    front, least = list[Design](), math.inf
    for _, failure, design in sorted(priced):
        if failure < least * (1 - 1e-9):
            front.append(design)
            least = failure
    return front


def thinned(front: list[Design], trials: Mapping[Design, Trial], most: int, kept: Design | None) -> list[Design]:
    """Drops, one by one, the design that is nearest in cost to its neighbours."""
    front = list(front)
    while len(front) > most:
        costs = [trials[design].cost or 0.0 for design in front]
        inner = [at for at in range(1, len(front) - 1) if front[at] != kept]
        del front[min(inner, key=lambda at: costs[at + 1] - costs[at - 1])]
    return front
