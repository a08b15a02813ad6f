"""Families of minimal cut sets of up to three events. A cut is a sorted tuple of event numbers.

Unions are complete. A product of large families keeps its likeliest cuts only, and notes what it has dropped.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

Cut = tuple[int, ...]
Family = set[Cut]
ORDER = 3
_LIKELIEST, _MOST_KEPT, _MOST_ABOVE_FLOOR = 400, 4000, 200_000
_FEW_CUTS = 16


class Pruning(dict[Cut, tuple[float, Cut]]):
    """Keys that sort cuts by falling probability. `chances` has each event's, and may grow.

    Cuts above the `floor` are all kept, unless they are far too many. None that was dropped is above `left_out`.
    A group with many cuts drops all those of more events than `order`.
    """

    def __init__(self, chances: Sequence[float]) -> None:
        self.chances, self.floor, self.left_out, self.order = chances, math.inf, 0.0, ORDER

    def chance(self, cut: Cut) -> float:
        return -self[cut][0]

    def __missing__(self, cut: Cut) -> tuple[float, Cut]:
        key = self[cut] = (-math.prod(map(self.chances.__getitem__, cut)), cut)
        return key


def minimal(family: Family) -> Family:
    singles = {cut[0] for cut in family if len(cut) == 1}
    return {
        cut
        for cut in family
        if len(cut) == 1 or (singles.isdisjoint(cut) and (len(cut) == 2 or family.isdisjoint(combinations(cut, 2))))
    }


def holds(family: Family, cut: Cut) -> bool:
    return any(part in family for size in range(1, len(cut) + 1) for part in combinations(cut, size))


def at_least(count: int, families: Sequence[Family], pruning: Pruning) -> Family:
    """The cuts that take down `count` of the things with these families. Halves are joined, level by level."""
    reach = Counter(event for family in families for event in set().union(*family))
    if sum(members for _, members in reach.most_common(ORDER)) < count:
        return set()
    order = pruning.order if sum(map(len, families)) > _FEW_CUTS else ORDER
    if order < ORDER:
        families = [{cut for cut in family if len(cut) <= order} for family in families]
        likeliest = sorted(map(pruning.chances.__getitem__, reach))[-order - 1 :]
        pruning.left_out = max(pruning.left_out, math.prod(likeliest) * (len(likeliest) > order))
    groups = [(1, {1: family} if family else {}) for family in families]
    while len(groups) > 1:
        joined = []
        for (size, one), (other_size, other) in zip(groups[::2], groups[1::2], strict=False):
            least, found = count - (len(families) - size - other_size), dict[int, Family]()
            for down, family in (*one.items(), *other.items()):
                found.setdefault(down, set()).update(family)
            for down, family in one.items():
                for more, others in other.items():
                    if least <= down + more <= count:
                        found.setdefault(down + more, set()).update(_both(family, others, order, pruning))
            kept = {down: _trimmed(minimal(cuts), pruning) for down, cuts in found.items() if cuts and down >= least}
            joined.append((size + other_size, kept))
        groups = joined + groups[2 * len(joined) :]
    return groups[0][1].get(count, set()) if groups else set()


def _both(one: Family, other: Family, order: int, pruning: Pruning) -> Family:
    found = _held(one, other) | _held(other, one)
    (singles, pairs), (other_singles, other_pairs) = (_shorter(cuts - found, order, pruning) for cuts in (one, other))
    meetings: dict[int, tuple[list[Cut], list[Cut]]] = {}
    for side, cuts in enumerate((pairs, other_pairs)):
        for cut in cuts:
            for event in cut:
                meetings.setdefault(event, ([], []))[side].append(cut)
    for left, right in ((singles, other_singles), (singles, other_pairs), (pairs, other_singles)):
        found.update(_likeliest_unions(left, right, 1.0, pruning))
    for event, (left, right) in meetings.items():
        found.update(_likeliest_unions(left, right, pruning.chances[event] or 1.0, pruning))
    return found


def _held(cuts: Family, family: Family) -> Family:
    """Those of `cuts` for which `holds(family, cut)`."""
    singles = {cut[0] for cut in family if len(cut) == 1}
    rest = [cut for cut in cuts - family if singles.isdisjoint(cut)]
    return cuts.difference([cut for cut in rest if len(cut) < ORDER or family.isdisjoint(combinations(cut, 2))])


def _likeliest_unions(left: list[Cut], right: list[Cut], shared: float, pruning: Pruning) -> list[Cut]:
    """The pair of ranks i and j is beaten by i × j others. `shared` is the chance of an event that all cuts have."""
    found: list[Cut] = []
    for rank, cut in enumerate(left if right else (), 1):
        count, own = _LIKELIEST // rank, pruning.chance(cut) / shared
        if count < len(right) and own * pruning.chance(right[count]) > pruning.floor:
            above = bisect_left(right, -pruning.floor / own, key=lambda other: pruning[other][0])
            count = max(count, min(above, _MOST_ABOVE_FLOOR - len(found)))
        if count < len(right):
            pruning.left_out = max(pruning.left_out, own * pruning.chance(right[count]))
        if not count:
            break
        found += [tuple(sorted({*cut, *other})) for other in right[:count]]
    return found


def _shorter(family: Family, order: int, pruning: Pruning) -> list[list[Cut]]:
    """The cuts of one event and those of two, the likeliest first, as far as they are shorter than `order`."""
    sizes = ([cut for cut in family if len(cut) == size] if size < order else [] for size in (1, 2))
    return [sorted(cuts, key=pruning.__getitem__) for cuts in sizes]


def _trimmed(family: Family, pruning: Pruning) -> Family:
    if len(family) <= _MOST_KEPT:
        return family
    singles, *larger = ([cut for cut in family if len(cut) == size] for size in range(1, ORDER + 1))
    for cuts in larger:
        if len(cuts) > _MOST_KEPT:
            cuts.sort(key=pruning.__getitem__)
            above = bisect_left(cuts, -pruning.floor, key=lambda cut: pruning[cut][0])
            if (count := max(_MOST_KEPT, min(above, _MOST_ABOVE_FLOOR))) < len(cuts):
                pruning.left_out = max(pruning.left_out, pruning.chance(cuts[count]))
                del cuts[count:]
    return set(singles).union(*larger)
