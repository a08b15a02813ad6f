"""The hooks that plugins implement."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import pluggy

from archrel.core.kinds import Kind
from archrel.core.review import Review, Section

hookspec = pluggy.HookspecMarker("archrel")
hookimpl = pluggy.HookimplMarker("archrel")


@hookspec
def archrel_kinds() -> Iterable[Kind]:
    """The kinds of element that this plugin adds to the language. Called once, when plugins are loaded."""
    return ()


@hookspec
def archrel_models() -> Mapping[str, str]:
    """Nets that any file may name as a part's `model`: by name, the .arch text that declares each."""
    return {}


@hookspec
def archrel_report_sections(review: Review) -> Iterable[Section]:
    """Sections to add to a report. Called once for each report."""
    return ()
