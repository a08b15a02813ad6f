"""Reads trace files into a draft, with a summary and warnings."""

from __future__ import annotations

import gc
from collections.abc import Iterator

from archrel.plugins.importers.traces.drafting import HEADINGS, draft_elements
from archrel.plugins.importers.traces.input import FORMATS, read_files
from archrel.plugins.importers.traces.learning import Estimates, learn
from archrel.plugins.importers.traces.spans import Store
from archrel.plugins.importers.traces.trees import build_trees
from archrel.sdk.importers import ArchError, Diagnostic, Draft, ImportRequest, count, listing, number, percent, warning

_ENOUGH_FAILURES = 10  # fewer leave their share open by more than half of itself
# A code, what it counts, and the sentence.
_ANOMALIES = {
    "broken-line": ("line", "skipped {}: cut off, or not JSON"),
    "foreign": ("JSON value", "skipped {}: not a trace"),
    "malformed": ("record", "skipped {}: an id is missing, or a field has the wrong type"),
    "zipkin-v1": ("span", "skipped {} in Zipkin's v1 format; export them from /api/v2"),
    "repeated": ("span", "merged {} that came more than once"),
    "parent-loop": ("span", "skipped {} whose parents form a loop"),
    "missing-parent": ("span", "{} with a missing parent: each hangs from its trace's root, or stands in for it"),
    "several-roots": ("further root", "{} of a trace: each hangs from the trace's earliest root"),
    "unanswered": ("client span", "skipped {} to a traced service that has no span for the call"),
}


def read_traces(request: ImportRequest) -> Draft:
    store = Store()
    warnings: list[Diagnostic] = []
    collecting = gc.isenabled()
    gc.disable()  # millions of tuples, and no cycle among them
    try:
        used = read_files(request.files, store, warnings)
        estimates = learn(build_trees(store, lambda name: not request.name_fits(name, "host", set())))
    finally:
        store.traces.clear()
        if collecting:
            gc.enable()
    for code, (noun, sentence) in _ANOMALIES.items():
        if store.anomalies[code]:
            warnings.append(warning(code, sentence.format(count(store.anomalies[code], noun))))
    if not estimates.traces:
        raise ArchError(*warnings, Diagnostic("there is no trace to learn from", None, FORMATS, "format"))

    elements, names = draft_elements(estimates, store.aliases, request.name_fits)
    warnings += [
        warning("renamed", f"service '{service[:80]}' is called '{name}' in the file")
        for service, name in names.items()
        if service != name
    ]
    spans = sum(service.spans for service in estimates.services.values())
    files = f"{count(used, 'file')} ({listing(sorted(store.formats))})"
    return Draft(
        elements,
        headings=HEADINGS,
        source="traces",
        warnings=[*warnings, *_sample_warnings(estimates)],
        summary=f"Read {count(estimates.traces, 'trace')} with {count(spans, 'span')} from {files}",
        table=[["service", "spans", "errors", "runs per trace", "own reliability"], *_rows(estimates)],
        details={
            "traces": estimates.traces,
            "spans": spans,
            "services": {name: {"spans": s.spans, "errors": s.errors} for name, s in estimates.services.items()},
            "calls": {caller: dict(sorted(counts.items())) for caller, counts in sorted(estimates.calls.items())},
        },
        observed=estimates.observed,
        observed_latency=_observed_latency(estimates),
    )


def _observed_latency(estimates: Estimates) -> dict[str, float]:
    times = estimates.durations
    if not times.size:
        return {}
    return {"mean": times.mean, **{f"p{point}": times.percentile(point / 100) for point in (50, 90, 99)}}


def _rows(estimates: Estimates) -> Iterator[list[str]]:
    for name, service in sorted(estimates.services.items(), key=lambda item: item[1].overall.reliability):
        counts = [f"{service.spans:,}", f"{service.errors:,}"] if service.spans else ["-", "-"]
        reliability = percent(service.overall.reliability) if service.overall.judged else "unknown"
        yield [name, *counts, number(service.runs_per_request), reliability]


def _sample_warnings(estimates: Estimates) -> Iterator[Diagnostic]:
    if few := [name for name, service in estimates.services.items() if service.overall.own_failures < _ENOUGH_FAILURES]:
        least = min(estimates.services[name].overall.judged for name in few)
        hint = "import more traces, or write in figures of your own"
        if least > 3:
            hint += (
                f"; no failure in {least:,} runs still allows a reliability of {percent(0.05 ** (1 / least), digits=2)}"
            )
        cause = f"too few failures (under {_ENOUGH_FAILURES}) to tell the reliability of {listing(few)}"
        yield warning("few-counts", cause, None, hint)
    if 0 < estimates.rated < estimates.traces:
        cause = f"only {estimates.rated:,} of {count(estimates.traces, 'trace')} state a sampling rate"
        yield warning("sampling", f"{cause}; each of the others counts as one request")
    elif not estimates.rated and any(service.errors for service in estimates.services.values()):
        yield warning("sampling", "if your sampler favours traces with errors, these reliabilities are too low")
