"""Reads the two files of a comparison. A setting goes to whichever has the param."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from archrel.core.model import Model
from archrel.core.project import Project
from archrel.dsl import ArchError, Diagnostic, Mistakes


def read_both(old: str, new: str, settings: Mapping[str, str]) -> list[tuple[Project, Model]]:
    """Each project keeps only the settings that it has a use for. Raises the mistakes of both files together."""
    both, mistakes = [], Mistakes()
    lacking: list[dict[str, Diagnostic]] = [{}, {}]
    for path, its_lacking in zip((old, new), lacking, strict=True):
        with mistakes:
            both.append(_built(Project.read(path, settings), its_lacking))
    for name in settings:
        if all(name in its_lacking for its_lacking in lacking):
            found = max((its_lacking[name] for its_lacking in lacking), key=lambda d: d.hint.startswith("did you mean"))
            mistakes.add(ArchError(replace(found, text=f"neither model has a param '{name}'")))
    mistakes.raise_any()
    return both


def _built(project: Project, lacking: dict[str, Diagnostic]) -> tuple[Project, Model]:
    """Only building a model tells which params its nets have. Settings that it has no use for go into `lacking`."""
    try:
        return project, project.model()
    except ArchError as error:
        sources = {f"--set {name}": name for name in project.settings}
        lacking |= {sources[d.file]: d for d in error.diagnostics if d.file in sources and _is_unused(d)}
        if others := [found for found in error.diagnostics if found not in lacking.values()]:
            raise ArchError(*others) from None
    project = replace(project, settings={n: text for n, text in project.settings.items() if n not in lacking})
    return project, project.model()


def _is_unused(found: Diagnostic) -> bool:
    return found.code == "unknown-param"
