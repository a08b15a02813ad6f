"""Reads Jaeger JSON: a trace from the query API or the UI, or a stored span that holds its own process."""

from __future__ import annotations

from typing import Any

from archrel.plugins.importers.traces.attributes import peer_in, text, weight_in
from archrel.plugins.importers.traces.spans import (
    KINDS,
    MALFORMED,
    NAMELESS,
    UNSTATED,
    Store,
    has_error_status,
    interval,
    span_id,
)

NAME = "Jaeger"


def read(document: dict[str, Any], store: Store) -> bool:
    """False if the document is of another format."""
    spans = [document] if "spanID" in document else document.get("spans")
    if not isinstance(spans, list) or not any(isinstance(span, dict) and "spanID" in span for span in spans):
        return False
    for span in spans:
        try:
            _read_span(span, document, store)
        except MALFORMED:
            store.anomalies["malformed"] += 1
    return True


def _read_span(span: dict[str, Any], trace: dict[str, Any], store: Store) -> None:
    trace_id, own = span.get("traceID") or trace["traceID"], span_id(span["spanID"])
    if not own:
        raise ValueError("no id")
    process = span.get("process") or (trace.get("processes") or {}).get(span.get("processID")) or {}
    service = store.service(text(process.get("serviceName"), NAMELESS), _tags(process))
    name, tags = text(span.get("operationName")), _tags(span)
    kind = KINDS.get(tags.get("span.kind"), UNSTATED)
    failed = str(tags.get("error")).lower() == "true" or has_error_status(tags)
    parent, follows = _parent(span, trace_id)
    start, end = interval(span.get("startTime"), span.get("duration"))
    store.spans_of(trace_id).append(
        (own, parent, service, name, kind, failed, peer_in(tags), follows, start, end, weight_in(tags))
    )


def _tags(span: dict[str, Any]) -> dict[str, Any]:
    listed = span.get("tags") or []
    tags = dict(listed) if isinstance(listed, dict) else {tag.get("key"): tag.get("value") for tag in listed}
    # Elasticsearch can store tags as fields, with '@' for '.'.
    return tags | {key.replace("@", "."): value for key, value in (span.get("tag") or {}).items()}


def _parent(span: dict[str, Any], trace_id: str) -> tuple[str, bool]:
    """The parent's id, and whether the span only follows from it. A reference to another trace is no parent."""
    followed = ""
    for reference in span.get("references") or ():
        if (reference.get("traceID") or trace_id).lstrip("0").lower() == trace_id.lstrip("0").lower():
            if reference.get("refType") != "FOLLOWS_FROM":
                return span_id(reference.get("spanID")), False
            followed = followed or span_id(reference.get("spanID"))
    parent = span_id(span.get("parentSpanID")) or followed
    return parent, bool(followed) and parent == followed
