"""The reachability graph of a net: its markings, and the moves between them."""

from __future__ import annotations

from typing import NamedTuple

from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.petri.encoding import Markings
from archrel.core.runtime.kernels import Flags, Ints


class Graph(NamedTuple):
    """A reachability graph from marking 0. A vanishing marking's moves carry weights; `fired` indexes `numbers`."""

    markings: Markings
    vanishing: Flags
    moves: Chain
    fired: Ints
    numbers: list[int]
