"""What may be worth fixing: each part's outages and faults, each late failover, and the lack of capacity."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Literal, NamedTuple

from archrel.core.analysis.run import Analysis
from archrel.core.insight.changes import shorter_delay
from archrel.core.model.attributes import complement
from archrel.core.model.kinds import Routed
from archrel.core.model.model import Model, post_order
from archrel.core.model.remedies import PartKindWithRemedies, RemedyOptions

Sort = Literal["outages", "delay", "faults", "brown-outs", "load"]


class Cause(NamedTuple):
    """`harm` is a rough share of the requests that fail by it. It only decides which causes are looked into."""

    name: str
    sort: Sort
    harm: float


class Causes:
    """`downtime` is the unavailability that each part causes, and `sensitivity` the weight of its faults."""

    def __init__(self, analysis: Analysis, downtime: Mapping[str, float], sensitivity: Mapping[str, float]) -> None:
        self._analysis, self._model, self.downtime = analysis, analysis.model, downtime
        self.faults = {
            name: sensitivity[name] * complement(part.reliability) for name, part in self._model.parts.items()
        }
        self.late, self._sensitivity = late_times(analysis), sensitivity

    def all(self) -> Iterator[Cause]:
        """An outage counts only for the requests that meet the part, however long it holds a flow down."""
        met, exposed = self.shares_of_requests(), self.shares_of_flows()
        # The downtime is already weighted by the flows that go down, so what counts is the share of their requests.
        met = {name: min(share / exposed[name], 1.0) for name, share in met.items() if exposed[name]}
        yield from (Cause(name, "outages", harm * met.get(name, 0.0)) for name, harm in self.downtime.items())
        yield from (Cause(name, "delay", harm * met.get(name, 0.0)) for name, harm in self.late.items())
        yield from (Cause(name, "faults", harm) for name, harm in self.faults.items())
        for name, part in self._model.parts.items():
            if part.hits and part.fails < 1:
                failing = min(part.fails * sum(self._sensitivity[target] for target in part.hits), 1.0)
                yield Cause(name, "brown-outs", self._analysis.availability.life(name).unavailability * failing)

    def overloads(self, most: int) -> list[Cause]:
        """The busiest parts, if refusals and time-outs cost any requests."""
        analysis, load = self._analysis, self._analysis.load
        if not load or not self._model.loads:
            return []
        lost = analysis.success.failure - analysis.success_without_load(None).failure
        busy = dict(zip(load.layout.stations, load.all_up(load.highest_rate).utilization.tolist(), strict=True))
        parts = {name: self._model.parts[name] for name in busy if busy[name] > 0}
        # What counts is how busy it is with one replica lost.
        order = sorted(parts, key=lambda name: -busy[name] * parts[name].replicas / max(parts[name].replicas - 1, 1))
        return [Cause(name, "load", lost) for name in order if self.options(name, ("load",))][:most]

    def options(self, name: str, against: tuple[str, ...]) -> list[RemedyOptions]:
        """The changes to an element that help against any of these. A twin elsewhere takes the place of a replica."""
        kind = self._model.kind_of(name)
        found = kind.remedies(self._model, name) if isinstance(kind, PartKindWithRemedies) else []
        found = [one for one in (*found, *shorter_delay(self._model, name)) if not set(against).isdisjoint(one.helps)]
        return [one for one in found if not one.adds_replicas or "load" in against or name not in self._twinned]

    @cached_property
    def _twinned(self) -> set[str]:
        """What only some members of a group of regions use."""
        model = self._model
        return set(model.beneath(model.system)).difference(
            post_order(model.system, lambda name: _not_twinned(model, name))
        )

    def shares_of_flows(self) -> dict[str, float]:
        """For each element, the share of the requests whose flow uses it."""
        exposed = dict.fromkeys(self._model.elements, 0.0)
        for flow, weight in self._model.system.items():
            for name in self._model.beneath([flow]):
                exposed[name] += weight
        return exposed

    def shares_of_requests(self) -> dict[str, float]:
        """For each element, at most this share of the requests meets it. A backup is met as often as its group."""
        model, visits, met = self._model, self._analysis.visits, dict(self._model.system)
        for name in reversed(model.beneath(model.system)):
            met[name] = min(visits.get(name) or met.get(name, 0.0), 1.0)
            is_group = name in model.composites and _has_spares(model, name)
            for used in model.uses(name):
                met[used] = met.get(used, 0.0) + met[name] * (name in model.parts or is_group or not visits.get(name))
        return met


def late_times(analysis: Analysis) -> dict[str, float]:
    """The share of time for which each group or rescheduled part is down because of its delay."""
    availability = analysis.availability
    switching = {switch.name: availability.switch_life(switch).unavailability for switch in availability.switches}
    return {name: availability.unseen(name) for name in availability.instant} | switching


def _has_spares(model: Model, name: str) -> bool:
    return any(inner.need < len(inner.members) for inner in model.composites[name].structure.nested())


def _not_twinned(model: Model, name: str) -> list[str]:
    """What an element uses, less that for which another member of it stands in."""
    structure = model.composites[name].structure if name in model.composites else None
    members = [one for one in structure.members if isinstance(one, str)] if structure else []
    if not structure or structure.need >= len(members):
        return list(model.uses(name))
    if not isinstance(structure, Routed) and not all(one in model.composites for one in members):
        return list(model.uses(name))
    beneath = [set(model.beneath([member])) for member in members]
    return [*(set(model.uses(name)) - set(members)), *set.intersection(*beneath)]
