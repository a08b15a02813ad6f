"""The changes to a host, component or connector that the advice tries, with their values as they are typed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count, cycle, islice

from archrel.core import wording
from archrel.core.model import Edit, Element, Life, Model, Part, Remedy, RemedyOptions, complement
from archrel.dsl import listing, written

_MOST_LISTED_HOSTS = 16
_MOST_LISTED_GUESTS = 4
_MANY_REPLICAS = 20
_FACTORS = (2, 5, 10, 100)


def remedies(model: Model, name: str) -> list[RemedyOptions]:
    part, element, choices = model.parts[name], model.elements[name], []

    def choice(helps: str, idea: str, edits: Iterable[Edit]) -> None:
        choices.append(RemedyOptions((helps,), [Remedy(idea, {name: edit}) for edit in edits]))

    if element.kind == "host":
        choices += [RemedyOptions(("outages",), [remedy], adds_replicas=True) for remedy in _second_host(model, name)]
    if element["managed"]:
        return choices
    if element.kind != "host" and not part.hits:
        host = _other_host(model, part.on) if len(part.on) <= part.replicas else None
        # Spares that only wait for a failover gain nothing from coming in their thousands.
        multiples = (1,) if part.failover and part.replicas > _MANY_REPLICAS else (1, 3, 15)
        counts = sorted({1, 2, 4, *(multiple * part.replicas for multiple in multiples)})
        choices.append(
            RemedyOptions(
                ("outages", "load"), [_more_replicas(element, part, more, host) for more in counts], adds_replicas=True
            )
        )
        if element["crews"] < part.replicas:
            crews = sorted({element["crews"] + 1, part.replicas})
            choice("outages", "repairing more replicas at once", ({"crews": str(n)} for n in crews))
        if failover := part.failover:
            choice(
                "outages", "a shorter failover", ({"failover": wording.typed_duration(failover / n)} for n in _FACTORS)
            )
        if faults := complement(part.reliability):
            choice("faults", "a higher reliability", ({"reliability": _all_but(faults / n)} for n in (*_FACTORS, 1000)))
        if speed := part.speed:
            choice("load", "a higher speed", ({"speed": _rate(speed * n)} for n in (1.25, 2, 5, 100)))
    if part.hits and part.fails and all(model.elements[target].kind != "host" for target in part.hits):
        idea = "a canary or a change in stages, so that it fails only some requests"
        shares = (f"{100 * part.fails / n:.3g}%" for n in (10, 20, 100))
        choice("outages", idea, ({"fails": text} for text in shares))
    if isinstance(life := part.life, Life) and (down := life.unavailability):
        if (mttf := life.mttf) and (mttr := life.mttr):
            choice("outages", "a shorter repair time", (_times(element, "mttr", mttr / n, mttf) for n in _FACTORS))
            choice("failures", "a longer up time", (_times(element, "mttf", mttf * n, mttr) for n in _FACTORS))
        else:
            choice("outages", "a higher availability", ({"availability": _all_but(down / n)} for n in _FACTORS))
    return choices


def _rate(per_second: float) -> str:
    return wording.rate(per_second, 3).replace(",", "")


def _all_but(share: float) -> str:
    return wording.percent(1 - share, share)


def _times(element: Element, key: str, value: float, other_value: float) -> Edit:
    """Change one of mttf and mttr and keep the other. A written availability would pin their ratio, so it goes."""
    edit: dict[str, str | None] = {key: wording.typed_duration(value)}
    if not element.given(other := "mttr" if key == "mttf" else "mttf"):
        edit[other] = wording.typed_duration(other_value)
    if element.given("availability"):
        edit["availability"] = None
    return edit


def _second_host(model: Model, name: str) -> Iterator[Remedy]:
    """Run the parts that stand on this host alone on a second one too."""
    guests = {
        other: part
        for other, part in model.parts.items()
        if set(part.on) == {name}
        and model.elements[other].kind != "host"
        and not model.elements[other].attributes.get("managed")
    }
    if not guests:
        return
    second = _other_host(model, (name,)) or _unused_name(model, name)
    copies = () if second in model.parts else ((second, name),)
    where = f"a new host like {name}" if copies else second
    if len(guests) <= _MOST_LISTED_GUESTS:
        changes = {
            guest: _more_replicas(model.elements[guest], part, part.need, second).changes[guest]
            for guest, part in guests.items()
        }
        yield Remedy(f"running {listing(guests)} in {where} as well", changes, copies)
    else:
        both = _hosts((name, second))
        changes = {guest: {"replicas": str(2 * part.replicas), "on": both} for guest, part in guests.items()}
        rule = f"in each component and connector on {written(name)} alone, set on = {both} and double its replicas"
        yield Remedy(f"running {len(guests):,} parts in {where} as well", changes, copies, rule)


def _other_host(model: Model, used: tuple[str, ...]) -> str | None:
    """The best declared host that stands beside those `used`, on the same hosts as they do.

    One with `availability` alone is no choice beside hosts with outage times, which the model may depend on.
    """
    if not used or len(used) >= _MOST_LISTED_HOSTS:
        return None

    def is_timed(host: str) -> bool:
        return getattr(model.parts[host].life, "frequency", 0.0) is not None

    beneath = set(model.beneath(used))
    needs_times = all(map(is_timed, beneath))
    hosts = [name for name, element in model.elements.items() if element.kind == "host" and name not in beneath]
    fitting = [name for name in hosts if model.parts[name].on == model.parts[used[0]].on]
    fitting = [name for name in fitting if is_timed(name) or not needs_times]
    return min(fitting, key=lambda name: getattr(model.parts[name].life, "unavailability", 1.0), default=None)


def _unused_name(model: Model, host: str) -> str:
    names = (f"{host}-{n}" for n in count(2))
    return next(
        name for name in names if not any(name in taken for taken in (model.elements, model.params, model.nets))
    )


def _hosts(names: Iterable[str]) -> str:
    return f"[{', '.join(map(written, names))}]"


def _more_replicas(element: Element, part: Part, more: int, host: str | None) -> Remedy:
    """Add replicas on `host`, or else on the present hosts. Where the list would be long, all are dealt out anew."""
    idea = f"{more:,} more replicas" if more > 1 else "one more replica" if part.replicas > 1 else "a second replica"
    idea, total = f"{idea} of {element.name}", part.replicas + more
    if host is None:
        return Remedy(idea, {element.name: {"replicas": str(total)}})
    on = (*part.on[: part.replicas][:_MOST_LISTED_HOSTS], host)
    if total <= _MOST_LISTED_HOSTS:
        each = (*islice(cycle(part.on), part.replicas), *[host] * more)
        on = on if Counter(islice(cycle(on), total)) == Counter(each) else each
        idea += f" in {host}"
    else:
        idea += f", with a share of all in {host}"
    edit = {"replicas": str(total)} if element.given("replicas") or len(on) != total else {}
    return Remedy(idea, {element.name: {**edit, "on": _hosts(on)}})
