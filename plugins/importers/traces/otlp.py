"""Reads OTLP JSON, as the collector's file exporter, Tempo and Jaeger's v3 API write it."""

from __future__ import annotations

import re
import sys
from typing import Any

from archrel.plugins.importers.traces.spans import (
    CLIENT,
    KINDS,
    MALFORMED,
    NAMELESS,
    PEER_KEYS,
    PRODUCER,
    UNSTATED,
    Store,
    peer_in,
    span_id,
    text,
)

NAME = "OTLP"
_ERROR = (2, "STATUS_CODE_ERROR", "2", "ERROR", "Error")
_CALLING = frozenset((CLIENT, PRODUCER, UNSTATED))
_PEER_KEYS = frozenset(PEER_KEYS)
_NO_ID = "0" * 16


def read(document: dict[str, Any], store: Store) -> bool:
    """False if the document is of another format."""
    resources = document.get("resourceSpans", document.get("batches"))
    if resources is None and "resource_spans" in document:
        resources = _in_camel_case(document["resource_spans"])
    if not isinstance(resources, list):
        return False
    for resource in resources:
        try:
            service = _service(resource.get("resource") or {})
            listed = (resource.get("resource") or {}).get("attributes") or ()
            store.note_aliases(service, {each.get("key"): _value(each) for each in listed})
            for scope in resource.get("scopeSpans") or resource.get("instrumentationLibrarySpans") or ():
                _read_spans(scope.get("spans") or [], service, store)
        except MALFORMED:
            store.anomalies["malformed"] += 1
    return True


def _service(resource: dict[str, Any]) -> str:
    for attribute in resource.get("attributes") or ():
        if attribute.get("key") == "service.name":
            return sys.intern(_value(attribute) or NAMELESS)
    return NAMELESS


def _value(attribute: dict[str, Any]) -> str:
    value = attribute.get("value")
    if isinstance(value, dict):
        value = value.get("stringValue") or value.get("Value", {}).get("StringValue")  # the second is Go's own JSON
    return text(value)


def _read_spans(spans: list[dict[str, Any]], service: str, store: Store) -> None:
    """This loop runs for every span, so ids in the usual spelling take no call."""
    traces, intern = store.traces, sys.intern
    for span in spans:
        try:
            get = span.get
            own, parent, trace = span["spanId"], get("parentSpanId"), span["traceId"]
            own = own.lower() if len(own) == 16 else span_id(own)
            parent = parent.lower() if parent and len(parent) == 16 and parent != _NO_ID else span_id(parent)
            if not own:
                raise ValueError("no id")
            kind, peer = KINDS.get(get("kind"), UNSTATED), ""
            if kind in _CALLING and (attributes := get("attributes")):
                named = {each["key"]: _value(each) for each in attributes if each.get("key") in _PEER_KEYS}
                peer = intern(peer_in(named)) if named else ""
            status = get("status")
            failed = status.get("code") in _ERROR if status else False
            start, end, name = get("startTimeUnixNano"), get("endTimeUnixNano"), intern(get("name") or "")
            (traces.get(trace) or store.spans_of(trace)).append(
                (own, parent, service, name, kind, failed, peer, False, start, end)
            )
        except MALFORMED:
            store.anomalies["malformed"] += 1


def _in_camel_case(value: Any, depth: int = 12) -> Any:
    """Protobuf libraries can keep the field names of the .proto file. Nothing that we read lies deeper."""
    if depth and isinstance(value, list):
        return [_in_camel_case(item, depth - 1) for item in value]
    if depth and isinstance(value, dict):
        return {re.sub("_(.)", lambda at: at[1].upper(), key): _in_camel_case(value[key], depth - 1) for key in value}
    return value
