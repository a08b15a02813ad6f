"""The changes to a host, component or connector that the advice tries."""

from __future__ import annotations

from typing import Any

from archrel.core.attributes import Probability, complement
from archrel.core.kinds import Life, Part
from archrel.core.model import Model
from archrel.core.remedies import Ladder, Remedy
from archrel.core.wording import duration, percent, rate
from archrel.dsl.diagnostics import listing

_MOST_LISTED_HOSTS = 1000


def remedies(model: Model, name: str) -> list[Ladder]:
    part, element, ladders = model.parts[name], model.elements[name], []

    def ladder(helps: tuple[str, ...], *steps: tuple[str, dict[str, Any]]) -> None:
        ladders.append(Ladder(helps, [Remedy(text, {name: attributes}) for text, attributes in steps]))

    if element.kind == "host":
        guests = [
            other
            for other, its in model.parts.items()
            if set(its.on) == {name} and model.elements[other].kind != "host"
        ]
        if guests:
            second = _other_host(model, (name,)) or _twin(name)
            changes = {guest: _more_replicas(model.parts[guest], model.parts[guest].need, second) for guest in guests}
            text = f"running {listing(guests, most=3)} in {second} as well"
            ladders.append(
                Ladder(("outages",), [Remedy(text, changes, () if second in model.parts else ((second, name),))])
            )
    else:
        host, counts = (
            _other_host(model, part.on),
            sorted({1, 2, 4, part.replicas, 3 * part.replicas, 15 * part.replicas}),
        )
        steps = [(_replicas_text(name, part, count, host), _more_replicas(part, count, host)) for count in counts]
        ladder(("outages", "load"), *steps)
        if element["crews"] < part.replicas:
            ladder(
                ("outages",),
                *(
                    (f"repairing {n} replicas of {name} at once", {"crews": n})
                    for n in sorted({element["crews"] + 1, part.replicas})
                ),
            )
        if failover := part.failover:
            ladder(
                ("outages",),
                *(
                    (f"cutting the failover of {name} to {duration(failover / n)}", {"failover": failover / n})
                    for n in (2, 5, 10, 100)
                ),
            )
        if faults := complement(part.reliability):
            better = [Probability(1 - faults / n, faults / n) for n in (2, 5, 10, 100, 1000)]
            ladder(
                ("faults",),
                *(
                    (f"raising the reliability of {name} to {percent(p, p.complement)}", {"reliability": p})
                    for p in better
                ),
            )
        if speed := part.speed:
            ladder(
                ("load",),
                *(
                    (f"raising the speed of {name} to {rate(speed * n)}", {"speed": speed * n})
                    for n in (1.25, 2, 5, 100)
                ),
            )
    if isinstance(life := part.life, Life) and life.unavailability:
        ladder(("outages",), *(_shorter_outages(name, life, n) for n in (2, 5, 10, 100)))
        if life.mttf and life.mttr:
            longer = [{"availability": None, "mttf": life.mttf * n, "mttr": life.mttr} for n in (2, 5, 10, 100)]
            ladder(
                ("failures",),
                *((f"raising the mttf of {name} to {duration(times['mttf'] or 0)}", times) for times in longer),
            )
    return ladders


def _shorter_outages(name: str, life: Life, factor: int) -> tuple[str, dict[str, Any]]:
    if life.mttf and life.mttr:
        times = {"availability": None, "mttf": life.mttf, "mttr": life.mttr / factor}
        return f"cutting the repair time of {name} to {duration(life.mttr / factor)}", times
    better = Probability(1 - life.unavailability / factor, life.unavailability / factor)
    return f"raising the availability of {name} to {percent(better, better.complement)}", {"availability": better}


def _other_host(model: Model, used: tuple[str, ...]) -> str | None:
    """The best declared host that stands beside those `used`, on the same hosts as they do."""
    if not used or len(used) > _MOST_LISTED_HOSTS:
        return None
    beneath = set(model.beneath(used))
    hosts = [name for name, element in model.elements.items() if element.kind == "host" and name not in beneath]
    fitting = [name for name in hosts if model.parts[name].on == model.parts[used[0]].on]
    return min(fitting, key=lambda name: getattr(model.parts[name].life, "unavailability", 1.0), default=None)


def _twin(host: str) -> str:
    return f"a new host like {host}"


def _more_replicas(part: Part, count: int, host: str | None) -> dict[str, Any]:
    if host is None:
        return {"replicas": part.replicas + count}
    dealt = [part.on[at % len(part.on)] for at in range(part.replicas)]
    return {"replicas": part.replicas + count, "on": (*dealt, *[host] * count)}


def _replicas_text(name: str, part: Part, count: int, host: str | None) -> str:
    how_many = (
        f"{count:,} more replicas" if count > 1 else "one more replica" if part.replicas > 1 else "a second replica"
    )
    return f"{how_many} of {name}{f' in {host}' if host else ''}"
