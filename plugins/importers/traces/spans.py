"""Defines the span that every format is read into, and the store that holds the spans."""

from __future__ import annotations

import base64
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from archrel.plugins.importers.traces.attributes import Peer, text

UNSTATED, INTERNAL, SERVER, CLIENT, PRODUCER, CONSUMER = range(6)  # numbered as in OTLP
_KIND_NAMES = ("unspecified", "internal", "server", "client", "producer", "consumer")
KINDS: dict[object, int] = {
    spelling: kind
    for kind, name in enumerate(_KIND_NAMES)
    for spelling in (kind, str(kind), name, name.upper(), name.title(), f"SPAN_KIND_{name.upper()}")
}
NAMELESS = "unknown"
MALFORMED = (AttributeError, KeyError, TypeError, ValueError)  # what a field of the wrong type raises
_WORKLOADS = ("k8s.deployment.name", "k8s.statefulset.name", "k8s.daemonset.name")
RESOURCE_KEYS = frozenset(("service.name", "service.namespace", "k8s.namespace.name", *_WORKLOADS))
LATEST = 2**64  # nanoseconds

# A plain tuple, since there are millions. Times are nanoseconds; both are 0 if either is missing.
# The weight is how many requests its trace stands for, or 0 if the span does not say.
Span = tuple[str, str, str, str, int, bool, Peer | None, bool, int, int, float]
ID, PARENT, SERVICE, OPERATION, KIND, FAILED, PEER, FOLLOWS, START, END, WEIGHT = range(11)


class Resource(NamedTuple):
    """A service as its spans name it."""

    name: str
    namespace: str
    k8s_namespace: str


class Store:
    """Spans by trace, with counts of what could not be used."""

    def __init__(self) -> None:
        self.traces: dict[str, list[Span]] = {}
        self.formats: set[str] = set()
        self.anomalies: Counter[str] = Counter()
        self.resources: dict[Resource, str] = {}  # what stands for each in its spans
        self.aliases: dict[str, set[str]] = {}  # by service, the names by which deployment files may know it
        self._known: dict[tuple[str, ...], str] = {}

    def service(self, name: str, tags: Mapping[str, Any]) -> str:
        """What stands for a service in its spans: its name, with a number if another namespace came first."""
        stated = () if RESOURCE_KEYS.isdisjoint(tags) else ("service.namespace", "k8s.namespace.name", *_WORKLOADS)
        key = (name, *[text(tags.get(one)) for one in stated])
        if key not in self._known:
            resource = Resource(*(*key, "", "")[:3])
            label = f"{name}\0{len(self.resources)}" if name in self.aliases else name
            self._known[key] = label = self.resources.setdefault(resource, label)
            names = {name, *key[3:]} - {""}
            names |= {f"{space}/{one}" for space in resource[1:] if space for one in names}
            self.aliases.setdefault(label, set()).update(names)
        return self._known[key]

    def spans_of(self, trace: str) -> list[Span]:
        if not (identity := _identity(trace, 32)).strip("0"):
            raise ValueError("an id of zeros marks a span that belongs to no trace")
        return self.traces.setdefault(identity, [])


def span_id(written: str | None) -> str:
    """One spelling for an id. No id, or one of zeros, is empty."""
    found = _identity(written, 16) if written else ""
    return found if found.strip("0") else ""


def _identity(written: str, digits: int) -> str:
    if not written:
        raise ValueError("no id")
    if written.endswith("="):
        written = base64.urlsafe_b64decode(written).hex()
    return written.lower().zfill(digits)


def has_error_status(tags: Mapping[str, Any]) -> bool:
    """OpenTelemetry's status, as its exporters spell it in other formats."""
    return tags.get("otel.status_code") in ("ERROR", "error", "Error", "STATUS_CODE_ERROR", 2, "2")


def interval(start: object, duration: object) -> tuple[int, int]:
    """From microseconds, as Jaeger and Zipkin write them."""
    if not isinstance(start, int | float) or not isinstance(duration, int | float):
        return 0, 0
    if 0 <= start < LATEST / 2000 and 0 <= duration < LATEST / 2000:
        return int(start * 1000), int(start * 1000) + int(duration * 1000)
    return 0, 0
