"""Defines the span that every format is read into, and the store that holds the spans."""

from __future__ import annotations

import base64
import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import Any

UNSTATED, INTERNAL, SERVER, CLIENT, PRODUCER, CONSUMER = range(6)  # numbered as in OTLP
_KIND_NAMES = ("unspecified", "internal", "server", "client", "producer", "consumer")
KINDS: dict[object, int] = {
    spelling: kind
    for kind, name in enumerate(_KIND_NAMES)
    for spelling in (kind, str(kind), name, name.upper(), name.title(), f"SPAN_KIND_{name.upper()}")
}
NAMELESS = "unknown"
PEER_KEYS = ("peer.service", "service.peer.name", "db.system.name", "db.system", "messaging.system")
MALFORMED = (AttributeError, KeyError, TypeError, ValueError)  # what a field of the wrong type raises

# A plain tuple, since there are millions. Times stay as written: few are ever compared.
Span = tuple[str, str, str, str, int, bool, str, bool, Any, Any]
ID, PARENT, SERVICE, OPERATION, KIND, FAILED, PEER, FOLLOWS, START, END = range(10)


class Store:
    """Spans by trace, with counts of what could not be used."""

    def __init__(self) -> None:
        self.traces: dict[str, list[Span]] = {}
        self.formats: set[str] = set()
        self.anomalies: Counter[str] = Counter()
        self.aliases: dict[str, set[str]] = {}

    def note_aliases(self, service: str, tags: Mapping[str, Any]) -> None:
        """The names by which deployment files may know a service."""
        names = {service, *(text(tags.get(f"k8s.{kind}.name")) for kind in ("deployment", "statefulset", "daemonset"))}
        spaces = {text(tags.get(key)) for key in ("k8s.namespace.name", "service.namespace")}
        names |= {f"{space}/{name}" for space in spaces for name in names if space and name}
        self.aliases.setdefault(service, set()).update(names - {""})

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


def text(value: object, otherwise: str = "") -> str:
    return unicodedata.normalize("NFC", str(value)) if value and isinstance(value, str | int | float) else otherwise


def peer_in(tags: Mapping[str, Any]) -> str:
    for key in PEER_KEYS:
        if key in tags and (name := text(tags[key])):
            return name
    return ""


def has_error_status(tags: Mapping[str, Any]) -> bool:
    """OpenTelemetry's status, as its exporters spell it in other formats."""
    return tags.get("otel.status_code") in ("ERROR", "error", "Error", "STATUS_CODE_ERROR", 2, "2")


def ending(start: object, duration: object) -> float | None:
    return start + duration if isinstance(start, int) and isinstance(duration, int) else None
