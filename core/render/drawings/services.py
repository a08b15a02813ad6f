"""The service map: every component once, who calls whom, and each one's share of the failed requests."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from archrel.core.model.model import Model
from archrel.core.render.drawings.calls import Call, Calls
from archrel.core.render.drawings.drawing import Arrow, Box, Drawing, Node
from archrel.core.render.drawings.grouping import Group, by_place, call_depths, folded, places_of
from archrel.core.render.drawings.labels import shade, short
from archrel.core.wording import count, number

MOST_SERVICES = 30  # in one drawing of a report
_USERS = "users"
_MOST_LABELS, _FEW_ARROWS = 12, 20
_LONGEST_NAME = 22


class ServiceMap:
    """`whole` is the group of all services, folded so that a drawing has at most `most` of them."""

    def __init__(self, model: Model, shares: Mapping[str, float], most: int | None = MOST_SERVICES) -> None:
        self._model, self._shares, self._most = model, shares, most
        self.calls, self._places = Calls(model), places_of(model)
        self.whole = folded(call_depths(self.calls), self._places, most)

    def title(self, group: Group) -> tuple[str, str]:
        """Its name and its size."""
        if group.place or len(group.services) == 1:
            return group.place or group.services[0], count(len(group.services), "service")
        return group.services[0], f"and {len(group.services) - 1:,} more"

    def draw(self, group: Group) -> Drawing:
        """Its services, or its inner groups if it has any."""
        key_of: dict[str | None, str] = {None: _USERS}
        for inner in group.inner:
            key_of |= dict.fromkeys(inner.services, f"s{inner.start}")
        if not group.inner:
            key_of |= {name: f"s{at}" for at, name in enumerate(group.services, group.start)}
        joined: dict[tuple[str, str], Call] = {}
        weights, inward, outward = Counter[tuple[str, str]](), Counter[str](), Counter[str]()
        for (caller, callee), call in self.calls.between.items():
            source, target = key_of.get(caller), key_of.get(callee)
            if source and target and source != target:
                joined[source, target] = call.merged(joined.get((source, target)))
                weights[source, target] += 1
            elif target and not source:
                inward[target] += 1
            elif source and not target:
                outward[source] += 1

        def crossing(key: str) -> tuple[str, ...]:
            words = [f"{counts[key]:,} {way}" for counts, way in ((inward, "in"), (outward, "out")) if counts[key]]
            return (f"calls: {', '.join(words)}",) if words else ()

        nodes = [Node(_USERS, ("Requests",), "start")] * any(source == _USERS for source, _ in joined)
        boxes: list[Box] = []
        for inner in group.inner:
            nodes.append(self._folded(inner, crossing(f"s{inner.start}")))
        for place, names in () if group.inner else by_place(group.services, self._places).items():
            inside = f"b{len(boxes)}" if place else None
            if place and inside:
                element = place if place in self._model.parts else None
                lines = (short(place, _LONGEST_NAME),)
                boxes.append(Box(inside, lines, None, element, shade(self._shares.get(place, 0.0))))
            nodes += [self._service(name, key_of[name], inside, crossing(key_of[name])) for name in names]

        notes = [f"{count(len(group.services), 'service')}, folded into {len(group.inner)} groups."] * bool(group.inner)
        notes += ["“In” and “out” count the calls from and to services in other groups."] * bool(inward or outward)
        most = max(_FEW_ARROWS, 2 * len(nodes)) if group.inner else self._most and 3 * self._most
        kept = _heaviest(weights, most)
        if len(kept) < len(joined):
            notes.append(f"It shows {len(kept):,} of {len(joined):,} arrows: first those that stand for most calls.")
        labels = {pair: "" if group.inner else _label(joined[pair]) for pair in kept}
        if self._most and sum(map(bool, labels.values())) > _MOST_LABELS:
            labels = dict.fromkeys(kept, "")
        arrows = [Arrow(*pair, labels[pair], "dashed" if joined[pair].optional else "plain") for pair in kept]
        title = "Service map" if group is self.whole else f"Service map: {' '.join(self.title(group))}"
        return Drawing(title, tuple(nodes), tuple(arrows), tuple(boxes), "TB", " ".join(notes))

    def _service(self, name: str, key: str, inside: str | None, more: tuple[str, ...]) -> Node:
        part, share, at = self._model.parts[name], self._shares.get(name, 0.0), int(key[1:])
        replicas = [count(part.replicas, "replica")] * (part.replicas > 1)
        hosts = [f"on {len(part.placement):,} hosts"] * (len(part.placement) > 1)
        lines = (short(name, _LONGEST_NAME), *replicas, *hosts, *self._share(share), *more)
        return Node(key, lines, "part", inside, name, shade(share), span=(at, at + 1))

    def _folded(self, group: Group, more: tuple[str, ...]) -> Node:
        if len(group.services) == 1:
            return self._service(group.services[0], f"s{group.start}", None, more)
        share = min(1.0, sum(self._shares.get(name or "", 0.0) for name in (group.place, *group.services)))
        name, size = self.title(group)
        lines = (short(name, _LONGEST_NAME), size, *self._share(share), *more)
        return Node(f"s{group.start}", lines, "style", shading=shade(share), span=group.span)

    @staticmethod
    def _share(share: float) -> tuple[str, ...]:
        return (f"{rough_share(share)} of failures",) if shade(share) else ()


def draw_services(model: Model, shares: Mapping[str, float], most: int | None = MOST_SERVICES) -> Drawing:
    """All the services if there are at most `most`, and else their groups as the report has them."""
    found = ServiceMap(model, shares, most)
    if most and most > MOST_SERVICES and found.whole.inner:
        found = ServiceMap(model, shares)
    return found.draw(found.whole)


def rough_share(share: float) -> str:
    """With no more digits than an estimate has."""
    return "none" if not share else "<0.1%" if share < 0.001 else f"{number(100 * share, 2 if share >= 0.1 else 1)}%"


def _label(call: Call) -> str:
    return ", ".join(filter(None, (call.choice, call.via and f"via {short(call.via, 16)}")))


def _heaviest(weights: Counter[tuple[str, str]], most: int | None) -> list[tuple[str, str]]:
    """At most `most` arrows, in their order. Those from the users go first, then one for whatever is called."""
    ranked = [pair for pair, _ in weights.most_common()]
    best = {pair[1]: pair for pair in reversed(ranked)}
    kept = set(sorted(ranked, key=lambda pair: (pair[0] != _USERS, best[pair[1]] != pair))[:most])
    return [pair for pair in weights if pair in kept]
