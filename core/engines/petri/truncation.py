"""Solves a net whose places that start empty hardly ever fill, on the markings that it really visits.

Each such place gets a cap. While one is at its cap, only transitions that take from a full place may fire. The caps
grow until the net spends a negligible share of its time at them. That suits a net with one well of probability, such
as that of many replicas. It would miss a second well beyond the caps.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from archrel.core.engines.petri.net import Formula, Net, Transition, combine, constant, tokens_in
from archrel.core.engines.petri.space import StateSpace
from archrel.core.engines.petri.steady import SteadyState
from archrel.core.runtime.kernels import Floats

NEGLIGIBLE = 1e-20  # of the time at a cap, as a share of the time down
_FIRST_CAP = 12


def truncated_steady_state(net: Net) -> SteadyState:
    caps = {place: _FIRST_CAP for place, tokens in enumerate(net.initial) if not tokens}
    while True:
        space = StateSpace(replace(net, transitions=tuple(_capped(one, caps) for one in net.transitions)))
        steady = SteadyState(space)
        down, before = float(steady.probabilities[~space.up].sum()), dict(caps)
        for place, cap in before.items():
            tokens = space.values(tokens_in(place), "tokens").astype(np.int64)
            caps[place] = _next_cap(
                np.bincount(tokens, steady.probabilities, cap + 1).astype(float), cap, NEGLIGIBLE * down
            )
        if caps == before:
            return steady


def _next_cap(chances: Floats, cap: int, allowed: float) -> int:
    """From the chance of each number of tokens: where these would be small enough, if they fell on as they do."""
    if (at_cap := float(chances[cap:].sum())) <= allowed:
        return cap
    if not allowed or not 0 < chances[cap - 1] < chances[cap - 2]:
        return 4 * cap
    return min(cap + 2 + math.ceil(math.log(allowed / at_cap) / math.log(chances[cap - 1] / chances[cap - 2])), 4 * cap)


def _capped(transition: Transition, caps: Mapping[int, int]) -> Transition:
    if transition.immediate or not caps:
        return transition

    def any_of(conditions: Iterable[Formula]) -> Formula:
        return functools.reduce(functools.partial(combine, "or"), conditions)

    is_full = {place: combine(">=", tokens_in(place), constant(cap)) for place, cap in caps.items()}
    drains = [is_full[arc.place] for arc in transition.inputs if arc.place in caps]
    guard = any_of([combine("not", any_of(is_full.values())), *drains])
    return replace(transition, guard=combine("and", transition.guard, guard) if transition.guard else guard)
