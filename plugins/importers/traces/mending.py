"""Mends the ids and names of spans, so that each trace, span and service has exactly one."""

from __future__ import annotations

from collections import Counter, defaultdict
from operator import itemgetter
from typing import Any

from archrel.plugins.importers.traces.spans import (
    CONSUMER,
    ID,
    KIND,
    NAMELESS,
    PARENT,
    SERVER,
    SERVICE,
    UNSTATED,
    Resource,
    Store,
)

Record = tuple[Any, ...]  # a Span, read by its named positions
_NO_HIGH_BITS = "0" * 16


def join_short_ids(store: Store) -> None:
    """A tracer that knows only 64-bit ids passes on the low half of a 128-bit one."""
    short = {trace[16:] for trace in store.traces if trace.startswith(_NO_HIGH_BITS)}
    whole: dict[str, list[str]] = defaultdict(list)
    for trace in store.traces if short else ():
        if trace[16:] in short and not trace.startswith(_NO_HIGH_BITS):
            whole[trace[16:]].append(trace)
    for low, traces in whole.items():
        if len(traces) == 1:
            store.traces[traces[0]] += store.traces.pop(_NO_HIGH_BITS + low)


def name_services(store: Store) -> None:
    """A service is `namespace/name` only where its name is found in several namespaces."""
    by_name: dict[str, list[Resource]] = defaultdict(list)
    for resource in store.resources:
        by_name[resource.name].append(resource)
    names = {}
    for name, resources in by_name.items():
        telling = [at for at in (2, 1) if len({resource[at] for resource in resources} - {""}) > 1]
        for resource in resources:
            spaces = dict.fromkeys(resource[at] for at in telling if resource[at])
            label, store.resources[resource] = store.resources[resource], "/".join([*spaces, name])
            names[label] = store.resources[resource]
    aliases, store.aliases = store.aliases, {}
    for label, name in names.items():
        store.aliases.setdefault(name, set()).update(aliases[label])
    if any(label != name for label, name in names.items()):
        for spans in store.traces.values():
            spans[:] = [(span[0], span[1], names[span[2]], *span[3:]) for span in spans]


def untangled(spans: list[Record], oddities: Counter[str]) -> list[Record]:
    """Gives each span an id of its own: repeats are merged, and the server half of a shared id gets a new one."""
    sharing: dict[str, dict[tuple[str, bool], Record]] = {}
    for span in sorted(spans, key=lambda span: (span[KIND] == UNSTATED, span[SERVICE] == NAMELESS)):
        halves = sharing.setdefault(span[ID], {})
        key = (span[SERVICE], span[KIND] in (SERVER, CONSUMER))
        if span[KIND] == UNSTATED and key not in halves:  # a late fragment of a span
            key = next((other for other in halves if span[SERVICE] in (other[0], NAMELESS)), key)
        if key in halves:
            oddities["repeated"] += 1
            span = tuple(old or new for old, new in zip(halves[key], span, strict=True))
        halves[key] = span

    def renamed(own: str, key: tuple[str, bool]) -> str:
        return f"{own} {key}" if len(sharing[own]) > 1 else own

    result = []
    for own, halves in sharing.items():
        client = next((key for key in halves if not key[1]), None)
        for key, span in halves.items():
            parent = span[PARENT] or next((half[PARENT] for half in halves.values() if half[PARENT]), "")
            if key[1] and client:
                parent = renamed(own, client)
            elif parent == own:
                parent = ""
            elif others := sharing.get(parent):
                near = [other for other in ((key[0], True), (key[0], False)) if other in others]
                parent = renamed(parent, near[0] if near else max(others, key=itemgetter(1)))
            result.append((renamed(own, key), parent, *span[SERVICE:]))
    return result
