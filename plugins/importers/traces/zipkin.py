"""Reads Zipkin v2 JSON, one span at a time."""

from __future__ import annotations

from typing import Any

from archrel.plugins.importers.traces.attributes import peer_in, text, weight_in
from archrel.plugins.importers.traces.spans import (
    KINDS,
    MALFORMED,
    NAMELESS,
    SERVER,
    UNSTATED,
    Store,
    has_error_status,
    interval,
    span_id,
)

NAME = "Zipkin"


def read(span: dict[str, Any], store: Store) -> bool:
    """False if the document is of another format."""
    if "traceId" not in span or "id" not in span:
        return False
    try:
        if "binaryAnnotations" in span or any("endpoint" in note for note in span.get("annotations") or ()):
            store.anomalies["zipkin-v1"] += 1
        else:
            _read_span(span, store)
    except MALFORMED:
        store.anomalies["malformed"] += 1
    return True


def _read_span(span: dict[str, Any], store: Store) -> None:
    own, parent, tags = span_id(span["id"]), span_id(span.get("parentId")), span.get("tags") or {}
    if not own:
        raise ValueError("no id")
    service = store.service(text((span.get("localEndpoint") or {}).get("serviceName"), NAMELESS), tags)
    remote = span.get("remoteEndpoint") or {}
    if address := remote.get("ipv4") or remote.get("ipv6"):
        tags = {"network.peer.address": address, "peer.port": remote.get("port"), **tags}
    peer = peer_in(tags, text(remote.get("serviceName")))
    kind = KINDS.get(span.get("kind"), SERVER if span.get("shared") else UNSTATED)
    # The tag holds the error's message, which may be empty.
    failed = tags.get("error", False) not in (False, "false") or has_error_status(tags)
    (start, end), name = interval(span.get("timestamp"), span.get("duration")), text(span.get("name"))
    store.spans_of(span["traceId"]).append(
        (own, parent, service, name, kind, failed, peer, False, start, end, weight_in(tags))
    )
