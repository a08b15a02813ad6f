"""Each flow's minimal sets of events that take it down."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

from archrel.core.analysis.availability import Availability
from archrel.core.engines.structure import cuts
from archrel.core.engines.structure.cuts import ORDER, Cut, Family
from archrel.core.failures.fault_tree import CommonCause, Node, Replicas, Routing, SwitchOver, Vote, spares_of
from archrel.core.failures.replicas import Pool
from archrel.core.model.model import post_order
from archrel.core.results.records import CutSet

MOST_LISTED = 100
_MOST_HOST_SETS = 20_000
_FIRST_TRIPLES = 100_000  # of all parts together


class Event(NamedTuple):
    label: str
    element: str
    pool: Pool | None = None  # where it is one of replicas that do not fail independently


class _DeadHosts(NamedTuple):
    """Host events with their joint chance, how many more replicas must fail, and the hosts that they take down."""

    events: Cut
    chance: float
    lacking: int
    dead: set[Node]


class CutSets:
    """`ranked` are the likeliest sets, and `singles` all those of one event.

    If it is not `is_certain`, a likelier set may be missing.
    """

    def __init__(self, availability: Availability) -> None:
        self._availability, self._model = availability, availability.model
        self._nodes = availability.tree.beneath(self._model.system)
        self._hosts = {host for part in self._model.parts.values() for host in part.on}
        routings, used = availability.tree.routings, self._model.beneath(self._model.system)
        # Groups that route alike are one node, whose unseen time is listed once.
        self._groups_of: dict[Node, list[str]] = {
            node: [name] for name in used[::-1] if name in self._model.composites for node in routings.get(name, ())
        }
        most_triples = max(_FIRST_TRIPLES // (len(self._model.parts) or 1), MOST_LISTED)
        # Short sets are tried first, unless each try would repeat the search through the hosts.
        self._floor, self._order = math.inf, ORDER if self._hosts else 1
        while True:
            last = self._gather(most_triples) * (1 + 1e-9)
            # A set that one group drops may take down every flow, through other groups. So no weight lessens it.
            self.is_certain = self._pruning.left_out <= last
            if self._order < ORDER and not self.is_certain:  # the shorter sets have not filled the list
                self._order += 1
            elif self._left_out > last:
                most_triples *= 10
            elif self.is_certain or self._floor <= last:
                break
            else:  # what the groups of spares dropped may belong in the list
                self._floor = last

    def _gather(self, most_triples: int) -> float:
        """Keeps so many of each part's sets of three. Returns the score of the last place, or 0 if that is free.

        It also leaves out a part's sets of several events once three times so many likelier ones are known.
        """
        self._most_triples, self._left_out = most_triples, 0.0
        self._likeliest = [-1.0] * (3 * most_triples)  # a heap
        self._events: list[Event] = []
        self._chances: list[float] = []
        self._pruning = cuts.Pruning(self._chances)
        self._pruning.order, self._pruning.floor = self._order, self._floor
        self._own: dict[Node, Family] = {}
        self._host_sets: dict[object, list[_DeadHosts]] = {}
        for node in self._nodes:
            self._own[node] = self._own_family(node)
        flows: dict[Cut, list[str]] = {}
        for name in self._model.system:
            for cut in self._family(self._availability.tree.node[name]):
                flows.setdefault(cut, []).append(name)
        scores = {
            cut: self._probability(cut) * sum([self._model.system[n] for n in names]) for cut, names in flows.items()
        }

        def listed(among: Iterator[Cut], most: int) -> tuple[CutSet, ...]:
            return tuple(
                CutSet(
                    parts=tuple(
                        sorted(
                            (self._events[e].label for e in cut), key=lambda label: ("[" in label, len(label), label)
                        )
                    ),
                    probability=self._probability(cut),
                    flows=tuple(flows[cut]),
                )
                for cut in heapq.nsmallest(most, among, key=lambda cut: (-scores[cut], cut))
            )

        self.ranked = listed(iter(flows), MOST_LISTED)
        self.singles = listed((cut for cut in flows if len(cut) == 1), len(flows))
        return sum(heapq.nlargest(MOST_LISTED, scores.values())[MOST_LISTED - 1 :])

    def _own_family(self, node: Node) -> Family:
        """Its cuts, but for those of members that it cannot do without."""
        if isinstance(node, CommonCause):
            return self._single(node.name, "common", node.life.unavailability)
        if isinstance(node, SwitchOver):
            return self._single(node.name, "failover", self._availability.switch_life(node).unavailability)
        if isinstance(node, Replicas):
            return self._of_replicas(node) | self._single(node.name, "reschedule", self._availability.unseen(node.name))
        members = [self._family(member) for member in node.members] if spares_of(node) else []
        family = cuts.at_least(spares_of(node) + 1, members, self._pruning)
        for name in self._groups_of.get(node, ()):
            family = family | self._single(name, "failover", self._availability.unseen(name))
        return family

    def _single(self, name: str, what: str, chance: float) -> Family:
        return {(self._event(f"{name}[{what}]", name, chance),)} if chance else set()

    def _family(self, root: Node) -> Family:
        """What needs all its members has all their cuts. Gathering them in one go keeps deep models linear."""

        def needed(node: Node) -> tuple[Node, ...]:
            return node.members if isinstance(node, Vote | Routing) and not spares_of(node) else ()

        return cuts.minimal(set().union(*(self._own[node] for node in post_order([root], needed))))

    def _event(self, label: str, element: str, chance: float, pool: Pool | None = None) -> int:
        self._events.append(Event(label, element, pool))
        self._chances.append(chance)
        if pool:  # a set of its replicas is likelier than their product
            self._order = self._pruning.order = ORDER
        return len(self._events) - 1

    def _probability(self, cut: Cut) -> float:
        pools = [self._events[event] for event in cut if self._events[event].pool]
        chance = math.prod([self._chances[event] for event in cut if not self._events[event].pool])
        if pools:
            for (_, pool), count in Counter((event.element, event.pool) for event in pools).items():
                chance *= pool.all_failed(count) if pool else 1
        return chance

    def _of_replicas(self, group: Replicas) -> Family:
        name, part = group.name, group.part
        replicas = self._availability.parts.replicas(name)
        pool = replicas if isinstance(replicas, Pool) else None
        chance = pool.all_failed(1) if pool else self._availability.parts.replica[name].life.unavailability
        own: dict[int, int] = {}
        family: Family = set()
        together = [1.0, *(pool.all_failed(n) if pool else chance**n for n in range(1, min(ORDER, part.replicas) + 1))]
        host_sets = self._dead_hosts(group)
        options = [
            (together[lacking] * of_hosts, hosts, lacking, dead)
            for hosts, of_hosts, lacking, dead in host_sets
            if lacking and chance
        ]
        family.update([hosts for hosts, _, lacking, _ in host_sets if not lacking])
        room = len(family) + self._most_triples
        for probability, hosts, lacking, dead in sorted(options, key=lambda option: -option[0]):
            # The parts that stand on a host need all its sets.
            size = len(hosts) + lacking
            is_unlikely = (size > 1 and probability <= self._likeliest[0]) or (size == ORDER and len(family) >= room)
            if is_unlikely and name not in self._hosts:
                self._left_out = max(self._left_out, probability)
                continue
            alive = (at for at in range(part.replicas) if group.host_of(at) not in dead)
            for chosen in islice(combinations(islice(alive, 2 * MOST_LISTED), lacking), 2 * MOST_LISTED):
                for at in chosen:
                    if at not in own:
                        own[at] = self._event(f"{name}[{at + 1}]" if part.replicas > 1 else name, name, chance, pool)
                family.add((*hosts, *sorted([own[at] for at in chosen])))
                heapq.heappushpop(self._likeliest, probability)
        return family | self._single(name, "failover", pool.switching if pool else 0.0)

    def _dead_hosts(self, group: Replicas) -> list[_DeadHosts]:
        key = (tuple(group.placement.items()), group.part.replicas, group.part.need)
        if key not in self._host_sets:
            self._host_sets[key] = list(islice(self._search_hosts(group), _MOST_HOST_SETS))
        return self._host_sets[key]

    def _search_hosts(self, group: Replicas) -> Iterator[_DeadHosts]:
        fatal, counts = spares_of(group) + 1, group.placement
        families = {host: self._family(host) for host in counts}
        under: dict[int, set[Node]] = {}
        for host in counts:
            for cut in families[host]:
                for event in cut:
                    under.setdefault(event, set()).add(host)
        events = sorted(under, key=lambda event: (-self._chances[event], event))
        reach = {event: sum(counts[host] for host in hosts) for event, hosts in under.items()}
        farthest = max(reach.values(), default=1)

        def dead(cut: Cut) -> set[Node]:
            return {host for event in cut for host in under[event] if cuts.holds(families[host], cut)}

        @cache
        def lost(cut: Cut) -> int:
            return sum(counts[host] for host in dead(cut))

        queue: list[tuple[Cut, int]] = [((), 0)]
        for cut, first in queue:
            lacking, room = max(fatal - lost(cut), 0), ORDER - len(cut)
            if lacking <= room and all(lost(cut[:at] + cut[at + 1 :]) + lacking < fatal for at in range(len(cut))):
                yield _DeadHosts(cut, math.prod([self._chances[event] for event in cut]), lacking, dead(cut))
            if lacking and room and sum(reach[event] for event in cut) + room * farthest >= fatal:
                more = range(first, min(len(events), first + 10 * _MOST_HOST_SETS - len(queue)))
                queue += [(tuple(sorted((*cut, events[at]))), at + 1) for at in more]
