"""One net by itself: what `archrel net` finds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from archrel.core.engines import Unsolvable
from archrel.core.engines.petri import MAX_STATES, Net, StateSpace, SteadyState, shares
from archrel.core.model import Life

if TYPE_CHECKING:
    from archrel.plugins.nets.listing import Listing

MAX_LISTED = 100_000


@dataclass(frozen=True, kw_only=True)
class NetResult:
    """The means in the long run, or at `time`."""

    net: str
    states: int
    vanishing: int
    time: float | None
    method: str
    availability: float | None
    unavailability: float | None
    mttf: float | None
    mttr: float | None
    tokens: dict[str, float]
    throughput: dict[str, float]
    measures: dict[str, float]
    notes: list[str]
    graph: Listing | None


def solve_net(net: Net, *, time: float | None = None, max_states: int = MAX_STATES, listed: bool = False) -> NetResult:
    space = StateSpace(net, max_states)
    if listed and space.chain.size > MAX_LISTED:
        cause = f"its {space.chain.size:,} markings are more than the {MAX_LISTED:,} that can be listed"
        raise Unsolvable(cause, "leave out --graph, or use fewer tokens")
    life, notes, graph = None, [], None
    if time is None:
        steady = SteadyState(space)
        chances, method, notes = steady.probabilities, steady.method, _notes(steady)
        if net.up:
            form = steady.two_state(space.up)
            life = Life(form.availability, form.unavailability, form.frequency)
    else:
        from archrel.core.engines.markov import solve_transient

        chances, method = solve_transient(space.chain, space.initial, time, space.figures)
        life = Life(*shares(chances, space.up), None) if net.up else None
    if listed:
        from archrel.plugins.nets.listing import listing_of

        graph = listing_of(space, chances)
    return NetResult(
        net=net.name,
        states=space.chain.size,
        vanishing=space.graph.moves.size - space.chain.size,
        time=time,
        method=method,
        availability=life.availability if life else None,
        unavailability=life.unavailability if life else None,
        mttf=life.mttf if life else None,
        mttr=life.mttr if life else None,
        tokens=dict(zip(net.places, space.markings.mean_tokens(chances).tolist(), strict=True)),
        throughput=dict(zip((t.name for t in net.transitions), space.throughput(chances).tolist(), strict=True)),
        measures={name: float(chances @ values) for name, values in space.measures.items()},
        notes=notes,
        graph=graph,
    )


def _notes(steady: SteadyState) -> list[str]:
    space, notes = steady.space, []
    if (dead := np.diff(space.chain.starts) == 0).any() and space.chain.size > 1:
        likeliest = int(np.argmax(np.where(dead, steady.probabilities, -1)))
        notes.append(f"it can come to rest for good, as in the marking {space.markings.describe(likeliest)}")
    if (count := int(steady.classes.max()) + 1) > 1:
        notes.append(f"it ends up in one of {count:,} closed classes of markings; the figures are means over them")
    return notes
