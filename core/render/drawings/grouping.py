"""Groups the services of a map by region or zone, and folds a large map into groups that can be read."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from archrel.core.model.model import Model
from archrel.core.render.drawings.calls import Calls

_MOST_GROUPS = 10
Place = tuple[str, ...]


@dataclass(frozen=True)
class Group:
    """`start` is the number of its first service, in an order in which every group's services are neighbours.

    `place` is the region or zone that it fills, if any. A group that is too large to draw has `inner` ones.
    """

    start: int
    services: tuple[str, ...]
    place: str | None = None
    inner: tuple[Group, ...] = ()

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.start + len(self.services)


def places_of(model: Model) -> dict[str, Place]:
    """For each part, the hosts that hold all its replicas, outermost first.

    A part without hosts is placed in the member of a redundant group that alone uses it, such as a region's stack.
    """
    found: dict[str, Place] = {}
    for name, part in model.parts.items():
        paths = [(*found[host], host) for host in part.hosts]
        shared = next((at for at, hosts in enumerate(zip(*paths, strict=False)) if len(set(hosts)) > 1), None)
        found[name] = min(paths, key=len)[:shared] if paths else ()
    for composite in reversed(list(model.composites.values())):
        members = composite.structure.names()
        if composite.structure.need >= len(composite.structure.members) or model.composites.keys().isdisjoint(members):
            continue
        users: dict[str, list[str]] = {}
        for member in members:
            for name in model.beneath([member]):
                users.setdefault(name, []).append(member)
        for name, (member, *others) in users.items():
            if name in model.parts and not (others or member == name or found[name] or model.parts[name].hosts):
                found[name] = (member,)
    return found


def by_place(services: Sequence[str], places: Mapping[str, Place]) -> dict[str | None, list[str]]:
    """By the outermost level of places that tells them apart, or else by the outermost. None holds the rest."""
    levels = range(max((len(places[name]) for name in services), default=0))
    level = next((at for at in levels if len({places[name][at : at + 1] for name in services} - {()}) > 1), 0)
    found: dict[str | None, list[str]] = {}
    for name in services:
        found.setdefault(places[name][level] if len(places[name]) > level else None, []).append(name)
    return found


def call_depths(calls: Calls) -> dict[str, int]:
    """Each service's least number of calls from the users, in an order that keeps it with those that it calls."""
    callees: dict[str | None, list[str]] = {}
    for caller, callee in calls.between:
        callees.setdefault(caller, []).append(callee)
    depths: dict[str | None, int] = {}
    children: dict[str | None, list[str]] = {}
    roots = []
    for root in (None, *calls.services):
        if root not in depths:
            roots.append(root)
            depths[root], queue = 0, [root]
            for caller in queue:
                children[caller] = [one for one in callees.get(caller, ()) if one not in depths]
                depths |= dict.fromkeys(children[caller], depths[caller] + 1)
                queue += children[caller]
    found, pending = {}, roots[::-1]
    while pending:
        if (name := pending.pop()) is not None:
            found[name] = depths[name]
        pending += reversed(children[name])
    return found


def folded(depths: Mapping[str, int], places: Mapping[str, Place], most: int | None) -> Group:
    """All the services, in groups within groups, of which the innermost hold at most `most`."""

    def group(services: list[str], start: int, place: str | None) -> Group:
        if most is None or len(services) <= most:
            return Group(start, tuple(services), place)
        split = list(by_place(services, places).items())
        if not 1 < len(split) <= 2 * _MOST_GROUPS:
            split = [(None, run) for run in _runs(services, depths, most)]
        inner: list[Group] = []
        for name, members in split:
            inner.append(group(members, inner[-1].span[1] if inner else start, name))
        return Group(start, tuple(name for one in inner for name in one.services), place, tuple(inner))

    return group(list(depths), 0, None)


def _runs(services: list[str], depths: Mapping[str, int], most: int) -> Iterator[list[str]]:
    """Runs of about one length, each begun at a service that is near the users."""
    count = min(_MOST_GROUPS, math.ceil(len(services) / (0.7 * most)))
    slack = len(services) // count // 5
    evens = (len(services) * at // count for at in range(1, count))
    cuts = [
        min(range(even - slack, even + slack + 1), key=lambda at: (depths[services[at]], abs(at - even)))
        for even in evens
    ]
    return (services[start:end] for start, end in pairwise([0, *cuts, len(services)]) if start < end)
