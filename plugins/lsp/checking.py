"""Finds a model's mistakes without solving it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from archrel.core.model import Model
from archrel.core.plugin import Registry
from archrel.core.project import Project, Snapshot
from archrel.dsl import ArchError, Diagnostic, Files, Parse, parse_past_mistakes, read_document
from archrel.plugins.lsp.workspace import Workspace, real


class Finding(NamedTuple):
    """A diagnostic, placed in a file's tidied text."""

    path: str
    start: int
    end: int
    text: str
    hint: str
    code: str
    is_error: bool


@dataclass
class Checked:
    """`paths` are the files that were read or wanted. A model with an error has no `model` and no `snapshot`."""

    findings: list[Finding]
    paths: set[str]
    model: Model | None = None
    snapshot: Snapshot | None = None


def check(workspace: Workspace, registry: Registry, main: str, parse: Parse = parse_past_mistakes) -> Checked:
    files, model, snapshot = workspace.files(), None, None
    try:
        project = Project(read_document(workspace.name(main), files, parse), registry, {})
        model = project.model()
        found, snapshot = model.warnings, Snapshot.of(project)
    except ArchError as error:
        found = error.diagnostics
    return Checked(placed(found, files, main), {main, *files.identities.values()}, model, snapshot)


def placed(diagnostics: Iterable[Diagnostic], files: Files, main: str) -> list[Finding]:
    """One that has no place in a file stands at the start of the main file."""
    findings, path_of = [], cache(real)
    for one in diagnostics:
        place = main, 0, 0
        if (span := one._span) and span.source.name in files.contents:
            place = path_of(span.source.name), max(span.start, 0), max(span.end, 0)
        findings.append(Finding(*place, one.text, one.hint, one.code, one.severity == "error"))
    return findings
