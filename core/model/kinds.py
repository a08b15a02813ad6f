"""Kinds of element, and the things that a plugin turns an element into."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TypeVar

from archrel.core.engines.distributions import Distribution, exponential
from archrel.core.engines.petri.net import Net
from archrel.core.model.attributes import DESCRIPTION, Attribute, ValueType
from archrel.core.model.element import Element
from archrel.core.model.net_kind import NetKind
from archrel.core.model.views import StateView
from archrel.dsl.diagnostics import Diagnostic

Host = TypeVar("Host")


@dataclass(frozen=True, eq=False)
class Structure:
    """Up while `need` of the `members` are up.

    With `failover`, it is also down for that mean time whenever one of its first `need` members is lost.
    """

    need: int
    members: tuple[str | Structure, ...]
    failover: float | None = None

    def nested(self) -> list[Structure]:
        """This structure and all inside it, inner ones first."""
        found = [self]
        for structure in found:
            found += [member for member in structure.members if isinstance(member, Structure)]
        return found[::-1]

    def names(self) -> list[str]:
        return [member for inner in self.nested() for member in inner.members if isinstance(member, str)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Routed(Structure):
    """Up while every member that gets requests is up. It sees only outages that have lasted `delay`."""

    delay: float
    spread: bool


def _listed(members: Iterable[str | Structure]) -> tuple[str | Structure, ...]:
    return (members,) if isinstance(members, str | Structure) else tuple(members)


def at_least(need: int, members: Iterable[str | Structure], *, failover: float | None = None) -> Structure:
    return Structure(need, _listed(members), failover)


def all_of(members: Iterable[str | Structure]) -> Structure:
    listed = _listed(members)
    return Structure(len(listed), listed)


def any_of(members: Iterable[str | Structure]) -> Structure:
    return at_least(1, members)


def routed(members: Iterable[str], *, failover: float = 0.0, spread: bool = False) -> Structure:
    """The structure that goes with a `Route` of the same arguments."""
    return Routed(1, _listed(members), delay=failover, spread=spread)


@dataclass(frozen=True)
class Line:
    """Stages that work at once, with a buffer (math.inf if unlimited) in each gap."""

    stages: tuple[str, ...]
    buffers: tuple[float, ...]
    failures: str = "time"
    method: str = "auto"


@dataclass(frozen=True)
class Queue:
    """So many clients send requests to `server`: at `rate` in all, or each after a mean pause of `think`."""

    server: str
    clients: int
    rate: float | None = None
    think: float | None = None
    failures: str = "time"


@dataclass(frozen=True)
class Life:
    """How something alternates between up and down. `frequency` is failures per second, None where unknown.

    `up_time` and `repair_time` are None where they are exponential.
    """

    availability: float = 1.0
    unavailability: float = 0.0
    frequency: float | None = 0.0
    up_time: Distribution | None = None
    repair_time: Distribution | None = None

    @property
    def mttf(self) -> float | None:
        return self.availability / self.frequency if self.frequency else None

    @property
    def mttr(self) -> float | None:
        return self.unavailability / self.frequency if self.frequency else None

    @property
    def failure_rate(self) -> float:
        return (self.frequency or 0.0) / self.availability if self.availability else 0.0

    def seen_after(self, delay: float) -> Life:
        """The life that is seen by something that notices only outages of this age or more."""
        if not delay or not self.mttr:
            return self
        repair = self.repair_time or exponential(self.mttr)
        seen = self.unavailability * min(float(repair.mean_excess(delay)) / repair.mean, 1.0)
        frequency = (self.frequency or 0.0) * float(repair.survival(delay))
        return Life(self.availability + (self.unavailability - seen), seen, frequency)

    def thinned(self, share: float) -> Life:
        """With this share of the failure rate, and the same repairs."""
        if not share or not self.unavailability:
            return Life()
        cycle = self.availability + share * self.unavailability
        return Life(
            self.availability / cycle,
            share * self.unavailability / cycle,
            self.frequency and share * self.frequency / cycle,
            self.up_time and self.up_time.with_mean(self.up_time.mean / share),
            self.repair_time,
        )


@dataclass(frozen=True)
class Part:
    """A host, component, connector or hazard.

    `life` is one replica's. Where replicas depend on each other, `pool` makes their joint net from a replica's
    failure rate, its repair rate and the rate at which it loses its host. That net's `up` says that `need` replicas
    are active, and its first measure counts the failed ones. `common` is the life of an event that downs all replicas.
    A hazard `hits` other parts: it downs them, or with `fails` below 1 it fails that share of their executions.
    """

    life: Life | Net
    reliability: float = 1.0
    speed: float | None = None
    replicas: int = 1
    need: int = 1
    on: tuple[str, ...] = ()
    pool: Callable[[float, float, float], Net] | None = None
    spares_work: bool = True
    failover: float | None = None
    reschedule: float | None = None
    common: Life | None = None
    hits: tuple[str, ...] = ()
    fails: float = 1.0
    latency: Distribution | None = None
    queue: int = 1000  # executions that may wait, for each working replica
    cost: float | None = None  # of one replica

    @cached_property
    def hosts(self) -> tuple[str, ...]:
        """Those on which a replica can stand."""
        return tuple(dict.fromkeys(self.on[: self.replicas] if self.reschedule is None else self.on))

    @cached_property
    def placement(self) -> tuple[tuple[str, int], ...]:
        """Each host, and how many replicas it is dealt."""
        return tuple(dealt_out(self.replicas, self.on).items())


def dealt_out(replicas: int, hosts: Sequence[Host]) -> dict[Host, int]:
    """How many replicas each host gets when they are dealt out in turn."""
    counts: dict[Host, int] = {}
    for turn, host in enumerate(hosts[:replicas]):
        counts[host] = counts.get(host, 0) + len(range(turn, replicas, len(hosts)))
    return counts


@dataclass(frozen=True, eq=False)
class Block:
    """A statement that may stand inside braces, like `call db { … }`. `target` is the type of its name, if any.

    `check` is given the element that holds such a block, and raises an error if the two do not fit.
    `warnings` is given each element of this kind and all elements by name, and yields `element.warning(…)`.
    """

    name: str
    summary: str
    attributes: Sequence[Attribute] = ()
    _: KW_ONLY
    target: ValueType | None = None
    blocks: Sequence[Block] = ()
    edges: bool = False
    check: Callable[[Element], None] | None = None
    warnings: Callable[[Element, Mapping[str, Element]], Iterable[Diagnostic]] | None = None

    @cached_property
    def _schema(self) -> dict[str, Attribute]:
        return {attribute.name.lower(): attribute for attribute in (*self.attributes, DESCRIPTION)}


@dataclass(frozen=True, eq=False, kw_only=True)
class Style(Block):
    """A way to put members together. Only `view` is needed.

    `structure` says when it is up. It may be left out, meaning "all members are up", only if no failure edge of the
    view carries on. `capacity` is a limit of its own in executions per second, `line` makes it a pipe-line, and
    `queue` gives it a request queue.
    """

    view: Callable[[Element], StateView]
    structure: Callable[[Element], Structure] | None = None
    capacity: Callable[[Element], float | None] | None = None
    line: Callable[[Element], Line] | None = None
    queue: Callable[[Element], Queue | None] | None = None


class FlowKind(Style):
    """A style whose elements are kinds of request, mixed by their attribute `weight`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PartKind(Block):
    role: str  # host, component, connector or hazard
    part: Callable[[Element], Part]


@dataclass(frozen=True, eq=False, kw_only=True)
class TemplateKind(Block):
    """Its elements only hold attributes, which are read against the kind of each element that is `like` them."""

    role: str = "template"


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadKind(Block):
    """Its elements have a `rate` of requests, and a `share` of the time or None."""

    role: str = "load"


Kind = Style | PartKind | NetKind | TemplateKind | LoadKind


def role_of(kind: Kind) -> str:
    if isinstance(kind, Style):
        return "flow" if isinstance(kind, FlowKind) else "style"
    return kind.role
