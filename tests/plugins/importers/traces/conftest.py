"""Spans for the tests, in each of the three formats."""

import base64
import json
import random
from dataclasses import dataclass, field

import pytest

import archrel

KINDS = {"": 0, "server": 2, "client": 3, "producer": 4, "consumer": 5}


@dataclass
class Span:
    trace: int
    id: int
    parent: int
    service: str
    name: str = "handle"
    failed: bool = False
    kind: str = "server"
    tags: dict = field(default_factory=dict)
    ms: tuple = ()  # start and end
    resource: dict = field(default_factory=dict)

    def times(self, per_ms):
        if not self.ms:
            return 10 * self.id, 10 * self.id + 5
        return tuple(round(at * per_ms) + 10**9 * per_ms for at in self.ms)


def as_otlp(spans, spell=lambda number, size: f"{number:0{2 * size}x}"):
    def pairs(tags):
        return [{"key": key, "value": {"stringValue": value}} for key, value in tags.items()]

    def line(s):
        span = {"traceId": spell(s.trace, 16), "spanId": spell(s.id, 8), "name": s.name, "kind": KINDS[s.kind]}
        span |= {"parentSpanId": spell(s.parent, 8) if s.parent else "", "status": {"code": 2 * s.failed}}
        span |= {
            "startTimeUnixNano": str(s.times(10**6)[0]),
            "endTimeUnixNano": str(s.times(10**6)[1]),
            "attributes": pairs(s.tags),
            "traceState": s.tags.get("w3c.tracestate", ""),
        }
        resource = {
            "resource": {"attributes": pairs({"service.name": s.service, **s.resource})},
            "scopeSpans": [{"spans": [span]}],
        }
        return json.dumps({"resourceSpans": [resource]}) + "\n"

    return "".join(map(line, random.Random(0).sample(spans, len(spans))))


def as_tempo(spans):
    text = as_otlp(spans, lambda number, size: base64.b64encode(number.to_bytes(size, "big")).decode())
    text = text.replace("scopeSpans", "instrumentationLibrarySpans").replace('"code": 2', '"code": "STATUS_CODE_ERROR"')
    return json.dumps({"batches": [json.loads(line)["resourceSpans"][0] for line in text.splitlines()]}, indent=1)


def as_jaeger(spans):
    traces = {}
    for s in spans:
        trace = traces.setdefault(s.trace, {"traceID": f"{s.trace:x}", "spans": [], "processes": {}})
        process = f"p{len(trace['spans'])}"
        trace["processes"][process] = {
            "serviceName": s.service,
            "tags": [{"key": k, "value": v} for k, v in s.resource.items()],
        }
        start, end = s.times(1000)
        tags = {"span.kind": s.kind, "error": s.failed, **s.tags}
        span = {"traceID": f"{s.trace:x}", "spanID": f"{s.id:x}", "operationName": s.name, "processID": process}
        span |= {"startTime": start, "duration": end - start, "tags": [{"key": k, "value": v} for k, v in tags.items()]}
        parent = {"refType": "CHILD_OF", "traceID": f"{s.trace:032x}", "spanID": f"{s.parent:016x}"}
        trace["spans"].append(span | {"references": [parent] if s.parent else []})
    return json.dumps({"data": list(traces.values()), "errors": None})


def as_zipkin(spans):
    """A call is two records that share one id."""
    services, records = {(s.trace, s.id): s.service for s in spans if s.kind != "client" and not s.resource}, []
    for s in spans:
        span = {"traceId": f"{s.trace:016x}", "id": f"{s.id:016x}", "name": s.name, "kind": s.kind.upper()}
        start, end = s.times(1000)
        span |= {
            "timestamp": start,
            "duration": end - start,
            "tags": s.tags | s.resource | ({"error": ""} if s.failed else {}),
        }
        span |= {"parentId": f"{s.parent:016x}"} if s.parent else {}
        records.append(span | {"localEndpoint": {"serviceName": s.service}})
        if s.kind == "server" and (caller := services.get((s.trace, s.parent))):
            records.append(span | {"kind": "CLIENT", "localEndpoint": {"serviceName": caller}})
    return json.dumps(records)


@pytest.fixture
def span():
    return Span


@pytest.fixture
def otlp():
    return as_otlp


@pytest.fixture(params=[as_otlp, as_tempo, as_jaeger, as_zipkin])
def export(request):
    return request.param


@pytest.fixture
def model(tmp_path):
    return tmp_path / "out.arch"


@pytest.fixture
def imported(cli, arch_file, model):
    """Imports text or bytes, and returns the command's JSON and the model's analysis."""

    def run(content, flag="--force"):
        outcome = cli("import", arch_file(content, "traces.json"), "-o", model, flag, "--json")
        assert outcome.code == 0, outcome.stderr
        return outcome.json, archrel.analyze(model)

    return run
