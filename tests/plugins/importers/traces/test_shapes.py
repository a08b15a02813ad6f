"""Spellings that the formats' specifications allow, and that generated traces do not use."""

from archrel.plugins.importers.traces import jaeger, otlp
from archrel.plugins.importers.traces.spans import CLIENT, FAILED, FOLLOWS, KIND, PARENT, PEER, SERVICE, Store


def spans_in(reader, *documents):
    store = Store()
    assert all(reader.read(document, store) for document in documents)
    return [span for spans in store.traces.values() for span in spans], store


def test_otlp_with_the_field_names_of_the_proto_file_and_a_trace_id_of_zeros():
    span = {"span_id": "AAAAAAAAAAI=", "parent_span_id": "AAAAAAAAAAE=", "kind": 3, "status": {"code": 2}}
    spans = [{**span, "trace_id": "ab" * 16}, {**span, "trace_id": "00" * 16}]
    resource = {"attributes": [{"key": "service.name", "value": {"string_value": "api"}}]}
    (read,), store = spans_in(otlp, {"resource_spans": [{"resource": resource, "scope_spans": [{"spans": spans}]}]})
    assert (read[SERVICE], read[KIND], read[FAILED], read[PARENT]) == ("api", CLIENT, True, "1".zfill(16))
    assert store.anomalies == {"malformed": 1}


def test_a_stored_jaeger_span_that_follows_from_another():
    references = [
        {"refType": "CHILD_OF", "traceID": "ff", "spanID": "9"},
        {"refType": "FOLLOWS_FROM", "traceID": "00a1", "spanID": "1"},
    ]
    span = {"traceID": "a1", "spanID": "2", "process": {"serviceName": "me\u0301l"}, "references": references}
    (read,), _ = spans_in(jaeger, {**span, "tag": {"error": "true", "db@system": "redis"}})
    assert (read[SERVICE], read[PEER].system, read[FAILED]) == ("m\u00e9l", "redis", True)
    assert (read[PARENT], read[FOLLOWS]) == ("1".zfill(16), True)
