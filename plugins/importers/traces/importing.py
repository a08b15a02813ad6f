"""One import from end to end, and what there is to say about it."""

from __future__ import annotations

import gc
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from archrel.core.analysis import Analysis
from archrel.core.cli import check_writable, write_file
from archrel.core.project import Project
from archrel.core.runtime import report_progress
from archrel.core.wording import count, percent
from archrel.dsl import MAX_BYTES, ArchError, Diagnostic, Files, listing, mistake, printable, warning
from archrel.plugins.importers.traces.draft import draft
from archrel.plugins.importers.traces.input import FORMATS, find_files, read_files
from archrel.plugins.importers.traces.learning import Lesson, learn
from archrel.plugins.importers.traces.spans import Store
from archrel.plugins.importers.traces.trees import grow
from archrel.plugins.importers.traces.updating import Update
from archrel.plugins.importers.traces.writing import model_text

_ENOUGH_FAILURES = 10  # fewer leave their share open by more than half of itself
# A code, what it counts, and the sentence.
_ODDITIES = {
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


@dataclass(frozen=True)
class Imported:
    output: str
    files: int
    formats: list[str]
    lesson: Lesson
    reliability: float
    unreliability: float
    changed: list[str] | None  # None for a new file
    left: list[str]
    warnings: list[Diagnostic]


def import_traces(paths: Sequence[str], output: str, *, force: bool = False, update: bool = False) -> Imported:
    files = find_files(paths)
    check_writable(output, files)
    exists = os.path.isfile(output) and not output.startswith(("/dev/stdout", "/dev/fd/"))
    if exists and not force and not update:
        hint = "add --update to refresh its figures and keep your edits, or --force to replace it"
        raise mistake(f"'{output}' already exists", hint=hint, code="file")
    old = Update(output) if exists and update else None
    store = Store()
    warnings: list[Diagnostic] = []
    collecting = gc.isenabled()
    gc.disable()  # millions of tuples, and no cycle among them
    try:
        used = read_files(files, paths, store, warnings)
        lesson = learn(grow(store))
    finally:
        store.traces.clear()
        if collecting:
            gc.enable()
    for code, (noun, sentence) in _ODDITIES.items():
        if store.oddities[code]:
            warnings.append(warning(code, sentence.format(count(store.oddities[code], noun))))
    if not lesson.traces:
        raise ArchError(*warnings, Diagnostic("there is no trace to learn from", None, FORMATS, "format"))

    report_progress("checking the model")
    elements, names = draft(lesson, old.fits) if old else draft(lesson)
    title = printable(os.path.splitext(os.path.basename(output))[0]) or "Traces"
    content = old.merged(elements) if old else model_text(elements, title).encode()
    reliability, unreliability = _checked(output, content)
    warnings += [
        warning("renamed", f"service '{service[:80]}' is called '{name}' in the file")
        for service, name in names.items()
        if service != name
    ]
    warnings += _doubts(lesson, unreliability)
    if not exists and not force and os.path.isfile(output) and not output.startswith("/dev/"):
        raise mistake(f"'{output}' appeared while the traces were read", hint="add --update or --force", code="file")
    write_file(output, content)
    changed, left = (old.changed, old.left) if old else (None, [])
    return Imported(output, used, sorted(store.formats), lesson, reliability, unreliability, changed, left, warnings)


def _checked(path: str, content: bytes) -> tuple[float, float]:
    """Reads the text as `analyze` will, and solves it for reliability alone."""
    if len(content) > MAX_BYTES:
        cause = f"the model would be larger than the limit of {MAX_BYTES // 10**6} MB"
        raise mistake(cause, hint="import fewer services at a time", code="limit")
    try:
        return Analysis(Project.read(path, files=Files({path: content})).model()).outcome
    except ArchError as error:
        hint = "import to another file, and see the differences with archrel compare"
        cause = f"'{path}' was not written, since the new text would have these mistakes"
        raise ArchError(Diagnostic(cause, None, hint), *error.diagnostics) from None


def _doubts(lesson: Lesson, unreliability: float) -> Iterator[Diagnostic]:
    failed = 1 - lesson.successes / lesson.traces
    if few := [name for name, service in lesson.services.items() if service.own_failures < _ENOUGH_FAILURES]:
        least = min(lesson.services[name].judged for name in few)
        hint = "import more traces, or write in figures of your own"
        if least > 3:
            hint += (
                f"; no failure in {least:,} runs still allows a reliability of {percent(0.05 ** (1 / least), digits=2)}"
            )
        cause = f"too few failures (under {_ENOUGH_FAILURES}) to tell the reliability of {listing(few)}"
        yield warning("few-counts", cause, None, hint)
    noise = 2 * math.sqrt(failed * (1 - failed) / lesson.traces)
    if abs(unreliability - failed) > max(noise, 0.1 * failed, 1 / lesson.traces):
        cause = f"the model fails {percent(unreliability)} of requests, but {percent(failed)} of the traces failed"
        hint = "the model takes failures to be independent, and alike for all callers; edits also move it"
        yield warning("poor-fit", cause, None, hint)
    if any(service.errors for service in lesson.services.values()):
        yield warning("sampling", "if your sampler favours traces with errors, these reliabilities are too low")
