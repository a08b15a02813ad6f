"""Plays many windows at once through the fault tree, as periods for which each node is down."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.window_events import Outages, draw_outages, draw_shortages, length_biased_mean, mean_length
from archrel.core.engines.distributions import exponential
from archrel.core.engines.periods import NEVER, Periods, Tally, overlap, union, without
from archrel.core.failures.fault_tree import CommonCause, Node, Replicas, Routing, SwitchOver, Vote, spares_of
from archrel.core.failures.replicas import Independent, Pool, ReplicaModel
from archrel.core.model.kinds import Life

# Outages count as unclustered while so few further failures are expected during one repair.
LITTLE_CLUSTERING = 0.03
_SHORTEST = 2e-11  # of a window; anything shorter would be rounded away on the time axis
_MOST_UNMERGED = 64

# A node is down in the union of these. It is formed late, so that a hazard under many parts is not copied for each.
Down = list[Periods]
Levels = dict[float, Down]  # for each delay, counting only outages of that age


class TooMuchWork(Exception):
    pass


def longest_repair(life: Life) -> float:
    """The mean length of the repair that is met at a random moment."""
    return length_biased_mean(life.repair_time or exponential(life.mttr or 0.0))


def _clustering(replicas: int, life: Life) -> float:
    """How many of these replicas fail during one repair, on average."""
    return replicas * life.failure_rate * longest_repair(life)


class WindowSample:
    """`count` independent windows of `length`. On the time axis, window n reaches from 2n to 2n + 1.

    `nodes` come after their inputs. `work` counts the periods that were handled, and may not pass `most_work`.
    """

    def __init__(
        self, solved: Availability, nodes: Sequence[Node], length: float, count: int, batch: int, most_work: float
    ) -> None:
        self._solved, self._length, self._count, self._batch = solved, length, count, batch
        self.work, self._most_work = 0.0, most_work
        self._whole = Periods(2.0 * np.arange(count), 2.0 * np.arange(count) + 1)
        self._levels: dict[Node, Levels] = {}
        self._hostless: dict[tuple[tuple[tuple[Node, int], ...], float], dict[int, Periods]] = {}
        for node in nodes:
            self._levels[node] = self._play(node, solved.tree.delays[node])

    def share_down(self, node: Node) -> Any:
        """For each window, the share of it for which the node is down."""
        starts, ends = self._down(node, 0.0)
        return np.bincount((starts / 2).astype(np.int64), ends - starts, self._count)

    def outages(self, node: Node) -> Any:
        """For each window, how many outages of the node it holds."""
        return np.bincount((self._down(node, 0.0).starts / 2).astype(np.int64), minlength=self._count)

    def _spend(self, work: float) -> None:
        self.work += work
        if self.work > self._most_work:
            raise TooMuchWork

    def _merged(self, sets: Down) -> Periods:
        if len(sets) < 2:
            return sets[0] if sets else NEVER
        self._spend(sum(one.size for one in sets) / 2)
        return union(sets)

    def _down(self, node: Node, delay: float) -> Periods:
        sets = self._levels[node][delay]
        if len(sets) > 1:
            sets[:] = [self._merged(sets)]
        return sets[0] if sets else NEVER

    def _any(self, sets: Iterable[Periods]) -> Down:
        distinct = list({id(one): one for one in sets if one.size}.values())
        return distinct if len(distinct) <= _MOST_UNMERGED else [self._merged(distinct)]

    def _tally(self, sets: Sequence[Periods], weights: Sequence[int]) -> Tally:
        self._spend(2 * sum(one.size for one in sets))
        return Tally(sets, weights)

    def _all(self, members: Sequence[Node], delay: float) -> Periods:
        found = self._down(members[0], delay)
        for member in members[1:]:
            if found.size:
                self._spend(found.size)
                found = overlap(found, self._down(member, delay))
        return found

    def _play(self, node: Node, delays: tuple[float, ...]) -> Levels:
        if isinstance(node, Vote):
            return {delay: self._vote(node, delay) for delay in delays}
        if isinstance(node, Routing):
            return {delay: self._routing(node, delay) for delay in delays}
        # Each event has its own stream, so that a change to one part leaves the draws of the others alone.
        twins = self._solved.tree.switch_overs[node.name] if isinstance(node, SwitchOver) else None
        stream = twins.index(node) + 2 if twins and isinstance(node, SwitchOver) else isinstance(node, CommonCause)
        self._seed = [zlib.crc32(node.name.encode(errors="replace")), int(stream), self._batch]
        self._rng: np.random.Generator | None = None
        if isinstance(node, Replicas):
            return self._replicas(node, delays)
        life = node.life if isinstance(node, CommonCause) else self._solved.switch_life(node)
        return {delay: [seen] for delay, seen in self._event(life, delays, self._whole).items()}

    def _vote(self, node: Vote, delay: float) -> Down:
        if not spares_of(node):
            return self._any(one for member in node.members for one in self._levels[member][delay])
        if node.need == 1:
            return [self._all(node.members, delay)]
        sets = [self._down(member, delay) for member in node.members]
        return [self._tally(sets, [1] * len(sets)).between(spares_of(node) + 1)]

    def _routing(self, node: Routing, delay: float) -> Down:
        if delay >= node.delay:
            return [self._all(node.members, delay)]
        found, passed = [], self._whole  # when all members so far are seen down
        for member in node.members:
            down, seen = self._down(member, delay), self._down(member, node.delay)
            self._spend(down.size if node.spread else min(down.size, passed.size))
            found.append(without(down if node.spread or passed is self._whole else overlap(down, passed), seen))
            passed = seen if passed is self._whole else overlap(passed, seen)
            if not passed.size and not node.spread:
                break
        return self._any([*found, passed])

    def _event(
        self, life: Life, delays: tuple[float, ...], within: Periods, overlapping: int = 1
    ) -> dict[float, Periods]:
        if not life.availability:
            return dict.fromkeys(delays, within)
        if not life.frequency or not within.size:
            return dict.fromkeys(delays, NEVER)
        is_whole = within is self._whole
        lengths = self._length if is_whole else (within.ends - within.starts) * self._length
        expected = within.size * (life.unavailability + life.frequency * mean_length(lengths))
        self._spend(expected * (1 + len(delays)) + within.size * (1 if life.up_time else 0 if is_whole else 0.25))
        self._rng = self._rng or np.random.default_rng(self._seed)
        return self._seen(draw_outages(self._rng, life, lengths, within.size, overlapping), delays, within)

    def _shortages(self, pool: Pool, spares: int, life: Life, delays: tuple[float, ...]) -> dict[float, Periods]:
        """Those of replicas that wait for crews come in bursts, and last long, which no two states would show."""
        chain = pool.birth_and_death()
        self._spend((self._count + 500) * (1 + 2 * self._length * float(chain[0] @ chain[1])) / 2)
        self._rng = self._rng or np.random.default_rng(self._seed)
        drawn = draw_shortages(self._rng, chain, spares, self._length, self._count, life.mttr or 0.0)
        return self._seen(drawn, delays, self._whole)

    def _seen(self, outages: Outages, delays: tuple[float, ...], within: Periods) -> dict[float, Periods]:
        stretch, starts, ends = outages
        if not len(stretch):
            return dict.fromkeys(delays, NEVER)
        origins, found = within.starts[stretch], {}
        ends = np.minimum(
            origins + np.maximum(ends, starts + _SHORTEST * self._length) / self._length, within.ends[stretch]
        )
        for delay in delays:
            seen = origins + np.maximum(starts + delay, 0.0) / self._length
            kept = ends > seen + _SHORTEST * bool(delay)
            found[delay] = union([Periods(seen[kept], ends[kept])])
        return found

    def _replicas(self, group: Replicas, delays: tuple[float, ...]) -> Levels:
        replicas, part = self._solved.parts.replicas(group.name), group.part
        if not isinstance(replicas, Independent):
            return self._by_count(group, replicas, delays)
        life, spares = replicas.life, spares_of(group)
        if spares and life.availability and not life.up_time and _clustering(part.replicas, life) <= LITTLE_CLUSTERING:
            return self._by_count(group, replicas, delays)
        self._spend(part.replicas * 200 * (part.replicas > 1))
        own = [self._event(life, delays, self._whole) for _ in range(part.replicas)]
        found = {}
        for delay in delays:
            lost = [
                [seen[delay], *(self._levels[host][delay] if (host := group.host_of(at)) else ())]
                for at, seen in enumerate(own)
            ]
            if spares:
                sets = [self._merged(one) for one in lost]
                found[delay] = [self._tally(sets, [1] * len(sets)).between(spares + 1)]
            else:
                found[delay] = self._any(one for sets in lost for one in sets)
        return found

    def _by_count(self, group: Replicas, replicas: ReplicaModel, delays: tuple[float, ...]) -> Levels:
        """Draws only the failures that down the part: one event for each number of replicas that have a host."""
        total, spares = group.part.replicas, spares_of(group)
        hostless = {delay: self._without_host(group, delay) for delay in delays}
        found = {delay: [when for lost, when in hostless[delay].items() if lost > spares] for delay in delays}
        for lost in sorted({0, *(lost for counts in hostless.values() for lost in counts if lost <= spares)}):
            within = self._merged([hostless[d][lost] for d in delays if lost in hostless[d]]) if lost else self._whole
            *switching, short = _lives(replicas, total - lost, group.part.failover)
            events = [self._event(life, delays, within) for life in switching]
            if isinstance(replicas, Pool) and not lost and self._is_clustered(group, short):
                events.append(self._shortages(replicas, spares, short, delays))
            else:
                events.append(self._event(short, delays, within, spares - lost + 1))
            for event in events:
                for delay, seen in event.items():
                    if lost:
                        seen = overlap(seen, hostless[delay].get(lost, NEVER))
                    found[delay].append(seen)
        return {delay: self._any(sets) for delay, sets in found.items()}

    def _is_clustered(self, group: Replicas, short: Life) -> bool:
        """Whether further replicas often fail during a repair, and enough windows differ by their shortages."""
        life = self._solved.parts.replica[group.name].life
        changes = min(short.availability, short.unavailability) + (short.frequency or 0.0) * self._length
        return _clustering(group.part.replicas, life) > LITTLE_CLUSTERING and changes > 1e-3

    def _without_host(self, group: Replicas, delay: float) -> dict[int, Periods]:
        """When exactly so many replicas have no host."""
        if (key := (tuple(group.placement.items()), delay)) not in self._hostless:
            self._hostless[key] = {}
            if group.placement:
                tally = self._tally([self._down(host, delay) for host in group.placement], [*group.placement.values()])
                counts = np.flatnonzero(np.bincount(tally.totals)).tolist()
                self._hostless[key] = {lost: tally.between(lost, lost) for lost in counts if lost}
        return self._hostless[key]


def _lives(replicas: ReplicaModel, hosted: int, failover: float | None) -> list[Life]:
    """So many hosted replicas in two-state form. Switch-overs are far shorter, so they come first, apart."""
    up, down, frequency, _ = replicas.share(hosted)
    life = Life(up, down, frequency)
    if isinstance(replicas, Independent):
        return [replace(life, repair_time=replicas.life.repair_time)]
    if not failover or not up:
        return [life]
    short = replicas.shortage(hosted)
    # The two are played as independent, so the switch-overs' figures are those while enough replicas are left.
    ready, switching = min(up / short.up, 1.0), max(down - short.down if down < up else short.up - up, 0.0) / short.up
    switches = (frequency - short.frequency * ready) / short.up
    switches = switches if switches > 0 else switching * ready / failover
    return [Life(ready, switching, switches * bool(switching)), Life(*short[:3])]
