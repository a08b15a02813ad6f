"""Registers the importer of distributed traces."""

from archrel.sdk import hookimpl
from archrel.sdk.importers import Draft, Importer, ImportRequest


def _read(request: ImportRequest) -> Draft:
    from archrel.plugins.importers.traces.reading import read_traces

    return read_traces(request)


@hookimpl
def archrel_importers() -> list[Importer]:
    # Traces may be packed, or damaged at the start, so only reading a file tells whether it holds any.
    summary, suffixes = "Jaeger, Zipkin v2 or OTLP JSON, plain or gzip", (".json", ".jsonl", ".ndjson", ".gz")
    return [Importer("traces", summary, lambda file: True, _read, suffixes=suffixes, fallback=True)]
