"""One side of a server in the labelled decomposition: how the rest of the line limits it from there.

The words are for the upstream side. For the downstream side, read "full" for "empty".
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from archrel.core.engines.fluid.line import Server, rate_share
from archrel.core.runtime.kernels import Floats


class Label(NamedTuple):
    """The buffer is `near` or `far` from empty; or it is empty, and fed `slow` or not at all (`stop`)."""

    kind: str
    limit: float = math.inf  # the speed that it allows
    repair_rate: float = math.inf  # of a stop: that of the slowest class of server that causes it


NEAR, FAR = 0, 1  # the first two labels of every side that has a buffer
_FREE = (Label("near"), Label("far"))


class Side:
    """The Markov chain of one side. A state is a label, and whether the server is up. State 0 is near and up."""

    def __init__(self, server: Server, repair_class: float, failures: str, before: Side | None) -> None:
        self.server, self._failures = server, failures
        passed = [label for label in before.passes if label.limit <= server.speed] if before else []
        self.labels = list(dict.fromkeys([*_FREE, *passed])) if before else [_FREE[NEAR]]
        may_be_down = ("near", "far", "stop") if failures == "time" else ("near", "far")
        states = [(at, True) for at in range(len(self.labels))]
        states += [(at, False) for at, label in enumerate(self.labels) if label.kind in may_be_down]
        self.label, self.up = (np.array(column) for column in zip(*states, strict=True))
        self._state = {state: number for number, state in enumerate(states)}
        self.offered: Floats = np.array([min(self.labels[at].limit, server.speed) * up for at, up in states])
        self.unslowed = np.array([0 if self.labels[at].kind == "slow" else n for n, (at, _) in enumerate(states)])
        self.passes: list[Label] = [
            Label("slow", speed)
            if speed
            else Label("stop", 0.0, min(self.labels[at].repair_rate, math.inf if up else repair_class))
            for (at, up), speed in zip(states, self.offered.tolist(), strict=True)
        ]
        self._first_guess = np.zeros((len(self.labels),) * 2)
        for at, label in enumerate(self.labels if before else ()):
            self._first_guess[at, FAR if at == NEAR else NEAR] = (
                label.repair_rate if label.kind == "stop" else server.repair_rate
            )

    def __len__(self) -> int:
        return len(self.label)

    def pair_with(self, opposite: Side) -> None:
        """Set up `rates`, the moves between states for each label on the server's `opposite` side."""
        self._own = np.zeros((len(opposite.labels), len(self), len(self)))
        for (at, up), state in self._state.items():
            other = self._state.get((NEAR if self.labels[at].kind == "slow" else at, not up))
            for number, label in enumerate(opposite.labels if other is not None else ()):
                load = min(label.limit, self.offered[state]) / self.server.speed
                failing = self.server.failure_rate * rate_share(self._failures, load)
                self._own[number, state, other] = failing if up else self.server.repair_rate
        self._opposite = opposite
        self.set_rates(np.zeros((len(opposite), len(self.labels))), np.zeros((len(opposite), *self._first_guess.shape)))

    def index_of(self, labels: Sequence[Label]) -> list[int]:
        """The number of each label on this side. One with a speed above the server's counts as NEAR."""
        known = {label: at for at, label in enumerate(self.labels)}
        return [known.get(label, NEAR) for label in labels]

    def set_rates(self, mass: Floats, flow: Floats) -> None:
        """Sets the rates of label changes to flow / mass. Both are given for each state of the opposite side."""
        opposite = self._opposite
        fallback = np.zeros((2, *self._first_guess.shape))
        for up in (0, 1):
            pooled_mass, pooled_flow = (array[opposite.up == up].sum(axis=0) for array in (mass, flow))
            pooled_mass[: len(_FREE)] = 0
            fallback[up] = _ratio(pooled_flow, pooled_mass, self._first_guess)
        changes = np.repeat(fallback[None], len(opposite.labels), axis=0)
        ups = opposite.up.astype(int)
        changes[opposite.label, ups] = _ratio(flow, mass, fallback[ups])
        keeps_up = self.up[:, None] == self.up
        self.rates: Floats = (
            self._own + changes[:, self.up.astype(int)[:, None], self.label[:, None], self.label] * keeps_up
        )


def _ratio(flow: Floats, mass: Floats, otherwise: Floats) -> Floats:
    known = mass[..., None] > 1e-60
    return np.where(known, flow / np.where(known, mass[..., None], 1), otherwise)


def sides(servers: Sequence[Server], failures: str) -> tuple[list[Side], list[Side]]:
    """The upstream and the downstream side of each server."""
    classes: dict[float, float] = {}
    fastest = math.inf
    for rate in sorted({server.repair_rate for server in servers}, reverse=True):
        classes[rate] = fastest = rate if 2 * rate < fastest else fastest
    found = []
    for way in (1, -1):
        chain: list[Side] = []
        for server in servers[::way]:
            chain.append(Side(server, classes[server.repair_rate], failures, chain[-1] if chain else None))
        found.append(chain[::way])
    return found[0], found[1]
