"""A network of queues and the steps that requests take through it, as plain numbers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple

from archrel.core.engines.distributions import Distribution

BUCKET = 100  # the most tokens that a retry budget holds
Edges = Mapping[int, float]  # to a stage's position in its view, or to SUCCESS or FAILURE


class Station(NamedTuple):
    """A part. With a `speed`, its servers share one first-in, first-out queue with `queue` places for each."""

    speed: float | None
    latency: Distribution | None
    queue: int


class Stage(NamedTuple):
    """Starts its `runs` together. When all have ended, it goes on by `then`, or by `otherwise` if one failed."""

    runs: tuple[int, ...]
    then: Edges
    otherwise: Edges


class Step(NamedTuple):
    """What a request does. `inner` holds the steps that it runs, which come earlier in the network.

    - "part": one execution at the station `index`.
    - "group": fails at once while it is closed, and else runs its one inner step.
    - "view": walks its `stages` from the first.
    - "repeat": runs its inner step `amount` times, until one fails. A fraction mixes the nearest whole numbers.
    - "limit": fails once its inner step has taken `amount` seconds or more, and leaves that running.
    - "pause": waits `amount` seconds.
    - "background": starts its inner step, and succeeds at once.
    - "deposit": adds `amount` tokens to the bucket `index`.
    - "withdrawal": takes a token from that bucket, and fails if there is no whole one.
    """

    kind: Literal["part", "group", "view", "repeat", "limit", "pause", "background", "deposit", "withdrawal"]
    inner: tuple[int, ...] = ()
    amount: float = 0.0
    index: int = 0  # type: ignore[assignment]
    stages: tuple[Stage, ...] = ()


class Network(NamedTuple):
    """Requests start at the steps `flows`, split by `weights`."""

    stations: tuple[Station, ...]
    steps: tuple[Step, ...]
    buckets: int
    flows: tuple[int, ...]
    weights: tuple[float, ...]


class State(NamedTuple):
    """What holds for much longer than a request takes.

    Each station has so many working `servers`, none while it is down, and fails an execution as it ends with the
    chance in `faults`. The groups in `closed` are switching over. `routes` replaces some views' first `then`.
    """

    servers: tuple[int, ...]
    faults: tuple[float, ...]
    closed: frozenset[int] = frozenset()
    routes: tuple[tuple[int, tuple[tuple[int, float], ...]], ...] = ()
