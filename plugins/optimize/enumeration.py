"""Proves the best of a few thousand designs. The costly figures, those under load, are found only where they matter."""

from __future__ import annotations

import itertools

from archrel.core.runtime import cores
from archrel.plugins.optimize.trial import Depth
from archrel.plugins.optimize.trials import Trials

MOST_DESIGNS = 2000
_NEAREST = 8


def enumerate_designs(trials: Trials) -> None:
    trials.run(itertools.product(*map(range, trials.problem.space.counts)), Depth.NO_LOAD)
    ordered = sorted(trials.valid, key=lambda design: (trials.valid[design].rank, design))
    hopeful = [design for design in ordered if not trials.valid[design].shortfall]
    trials.stage = "solving designs under load"
    # Without its load, a design's rank is a bound on its true one. So none after the first feasible one is better.
    bounds = [trials.valid[design].rank[:3] for design in hopeful]
    for start in range(0, len(hopeful), cores()):
        best = trials.best(Depth.EXACT)
        if best is not None and trials.valid[best].rank[:3] < bounds[start]:
            break
        trials.run(hopeful[start : start + cores()], Depth.EXACT)
    best = trials.best(Depth.EXACT)
    if best is None or trials.valid[best].shortfall:
        trials.run(ordered[len(hopeful) :][:_NEAREST], Depth.EXACT)
