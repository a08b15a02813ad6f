"""Families of minimal cut sets of up to three events. A cut is a sorted tuple of event numbers.

Unions are complete. A product of large families keeps its likeliest cuts only, far more than are ever reported.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

Cut = tuple[int, ...]
Family = set[Cut]
ORDER = 3
_LIKELIEST, _MOST_KEPT = 400, 4000


def minimal(family: Family) -> Family:
    singles = {cut[0] for cut in family if len(cut) == 1}
    return {
        cut
        for cut in family
        if len(cut) == 1 or (singles.isdisjoint(cut) and (len(cut) == 2 or family.isdisjoint(combinations(cut, 2))))
    }


def holds(family: Family, cut: Cut) -> bool:
    return any(part in family for size in range(1, len(cut) + 1) for part in combinations(cut, size))


def at_least(count: int, families: Sequence[Family], chances: Sequence[float]) -> Family:
    """The cuts that take down `count` of the things with these families. Halves are joined, level by level."""
    reach = Counter(event for family in families for event in set().union(*family))
    if sum(members for _, members in reach.most_common(ORDER)) < count:
        return set()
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
                        found.setdefault(down + more, set()).update(_both(family, others, chances))
            kept = {down: _trimmed(minimal(cuts), chances) for down, cuts in found.items() if cuts and down >= least}
            joined.append((size + other_size, kept))
        groups = joined + groups[2 * len(joined) :]
    return groups[0][1].get(count, set()) if groups else set()


def _both(one: Family, other: Family, chances: Sequence[float]) -> Family:
    found = {cut for cut in one if holds(other, cut)} | {cut for cut in other if holds(one, cut)}
    (singles, pairs), (other_singles, other_pairs) = (
        [_ranked((cut for cut in family - found if len(cut) == size), chances) for size in (1, 2)]
        for family in (one, other)
    )
    meetings: dict[int, tuple[list[Cut], list[Cut]]] = {}
    for side, cuts in enumerate((pairs, other_pairs)):
        for cut in cuts:
            for event in cut:
                meetings.setdefault(event, ([], []))[side].append(cut)
    for left, right in ((singles, other_singles), (singles, other_pairs), (pairs, other_singles), *meetings.values()):
        found.update(_likeliest_unions(left, right))
    return found


def _likeliest_unions(left: list[Cut], right: list[Cut]) -> Iterator[Cut]:
    """The pair of ranks i and j is beaten by i × j others."""
    for rank, cut in enumerate(left[:_LIKELIEST], 1):
        for other in right[: _LIKELIEST // rank]:
            yield tuple(sorted({*cut, *other}))


def _ranked(cuts: Iterable[Cut], chances: Sequence[float]) -> list[Cut]:
    return sorted(cuts, key=lambda cut: (-math.prod([chances[event] for event in cut]), cut))


def _trimmed(family: Family, chances: Sequence[float]) -> Family:
    if len(family) <= _MOST_KEPT:
        return family
    by_size = [_ranked((cut for cut in family if len(cut) == size), chances) for size in range(1, ORDER + 1)]
    return {*by_size[0], *(cut for cuts in by_size[1:] for cut in cuts[:_MOST_KEPT])}
