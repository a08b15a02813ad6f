"""A net in the long run, and its reduction to one up and one down state."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from archrel.core.engines.markov.graph_kernels import flow_out_of
from archrel.core.engines.markov.limit import limit
from archrel.core.engines.petri.space import StateSpace
from archrel.core.runtime import kernels
from archrel.core.runtime.kernels import Flags, Floats


class TwoState(NamedTuple):
    """A net reduced to up and down. `frequency` is failures per second, and `speed` the mean while up."""

    availability: float
    unavailability: float
    frequency: float
    speed: float | None


class SteadyState:
    def __init__(self, space: StateSpace) -> None:
        self.space = space
        self.probabilities, self.classes, self.method = limit(space.chain, space.initial, space.figures)

    def dead_end(self, up: Flags) -> int | None:
        """A marking from which no up marking can be reached, if there is one."""
        stuck = (self.classes >= 0) & ~np.isin(self.classes, np.unique(self.classes[up]))
        return int(stuck.argmax()) if stuck.any() else None

    def two_state(self, up: Flags) -> TwoState:
        space, chances = self.space, self.probabilities
        availability, unavailability = shares(chances, up)
        if space.net.aggregation == "weighted":
            leaving = space.chain.per_state(space.chain.rates)[~up]
            down = chances[~up]
            ends = unavailability and leaving[down > 0].all()
            frequency = float(
                unavailability / ((down / unavailability) @ (1 / np.where(down > 0, leaving, 1))) if ends else 0
            )
        else:
            frequency = kernels.run_kernel(flow_out_of, space.chain, chances, up, steps=len(space.chain.rates))
        speed = None
        if space.net.speed and availability:
            speeds = space.values(space.net.speed, "speed", where=up, least=0)
            speed = float(chances[up] @ speeds[up]) / availability
        return TwoState(availability, unavailability, float(frequency), speed)


def shares(probabilities: Floats, up: Flags) -> tuple[float, float]:
    """The probabilities of being up and of being down, each summed by itself to keep its digits."""
    inside, outside = float(probabilities[up].sum()), float(probabilities[~up].sum())
    return inside / (inside + outside), outside / (inside + outside)
