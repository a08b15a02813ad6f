"""Finds the net that a command line names, in a net file or in a .arch file."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from archrel.core.engines.petri import Net
from archrel.core.model import NUMBER, Element, Reader
from archrel.core.project import Project
from archrel.dsl import (
    Diagnostic,
    Files,
    Scope,
    Source,
    Word,
    did_you_mean,
    listing,
    looks_like_xml,
    mistake,
    read_settings,
    tidy,
)
from archrel.plugins.importers.netfiles.request import Request


class Found(NamedTuple):
    element: Element  # where errors point
    net: Net
    warnings: Sequence[Diagnostic]


def find_net(
    path: str,
    name: str | None,
    settings: Mapping[str, str],
    files: Files | None = None,
    exponential: str | None = None,
) -> Found:
    files, name = files or Files(), name and tidy(name)
    if looks_like_xml(files.read(path)) or path.lower().endswith((".pnpro", ".pnml", ".xml")):
        return _from_net_file(path, files.read(path), name, settings, exponential)
    if exponential:
        hint = f"write exponential = {exponential} in the net block that names the file"
        raise mistake("--exponential goes with a PNML file", Source(path).whole(), hint)
    project = Project.read(path, settings, files=files)
    builder, whole = project.builder(), project.document.sources[0].whole()
    if name and name not in project.document.blocks and name in project.registry.models:
        built_in = builder.library.definition(Word(name, False, whole))
        builder.read()
        return Found(built_in.element, built_in.net, builder.warnings)
    builder.read()
    if name in builder.nets or (name is None and len(builder.nets) == 1):
        definition = builder.nets[name or next(iter(builder.nets))]
        return Found(definition.element, definition.net, builder.warnings)
    nets = _generated(project) if builder.elements and (name or not builder.nets) else {}
    name = name or (next(iter(nets)) if len(nets) == 1 else None)
    if name and name in nets:
        return Found(builder.elements[name], replace(nets[name], name=name), builder.warnings)
    known = [*builder.nets, *nets]
    if not known:
        raise mistake("the file has no net", whole, "declare one: net pair { place ok { tokens = 2 } … }")
    if name is None:
        raise mistake(f"the file has several nets: {listing(known)}", whole, f"name one: archrel net {path} {known[0]}")
    raise mistake(f"the file has no net for '{name}'", whole, did_you_mean(name, known, f"it has {listing(known)}"))


def _generated(project: Project) -> Mapping[str, Net]:
    from archrel.core.analysis import Analysis

    return Analysis(project.model()).nets


def _from_net_file(
    path: str, data: bytes, page: str | None, settings: Mapping[str, str], exponential: str | None
) -> Found:
    from archrel.plugins.importers.netfiles.reading import read_net_file

    warnings: list[Diagnostic] = []
    expressions, reader = read_settings(settings, warnings), Reader(Scope({}))
    values = {name: float(reader.value(expression, NUMBER, name, name)) for name, expression in expressions.items()}
    file = read_net_file(Request(path, data, lambda name, _: values.get(name), page=page, exponential=exponential))
    for name, expression in expressions.items():
        if name not in file.params:
            hint = did_you_mean(name, file.params, f"it has {listing(file.params)}" if file.params else "it has none")
            raise mistake(f"the net has no param '{name}'", expression.span.source.whole(), hint)
    net = replace(file.net, name=file.net.name or os.path.splitext(os.path.basename(path))[0])
    warnings += [*reader.scope.slips.warnings(), *file.warnings]
    return Found(Element("net", net.name, {}, (), (), Source(path).whole(), {}), net, warnings)
