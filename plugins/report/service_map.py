"""The service map, and what the loss of each part takes down."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from archrel.core import wording
from archrel.core.insight import takedowns_of
from archrel.core.render import failed_request_shares
from archrel.core.render.drawings import Group, ServiceMap, hazard_effect, listed, rough_share, shade
from archrel.core.render.report import (
    Cell,
    Choice,
    Choices,
    DesignReview,
    Folded,
    Item,
    Losses,
    LossRow,
    Map,
    Note,
    left_out,
)

_MOST_PARTS, _MOST_CHOICES, _MOST_NAMES = 1500, 16, 10
_HEADER = (
    "If this is lost",
    "Share of failed requests",
    "Takes down",
    "Flows down",
    "Flows that survive",
    "Calls",
    "Called by",
)
_ABOUT_LOSSES = Note(
    "A loss is of all the part's replicas, while everything else is up. A flow is down once something that it may"
    " need is down; its requests that do not meet that still succeed. One that survives may be short of capacity."
)


def service_map(review: DesignReview) -> Iterator[Item]:
    model, shares = review.analysis.model, failed_request_shares(review.analysis, review.result)
    found = ServiceMap(model, shares)
    if not (services := set(found.whole.services)):
        return
    yield (
        "An arrow is a call, or a request handed on. It is dashed where the request can do without it. A box is a"
        " region or zone. The shade is a part's estimated share of the failed requests."
    )
    yield Map(found.draw(found.whole))
    yield from _overload(review)
    ranked = sorted(model.parts, key=lambda name: (name in services, -shares[name]))

    def choices(title: str, names: Sequence[str]) -> Choices:
        kinds = {name: "" if name in services else model.elements[name].kind for name in names}
        return Choices(title, [Choice(one, kinds[one], rough_share(shares[one]), shade(shares[one])) for one in names])

    if found.whole.inner and (worst := [name for name in ranked if name in services and shares[name]]):
        yield choices("The services behind most failed requests", worst[:_MOST_NAMES])
    if others := [name for name in ranked if name not in services]:
        yield choices("Hosts, hazards and connectors, with their share of the failed requests", others[:_MOST_CHOICES])
        yield from left_out(len(others), _MOST_CHOICES, "of them, the largest shares first")
    if len(services) <= _MOST_PARTS:
        yield from _groups(found, found.whole)
    else:
        yield Note(f"With more than {_MOST_PARTS:,} services, the groups are not drawn one by one.")
    names = sorted(ranked[:_MOST_PARTS], key=lambda name: -shares[name])
    rest = left_out(len(ranked), len(names), "parts: hosts and hazards first, then the largest shares")
    table = Losses(_HEADER, list(_rows(review, found, names, shares)))
    yield Folded("What each loss takes down", [table, _ABOUT_LOSSES, *rest])


def _overload(review: DesignReview) -> Iterator[Note]:
    if review.analysis.load and (failure := review.result.failure):
        share = 1 - review.analysis.success_without_load(None).failure / failure
        if shade(share):
            yield Note(
                f"Refusals and time-outs cause {rough_share(share)} of the failed requests. No shade shows them."
            )


def _groups(found: ServiceMap, group: Group) -> Iterator[Item]:
    for inner in group.inner:
        if len(inner.services) > 1:
            title = (": " if inner.place else " ").join(found.title(inner))
            yield Folded(title, [Map(found.draw(inner), inner.span), *_groups(found, inner)])


def _rows(
    review: DesignReview, found: ServiceMap, names: Sequence[str], shares: Mapping[str, float]
) -> Iterator[LossRow]:
    model = review.analysis.model
    number = {name: at for at, name in enumerate(found.whole.services)}
    flows = sorted(model.system, key=lambda flow: -model.system[flow])
    callees: dict[str | None, list[str]] = {}
    callers: dict[str, list[str]] = {}
    for (caller, callee), call in found.calls.between.items():
        callees.setdefault(caller, []).append(callee + " (optional)" * call.optional)
        callers.setdefault(callee, []).append("the users" if caller is None else caller)

    def mask(services: Iterable[str]) -> int:
        return sum(1 << number[name] for name in set(services) if name in number)

    for name, (down, interrupted) in takedowns_of(review.analysis.tree, names).items():
        part, dead, late = model.parts[name], set(down), set(interrupted)
        others = [one for one in down if one != name and one not in model.system]
        effect = _names(sorted(others, key=lambda one: one not in number), "nothing else")
        if moved := [one for one in interrupted if one in number]:
            effect += f"; until a failover, {_names(moved)}"
        if part.fails < 1:
            effect = f"nothing, but {hazard_effect(part)} {_names(part.hits)}"
        lost = [flow for flow in flows if flow in dead]
        weight = f" ({wording.share(sum(model.system[flow] for flow in lost))} of requests)"
        cells: list[str | Cell] = [
            name,
            Cell(rough_share(shares[name]), shares[name]),
            effect,
            Cell(_names(lost, "none") + weight * (0 < len(lost) < len(flows)), tone="bad" if lost else ""),
            _names([flow + " (after a failover)" * (flow in late) for flow in flows if flow not in dead], "none"),
            _names(callees.get(name, ())),
            _names(callers.get(name, ())),
        ]
        failing = mask(caller for one in down for caller in found.calls.callers.get(one, ()))
        yield LossRow(name, cells, mask(down), failing | mask(part.hits) | mask(moved))


def _names(names: Sequence[str], otherwise: str = "–") -> str:
    return listed(names, _MOST_NAMES) or otherwise
