"""The markings and moves that `archrel net --graph` lists."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from archrel.core.engines.petri import StateSpace
from archrel.core.runtime import Floats


@dataclass(frozen=True, kw_only=True)
class Marking:
    tokens: dict[str, int]
    probability: float


@dataclass(frozen=True, kw_only=True)
class Move:
    source: int
    target: int
    transition: str
    rate: float


@dataclass(frozen=True, kw_only=True)
class Listing:
    markings: list[Marking]
    moves: list[Move]


def listing_of(space: StateSpace, chances: Floats) -> Listing:
    markings = [
        Marking(tokens={p: n for p, n in zip(space.net.places, row, strict=True) if n}, probability=chance)
        for row, chance in zip(space.markings.tokens(np.arange(len(chances))).tolist(), chances.tolist(), strict=True)
    ]
    return Listing(
        markings=markings, moves=[Move(source=s, target=t, transition=n, rate=r) for s, t, n, r in space.moves()]
    )
