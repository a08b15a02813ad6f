"""Reads OTLP JSON, as the collector's file exporter, Tempo and Jaeger's v3 API write it."""

from __future__ import annotations

import re
import sys
from functools import lru_cache
from typing import Any

from archrel.plugins.importers.traces import attributes
from archrel.plugins.importers.traces.attributes import PEER_KEYS, URL_KEYS, Peer, text
from archrel.plugins.importers.traces.spans import (
    CLIENT,
    KINDS,
    LATEST,
    MALFORMED,
    NAMELESS,
    PRODUCER,
    RESOURCE_KEYS,
    UNSTATED,
    Store,
    span_id,
)

NAME = "OTLP"
_ERROR = (2, "STATUS_CODE_ERROR", "2", "ERROR", "Error")
_CALLING = frozenset((CLIENT, PRODUCER, UNSTATED))
_weight = lru_cache(maxsize=1000)(attributes.weight_of_state)
_SAMPLER_KEYS = frozenset(("sampler.type", "sampler.param"))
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
            listed = (resource.get("resource") or {}).get("attributes") or ()
            tags = {each["key"]: _value(each) for each in listed if each.get("key") in RESOURCE_KEYS}
            service = store.service(tags.get("service.name") or NAMELESS, tags)
            for scope in resource.get("scopeSpans") or resource.get("instrumentationLibrarySpans") or ():
                _read_spans(scope.get("spans") or [], service, store)
        except MALFORMED:
            store.anomalies["malformed"] += 1
    return True


def _value(attribute: dict[str, Any]) -> str:
    value = attribute.get("value")
    if isinstance(value, dict):
        plain = value.get("stringValue") or value.get("intValue") or value.get("doubleValue")
        value = plain or value.get("Value", {}).get("StringValue")  # Go's own JSON
    return f"//{attributes.authority(value)}" if attribute["key"] in URL_KEYS else text(value)


@lru_cache(maxsize=10_000)
def _peer(pairs: tuple[tuple[str, str], ...]) -> Peer | None:
    return attributes.peer_in(dict(pairs))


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
            kind, peer, weight = KINDS.get(get("kind"), UNSTATED), None, 0.0
            if (listed := get("attributes")) and kind in _CALLING:
                peer = _peer(tuple([(each["key"], _value(each)) for each in listed if each.get("key") in PEER_KEYS]))
            if state := get("traceState"):
                weight = _weight(text(state))
            if listed and not parent and not weight:  # Jaeger's clients tag the root
                sampler = {each["key"]: _value(each) for each in listed if each.get("key") in _SAMPLER_KEYS}
                weight = attributes.weight_in(sampler)
            status = get("status")
            failed = status.get("code") in _ERROR if status else False
            try:
                start, end = int(span["startTimeUnixNano"]), int(span["endTimeUnixNano"])
                if not 0 <= start <= end < LATEST:
                    start = end = 0
            except (*MALFORMED, OverflowError):
                start = end = 0
            (traces.get(trace) or store.spans_of(trace)).append(
                (own, parent, service, intern(get("name") or ""), kind, failed, peer, False, start, end, weight)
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
