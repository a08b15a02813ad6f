"""`archrel import` of a million spans of OTLP lines, against `json.loads` on them. Exits 1 on a missed target."""

import json
import random
import sys
import tempfile
from pathlib import Path

from measure import ARCHREL, compare

SPANS, BATCH = 1_000_000, 50
MOST_RATIO, MOST_MB = 4, 1000
LOADS = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"
CALLS = {
    "web": [("auth", 1.0), ("catalog", 0.8), ("catalog", 0.3), ("orders", 0.3), ("ads", 0.5)],
    "catalog": [("stock", 0.6), ("prices", 0.9)],
    "orders": [("stock", 1.0), ("payment", 0.9)],
}


def attributes(pairs: dict[str, str]) -> list[object]:
    return [{"key": key, "value": {"stringValue": value}} for key, value in pairs.items()]


def write_traces(path: Path, tagged: bool) -> None:
    """Each service sends its own batches, so a trace is spread over lines. Bare spans are the harder case."""
    chance, total = random.Random(1), 0
    batches: dict[str, list[object]] = {}

    def flush(service: str) -> None:
        resource = {"attributes": attributes({"service.name": service})}
        batch = {"resource": resource, "scopeSpans": [{"spans": batches.pop(service)}]}
        print(json.dumps({"resourceSpans": [batch]}, separators=(",", ":")), file=file)

    def emit(service: str, trace: str, own: str, parent: str, kind: int, failed: bool) -> None:
        nonlocal total
        total += 1
        start = 1_700_000_000_000_000_000 + 1000 * total
        span: dict[str, object] = {"traceId": trace, "spanId": own, "parentSpanId": parent, "name": f"GET /{service}"}
        span |= {"kind": kind, "startTimeUnixNano": str(start), "endTimeUnixNano": str(start + 900)}
        span["status"] = {"code": 2} if failed else {}
        if tagged:
            tags = {"http.request.method": "GET", "url.scheme": "http", "url.path": "/", "server.address": service}
            span["attributes"] = attributes(tags)
        batches.setdefault(service, []).append(span)
        if len(batches[service]) == BATCH:
            flush(service)

    def serve(service: str, trace: str, parent: str) -> bool:
        own, failed = chance.randbytes(8).hex(), chance.random() < 0.002
        for callee, p in CALLS.get(service, ()):
            if chance.random() < p:
                client = chance.randbytes(8).hex()
                lost = serve(callee, trace, client)
                emit(service, trace, client, own, 3, lost)
                failed |= lost and callee != "ads"
        emit(service, trace, own, parent, 2, failed)
        return failed

    with path.open("w") as file:
        while total < SPANS:
            serve("web", chance.randbytes(16).hex(), "")
        for service in list(batches):
            flush(service)


def main() -> int:
    met = True
    with tempfile.TemporaryDirectory() as folder:
        lines, model = Path(folder, "spans.jsonl"), Path(folder, "model.arch")
        for label, tagged in (("four attributes a span", True), ("bare spans", False)):
            write_traces(lines, tagged)
            commands = {
                "import": [ARCHREL, "import", lines, "-o", model, "--force", "--json"],
                "loads": [sys.executable, "-c", LOADS, lines],
            }
            ours, loads = compare(commands, rounds=3, warm=()).values()
            assert json.loads(ours.output)["spans"] >= SPANS
            ratio = ours.wall_seconds / loads.wall_seconds
            print(f"{label}, {lines.stat().st_size / 1e6:.0f} MB: json.loads {loads.wall_seconds:.2f} s")
            print(f"  import {ours.wall_seconds:.2f} s, {ours.peak_mb:.0f} MB")
            print(f"  ratio: wall {ratio:.1f}, CPU {ours.cpu_seconds / loads.cpu_seconds:.1f}", flush=True)
            met &= ratio <= MOST_RATIO and ours.peak_mb < MOST_MB
    print(f"target (at most {MOST_RATIO} times, under {MOST_MB:,} MB): {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
