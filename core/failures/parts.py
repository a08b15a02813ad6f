"""Each part by itself: one replica's life, and how its replicas behave together."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from archrel.core.engines.petri.net import Net
from archrel.core.engines.unsolvable import BeyondLimit, Unsolvable
from archrel.core.model.element import Element
from archrel.core.model.kinds import Life, Line, Part, Queue, Routed, Structure
from archrel.core.model.model import Model
from archrel.dsl.diagnostics import ArchError

# The engines need numpy, so each is imported where it is used.
if TYPE_CHECKING:
    from archrel.core.failures.replicas import ReplicaModel

MOST_FAILURE_RATE = 1e12  # per second; far above it, the complex step in availability.py is no longer small


class Replica(NamedTuple):
    life: Life
    speed: float | None


@contextmanager
def solving(element: Element, what: str = "") -> Iterator[None]:
    """Gives an engine's refusal its place in the file: the block at fault, if it names one, else the element."""
    try:
        yield
    except Unsolvable as refusal:
        place = next((block for block in element.blocks if block.name == refusal.culprit), element)
        cause = f"{what or element.kind} '{element.name}': {refusal.cause}"
        raise place.error(
            cause, refusal.hint, code="limit" if isinstance(refusal, BeyondLimit) else "invalid"
        ) from None


def _needs_times(model: Model, untimed: str, wanted_by: str) -> ArchError:
    cause = f"'{untimed}' gives 'availability' alone, but {wanted_by} depends on how long its outages last"
    return model.elements[untimed].error(cause, f"add 'mttr' or 'mttf' to '{untimed}'")


class Parts:
    def __init__(self, model: Model, like: Parts | None = None) -> None:
        """`like` has those of a model that differs only a little. `changed` is as `Model.parts_changed_from` says."""
        self.model, self.changed = model, model.parts_changed_from(like.model) if like else None
        self.replica: dict[str, Replica]
        self._replicas: dict[tuple[str, str | None], ReplicaModel] = {}
        if like is None or (changed := self.changed) is None:
            self.replica = {name: self._replica(name, part) for name, part in model.parts.items()}
            return
        self.replica = like.replica | {name: self._replica(name, model.parts[name]) for name in changed}
        if all(self._timing(name) == like._timing(name) for name in changed):
            self.untimed = like.untimed

    def _timing(self, name: str) -> object:
        """All of a part that `untimed` depends on."""
        part = self.model.parts[name]
        return part.hosts, part.hits, part.fails < 1, [life.frequency is None for life in self.lives(name)]

    @functools.cached_property
    def untimed(self) -> dict[str, str]:
        """For each element whose outages have no known length, a part under it that gives `availability` alone."""
        model, found = self.model, dict[str, str]()
        for name in model.beneath(model.elements):
            part = model.parts.get(name)
            needed = model.uses(name) if part else model.composites[name].structure.names()
            if part and any(life.frequency is None for life in self.lives(name)):
                found[name] = name
            elif culprit := next((found[other] for other in needed if other in found), None):
                found[name] = culprit
        return found

    def lives(self, name: str) -> list[Life]:
        """Those of a part's own events: one replica's, and that of the common cause if it has one."""
        return [self.replica[name].life, *filter(None, [self.model.parts[name].common])]

    def check_reschedule(self, name: str) -> None:
        part = self.model.parts[name]
        if part.reschedule and len(part.hosts) > 1:
            self._need_times(part.hosts, f"the rescheduling of '{name}'")

    def check_failover(self, name: str, group: Structure) -> None:
        if isinstance(group, Routed) and group.delay:
            self._need_times(group.names(), f"the failover of '{name}'")
        if group.failover:
            self._need_times(Structure(group.need, group.members[: group.need]).names(), f"the failover of '{name}'")

    def check_buffers(self, name: str, line: Line) -> None:
        from archrel.core.engines.fluid.line import segments

        for first, last in segments(line.buffers):
            if any(line.buffers[first:last]):
                self._need_times(line.stages[first : last + 1], f"a finite buffer of '{name}'")

    def check_queue(self, name: str, queue: Queue) -> None:
        self._need_times([queue.server], f"the queue of '{name}'")

    def _need_times(self, names: Iterable[str], wanted_by: str) -> None:
        for name in names:
            if name in self.untimed:
                raise _needs_times(self.model, self.untimed[name], wanted_by)

    def net_of(self, name: str, spared: str | None = None) -> Net | None:
        """The joint net of a part's replicas if they depend on each other, with the part `spared` never failing."""
        part, life = self.model.parts[name], Life() if name == spared else self.replica[name].life
        if part.pool is None or not life.availability:
            return None
        if life.frequency is None:
            if part.failover:
                raise _needs_times(self.model, name, "its failover")
            life = Life(life.availability, life.unavailability, life.unavailability)  # only the ratio matters
        repair_rate = 1 / life.mttr if life.mttr else 0.0
        return part.pool(life.failure_rate, repair_rate, self.host_loss_rate(name, spared) if part.failover else 0.0)

    def replicas(self, name: str, spared: str | None = None) -> ReplicaModel:
        if (name, spared) not in self._replicas:
            self._replicas[name, spared] = self._solved_replicas(name, spared)
        return self._replicas[name, spared]

    def _solved_replicas(self, name: str, spared: str | None) -> ReplicaModel:
        from archrel.core.failures.replicas import Independent, pool

        part, net = self.model.parts[name], self.net_of(name, spared)
        if net is None:
            return Independent(Life() if name == spared else self.replica[name].life, part.need)
        with solving(self.model.elements[name], "the replicas of"):
            try:
                return pool(net, part.replicas, part.need, part.failover)
            except Unsolvable as refusal:  # its hint is about a net that the user never wrote
                hint = "split it into parts with fewer replicas, or leave out 'failover', 'standby' or 'crews'"
                raise type(refusal)(refusal.cause, hint) from None

    def unshared_hosts(self, name: str) -> dict[str, int]:
        """The hosts that are under some of a part's replicas but not all, and under how many."""
        part, under = self.model.parts[name], dict[str, int]()
        for host, count in part.placement:
            for below in self.model.beneath([host]):
                under[below] = under.get(below, 0) + count
        return {host: count for host, count in under.items() if count < part.replicas}

    def host_loss_rate(self, name: str, spared: str | None = None) -> float:
        part, rate = self.model.parts[name], 0.0
        for host, count in self.unshared_hosts(name).items() if part.replicas > part.need else ():
            if self.replica[host].life.frequency is None:
                raise _needs_times(self.model, host, f"the failover of '{name}'")
            rate += (host != spared) * self.replica[host].life.failure_rate * count / part.replicas
        return rate

    def _replica(self, name: str, part: Part) -> Replica:
        if isinstance(part.life, Life):
            life, speed = part.life, None
        else:
            with solving(self.model.nets.get(part.life.name, self.model.elements[name])):
                life, speed = reduced(part.life)
        if life.failure_rate > MOST_FAILURE_RATE:
            cause = f"'{name}' fails more often than the limit of {MOST_FAILURE_RATE:g} times a second"
            raise self.model.elements[name].error(cause, "check the units of its times and rates", code="limit")
        return Replica(life, part.speed if speed is None else speed)


@functools.lru_cache(maxsize=256)
def reduced(net: Net) -> Replica:
    """A net in its two-state form."""
    from archrel.core.engines.petri.space import StateSpace
    from archrel.core.engines.petri.steady import SteadyState

    space = StateSpace(net)
    steady, up = SteadyState(space), space.up
    if (stuck := steady.dead_end(up)) is not None:
        cause = f"it never returns to an up state from the marking {space.markings.describe(stuck)}"
        raise Unsolvable(cause, "add a repair, or check 'up'; `archrel net` solves such a net by itself")
    form = steady.two_state(up)
    return Replica(Life(form.availability, form.unavailability, form.frequency), form.speed)
