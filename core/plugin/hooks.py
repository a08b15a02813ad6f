"""The hooks that plugins implement."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import pluggy

from archrel.core.model.attributes import Attribute
from archrel.core.model.kinds import Block, Kind
from archrel.core.model.measures import Measure
from archrel.core.plugin.commands import Command
from archrel.core.plugin.exporters import Exporter
from archrel.core.plugin.importers import Importer
from archrel.core.plugin.review import Review, Section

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


@hookspec
def archrel_attributes(kind: str) -> Iterable[Attribute | Block]:
    """Attributes and blocks to add to a kind, such as "component". Called once for each kind."""
    return ()


@hookspec
def archrel_measures() -> Iterable[Measure]:
    """Figures to compute from each solved model."""
    return ()


@hookspec
def archrel_commands() -> Iterable[Command]:
    """Commands to add to the command line."""
    return ()


@hookspec
def archrel_importers() -> Iterable[Importer]:
    """Kinds of file that `archrel import` can read."""
    return ()


@hookspec
def archrel_exporters() -> Iterable[Exporter]:
    """Formats that `archrel export` can write."""
    return ()
