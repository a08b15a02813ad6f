"""Runs one import: has an importer read the files, checks the model that it drafts, and writes it."""

from __future__ import annotations

import gc
import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from archrel.core.analysis import Analysis
from archrel.core.cli import check_writable, write_file
from archrel.core.plugin import Draft, ImportRequest, InputFile, Registry, blaming
from archrel.core.project import Project
from archrel.core.runtime import report_progress
from archrel.core.wording import duration, percent
from archrel.dsl import MAX_BYTES, ArchError, Diagnostic, Files, listing, mistake, printable, warning
from archrel.plugins.importing.inputs import assign_files, find_files, in_reading_order
from archrel.plugins.importing.updating import Update
from archrel.plugins.importing.writing import model_text

_LATENCIES = {"mean": None, "p50": 0.5, "p90": 0.9, "p99": 0.99}


@dataclass(frozen=True)
class Imported:
    output: str
    draft: Draft
    reliability: float
    unreliability: float
    latency: dict[str, float]  # of the model, where the files show one
    changed: list[str] | None  # None for a new file
    left: list[str]
    warnings: list[Diagnostic]


def import_files(
    paths: Sequence[str], output: str, *, force: bool = False, update: bool = False, options: Mapping[str, int] = {}
) -> Imported:
    registry = Registry()
    files = find_files(paths, registry)
    collecting = gc.isenabled()
    gc.disable()  # all that is made lives until the model is written, so a collection would free next to nothing
    try:
        return _import(files, registry, output, force, update, options)
    except ArchError as error:
        if not registry.failures:
            raise
        raise ArchError(*error.diagnostics, *registry.warnings) from None  # the right importer may not have loaded
    finally:
        if collecting:
            gc.enable()


def _import(
    files: Sequence[InputFile], registry: Registry, output: str, force: bool, update: bool, options: Mapping[str, int]
) -> Imported:
    check_writable(output, [file.name for file in files])
    exists = os.path.isfile(output) and not output.startswith(("/dev/stdout", "/dev/fd/"))
    if exists and not force and not update:
        hint = "add --update to refresh its figures and keep your edits, or --force to replace it"
        raise mistake(f"'{output}' already exists", hint=hint, code="file")
    old = Update(output, registry) if exists and update else None
    found: Draft | None = None
    for importer, own in in_reading_order(assign_files(files, registry), options):
        given = {name: value for name, value in options.items() if name in importer.options}
        request = ImportRequest(own, old.fits if old else ImportRequest.name_fits, found, given)
        with blaming(registry.origin_of(importer), f"in the importer '{importer.name}'"):
            found = draft = importer.read(request)
            _check_draft(draft)
    with blaming(registry.origin_of(importer), f"in the importer '{importer.name}'"):
        title = printable(os.path.splitext(os.path.basename(output))[0]) or draft.source.capitalize()
        content = old.merged(draft) if old else model_text(draft, title).encode()
        warnings = [*registry.warnings, *(one for file in files for one in file._warnings), *draft.warnings]

    report_progress("checking the model")
    reliability, unreliability, latency = _checked(output, content, registry, bool(draft.observed_latency))
    warnings += [*_poor_fit(draft, unreliability), *_poor_latency(draft, latency)]
    warnings.sort(key=lambda one: one.code == "sampling")  # a caveat on all the figures comes last
    if not exists and not force and os.path.isfile(output) and not output.startswith("/dev/"):
        cause = f"'{output}' appeared while the {draft.source} were read"
        raise mistake(cause, hint="add --update or --force", code="file")
    write_file(output, content)
    changed, left = (old.changed, old.left) if old else (None, [])
    return Imported(output, draft, reliability, unreliability, latency, changed, left, warnings)


def _check_draft(draft: object) -> None:
    """Raises now, while the importer can be blamed, what would fail after the file is written."""
    if not isinstance(draft, Draft):
        raise TypeError(f"it returned {type(draft).__name__}, not a Draft")
    json.dumps(
        [dict(draft.details), {key: float(draft.observed_latency[key]) for key in draft.observed_latency}],
        allow_nan=False,
    )
    if unknown := set(draft.observed_latency) - set(_LATENCIES):
        raise ValueError(f"{listing(sorted(unknown))} is not among {listing(_LATENCIES)}")
    if not all(isinstance(found, Diagnostic) for found in draft.warnings):
        raise TypeError("its warnings must be made with warning()")
    if not all(isinstance(text, str) for row in ([draft.summary], *draft.table, *draft.notes.values()) for text in row):
        raise TypeError("its summary and the cells of its table must be strings")
    if draft.observed and not (0 <= draft.observed[0] <= draft.observed[1] > 0):
        raise ValueError(f"{draft.observed} is no count of successes and requests")


def _checked(path: str, content: bytes, registry: Registry, is_timed: bool) -> tuple[float, float, dict[str, float]]:
    """Reads the text as `analyze` will, and solves it for reliability and, if asked, for the latency."""
    if len(content) > MAX_BYTES:
        cause = f"the model would be larger than the limit of {MAX_BYTES // 10**6} MB"
        raise mistake(cause, hint="import fewer services at a time", code="limit")
    try:
        analysis = Analysis(Project.read(path, files=Files({path: content}), registry=registry).model())
        return *analysis.outcome, _latency(analysis) if is_timed else {}
    except ArchError as error:
        hint = "import to another file, and see the differences with archrel compare"
        cause = f"'{path}' was not written, since the new text would have these mistakes"
        raise ArchError(Diagnostic(cause, None, hint), *error.diagnostics) from None


def _poor_fit(draft: Draft, unreliability: float) -> Iterator[Diagnostic]:
    if draft.observed:
        successes, requests = draft.observed
        failed = 1 - successes / requests
        noise = 2 * math.sqrt(failed * (1 - failed) / requests)
        if abs(unreliability - failed) > max(noise, 0.1 * failed, 1 / requests):
            cause = f"the model fails {percent(unreliability)} of requests"
            hint = "the model takes failures to be independent, and alike for all callers; edits also move it"
            yield warning("poor-fit", f"{cause}, but {percent(failed)} of the {draft.source} failed", None, hint)


def _latency(analysis: Analysis) -> dict[str, float]:
    """With everything up and no waiting, which the observed times already hold. Empty if it cannot be had."""
    try:
        timed = analysis.load
        curve = timed.of_system(timed.all_up(0.0).curves) if timed else None
    except ArchError:
        return {}  # the model is still worth writing, and `analyze` gives the cause
    if not curve or not curve.mass:
        return {}
    return {key: (curve.percentile(share) if share else curve.mean) or 0.0 for key, share in _LATENCIES.items()}


def _poor_latency(draft: Draft, latency: Mapping[str, float]) -> Iterator[Diagnostic]:
    for key in ("p50", "p90"):
        seen, solved = draft.observed_latency.get(key), latency.get(key)
        if seen and solved is not None and abs(solved - seen) > 0.25 * seen:
            cause = f"the model's {key} is {duration(solved)}, but that of the {draft.source} is {duration(seen)}"
            yield warning("poor-fit", cause, None, "the model takes the times of a request's steps to be independent")
            return
