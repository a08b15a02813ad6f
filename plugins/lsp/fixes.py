"""Turns the hint of a diagnostic into edits. Each is tried, and offered only if it mends the mistake."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from archrel.core.plugin import Registry
from archrel.dsl import Parse, written
from archrel.plugins.lsp.checking import Finding, check
from archrel.plugins.lsp.workspace import Edit, Workspace

_VALUES = (
    r"did you mean ([\d.]+%)\?",
    r"write (.+), or (.+) if that is right",
    r".*(?:around the sign:|'\^': write) (.+)",
)


def fixes(
    workspace: Workspace, registry: Registry, main: str, finding: Finding, parse: Parse
) -> Iterator[tuple[str, Edit]]:
    """Each with its title."""
    for title, edit in _candidates(finding, workspace.text(finding.path).tidied):
        left = check(workspace.edited({finding.path: [edit]}), registry, main, parse).findings
        end = edit.start + len(edit.text)
        here = [one for one in left if one.path == finding.path and one.start < end and edit.start < one.end]
        # A name that is put right may show a mistake of another sort beside it.
        if not any(one.code in (finding.code, "syntax", "unknown-name") for one in here):
            yield title, edit


def _candidates(finding: Finding, text: str) -> Iterator[tuple[str, Edit]]:
    hint, old, words = finding.hint, text[finding.start : finding.end], []
    if found := re.match(r"did you mean '(.+?)'\?", hint):
        name = found[1]
        if finding.code == "file":
            words = [f'"{os.path.join(os.path.dirname(old[1:-1]), name)}"']
        elif prefix := re.search(r"\(imported as '(.+)'\)$", finding.text):
            words = [written(name.removeprefix(f"{prefix[1]}-"))]
        else:
            words = [
                name if finding.code in ("unknown-kind", "unknown-attribute") or name == "unlimited" else written(name)
            ]
    elif re.fullmatch(r"write '[^']+'(?: or '[^']+')?", hint):
        digits = old.rstrip("mM") if finding.code == "unit" else ""
        words = [digits + word for word in re.findall(r"'([^']+)'", hint)]
    elif found := re.fullmatch(r"declare it: ((?!place )\S+ [^…]+)", hint):
        yield f"Declare {found[1]}", Edit(len(text), len(text), "\n" * (not text.endswith("\n")) + found[1] + "\n")
    elif found := next(filter(None, (re.fullmatch(pattern, hint) for pattern in _VALUES)), None):
        words = list(found.groups())
    for word in words if old else ():
        yield f"Write {word}", Edit(finding.start, finding.end, word)
