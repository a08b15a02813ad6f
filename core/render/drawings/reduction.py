"""Makes a style's graph small enough to read, by grouping nodes and dropping unlikely arrows."""

from __future__ import annotations

from collections.abc import Mapping

from archrel.core.model.model import post_order
from archrel.core.render.drawings.style_graph import Link, Marker, StyleGraph


def grouped(graph: StyleGraph, most: int, score: Mapping[str, float]) -> StyleGraph:
    """At most about `most` slots: those with the highest score, and a note in place of each group of the others."""
    slots = graph.slots
    if len(slots) <= most:
        return graph

    def rank(at: int) -> float:
        slot = slots[at]
        return -score.get(slot, 0.0) if isinstance(slot, str) else 1.0 if slot.shape == "choice" else -2.0

    ranked = sorted(range(len(slots)), key=lambda at: rank(at) if at or not graph.links else -2.0)
    keep = most - 1
    while True:
        groups = _groups(graph, set(ranked[:keep]))
        if keep + len(groups) <= most or keep <= most // 2:
            break
        keep -= 1
    if keep + len(groups) > most:
        groups = [ranked[keep:]]
    small = StyleGraph(graph.caption, [])
    places: dict[int, int] = {}
    merged = set()
    for group in sorted([*([at] for at in ranked[:keep]), *groups], key=min):
        names = {slots[at] for at in group if isinstance(slots[at], str)}
        place = small.add(slots[group[0]] if len(group) == 1 else Marker("note", f"{len(names) or len(group):,} more"))
        places |= dict.fromkeys(group, place)
        if len(group) > 1:
            merged.add(place)
    bundles: dict[tuple[int, int], list[Link]] = {}
    for link in graph.links:
        bundles.setdefault((places[link.source], places[link.target]), []).append(link)
    for (source, target), links in bundles.items():
        if not {source, target} & merged:
            small.links += [link._replace(source=source, target=target) for link in links]
        elif source != target:
            # A chance is true of one arrow from one member, not of a bundle or a group.
            label = links[0].label if len(links) == 1 and (source not in merged or links[0].look == "fluid") else ""
            small.links.append(Link(source, target, label, links[0].look if len(links) == 1 else "plain"))
    return small


def _groups(graph: StyleGraph, kept: set[int]) -> list[list[int]]:
    """The other slots, together where they are joined or have the same kept neighbours."""
    near: list[list[int]] = [[] for _ in graph.slots]
    for link in graph.links:
        near[link.source].append(link.target)
        near[link.target].append(link.source)
    groups: dict[frozenset[int], list[int]] = {}
    seen = set(kept)
    for at in range(len(near)):
        if at not in seen:
            joined = post_order([at], lambda slot: (other for other in near[slot] if other not in kept))
            seen.update(joined)
            groups.setdefault(frozenset(o for slot in joined for o in near[slot] if o in kept), []).extend(joined)
    return list(groups.values())


def likeliest(links: list[Link], most: int) -> list[Link]:
    """About `most` of the links, among them the likeliest into and out of each slot."""
    ranked = sorted(range(len(links)), key=lambda at: -links[at].weight)
    onward = [at for at in reversed(ranked) if links[at].source != links[at].target]
    kept = {*{links[at].source: at for at in onward}.values(), *{links[at].target: at for at in onward}.values()}
    kept.update([at for at in ranked if at not in kept][: max(0, most - len(kept))])
    return [links[at] for at in sorted(kept)]
