"""Warnings on spellings that are valid but seldom mean what they seem to, each with the line to write instead."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from archrel.dsl import listing, written
from archrel.sdk import Diagnostic, Element


def host_on_several(host: Element, elements: Mapping[str, Element]) -> Iterator[Diagnostic]:
    names = list(dict.fromkeys(host["on"]))
    if len(names) < 2:
        return
    first, last = elements[names[0]], elements[names[-1]]
    life = {key: last.text(key) for key in ("availability", "mttf", "mttr")}
    life = life if any(life.values()) else {"mttf": "TIME", "mttr": "TIME"}
    hazard = _line("hazard", last, {**life, "hits": f"[{_name(host, last)}]"})
    rest = _name(first, host) if len(names) == 2 else f"[{', '.join(_name(elements[n], host) for n in names[:-1])}]"
    cause = f"host '{host.name}' stays up while any one of {listing(names)} is up; a common cause is a hazard"
    hint = f"if '{last.name}' alone takes it down, write on = {rest} here, and in place of that host: {hazard}"
    yield host.warning("host-on-hosts", cause, hint, "on")


def failover_with_no_spare(part: Element, elements: Mapping[str, Element]) -> Iterator[Diagnostic]:
    replicas = part["replicas"] or len(part["on"]) or 1
    if not part["failover"] or replicas > part["need"]:
        return
    values = {key: part.text(key) for key in part.attributes if key not in ("failover", "description")}
    if len(set(part["on"])) < 2:
        values["on"] = f"[{_name(elements[part['on'][0]], part) if part['on'] else 'HOST'}, OTHER-HOST]"
    values["replicas"] = values["replicas"] or str(replicas)
    values["reschedule"] = values["reschedule"] or part.text("failover")
    cause = f"'{part.name}' has no spare replica, so its 'failover' moves nothing and only lengthens each repair"
    cause += "; 'reschedule' moves a replica"
    hint = f"if it restarts on another host, write: {_line(part.kind, part, values)}"
    yield part.warning("no-spare", cause, hint, "failover")


def _line(kind: str, element: Element, values: Mapping[str, str]) -> str:
    attributes = ", ".join(f"{key} = {text}" for key, text in values.items() if text)
    return f"{kind} {element.text()} {{ {attributes} }}"


def _name(element: Element, beside: Element) -> str:
    """As it is typed in the file of the other element, where a name of the same file has no prefix."""
    return element.text() if element._span.source is beside._span.source else written(element.name)
