"""Availability over time, from a start with everything up and every net in its initial marking."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from archrel.core.analysis.run import Analysis
from archrel.core.engines.markov.transient import transition_matrix
from archrel.core.engines.petri.net import Net
from archrel.core.engines.petri.space import StateSpace
from archrel.core.engines.petri.steady import shares
from archrel.core.engines.unsolvable import BeyondLimit
from archrel.core.failures.replicas import Independent, Pool, ReplicaModel
from archrel.core.model.kinds import Life
from archrel.core.runtime.kernels import Floats

_POINTS, _FEW_POINTS, _LARGE = 40, 12, 50_000
_MOST_STATES = 600
_SETTLED = 0.02


class PointAvailability(NamedTuple):
    times: list[float]
    unavailability: list[float]
    note: str


class _TooLarge(Exception):
    pass


def availability_over_time(analysis: Analysis) -> PointAvailability | None:
    """None where nothing fails, times are unknown or not exponential, a router has a delay, or a net is too large."""
    life = analysis.life
    lives = [one for name in analysis.model.parts for one in analysis.parts.lives(name)]
    if not life.mttr or analysis.availability.circuit.event_of or any(one.up_time or one.repair_time for one in lives):
        return None
    curve = _Curve(analysis)
    try:
        horizon = 4 * life.mttr
        for _ in range(12):
            if abs(curve.at(horizon) - life.unavailability) <= _SETTLED * life.unavailability:
                break
            horizon *= 2
        count = _POINTS if analysis.availability.solver.size < _LARGE else _FEW_POINTS
        times = (horizon * np.linspace(0, 1, count) ** 2).tolist()
        note = "It starts with everything up, and tends to the long-run figure."
        return PointAvailability(times, [curve.at(time) for time in times], note)
    except _TooLarge:
        return None


class _Curve:
    def __init__(self, analysis: Analysis) -> None:
        self._model, self._availability = analysis.model, analysis.availability
        self._space = functools.cache(_small_space)

    def at(self, time: float) -> float:
        availability, leaves = self._availability, dict[int, tuple[float, float]]()
        chances, used = (
            functools.cache(functools.partial(self._chances, time)),
            set(self._model.beneath(self._model.system)),
        )
        for name, part in self._model.parts.items():
            replicas: ReplicaModel
            if name not in used:
                replicas = availability.parts.replicas(name)
            elif pool := availability.parts.net_of(name):
                replicas = Pool(self._space(pool), chances(pool), part.replicas, part.need)
            elif isinstance(part.life, Net):
                replicas = Independent(Life(*shares(chances(part.life), self._space(part.life).up)), part.need)
            else:
                replicas = Independent(_two_states(part.life, time), part.need)
            leaves |= {leaf: replicas.share(count)[:2] for count, leaf in availability.own[name].items()}
            if part.common:
                now = _two_states(part.common, time)
                leaves[availability.leaves_of(name)[-1]] = (now.availability, now.unavailability)
        for switch in availability.switches:
            now = _two_states(availability.switch_life(switch), time)
            leaves[availability.at[switch]] = (now.availability, now.unavailability)
        found = availability.solver.chances(leaves, refine=False)
        return float(sum(weight * found[availability.node[name]][1] for name, weight in self._model.system.items()))

    def _chances(self, time: float, net: Net) -> Floats:
        space = self._space(net)
        return space.initial @ transition_matrix(space.chain, time)


def _small_space(net: Net) -> StateSpace:
    try:
        space = StateSpace(net, 20 * _MOST_STATES)  # with room for vanishing markings
    except BeyondLimit:
        raise _TooLarge from None
    if space.chain.size > _MOST_STATES:
        raise _TooLarge
    return space


def _two_states(life: Life, time: float) -> Life:
    down = life.unavailability * -math.expm1(-time * (life.failure_rate + 1 / life.mttr)) if life.mttr else 0.0
    return Life(1 - down, down)
