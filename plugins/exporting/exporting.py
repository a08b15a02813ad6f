"""From a file and a name to the text of an export."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from archrel.core.analysis import Analysis
from archrel.core.project import Project
from archrel.core.render.drawings import petri_net
from archrel.dsl import Diagnostic, Files, did_you_mean, listing, looks_like_xml, mistake, tidy
from archrel.plugins.exporters.pictures import of_style, of_system, to_picture
from archrel.plugins.exporters.pnpro import to_pnpro
from archrel.plugins.exporters.prism import to_prism
from archrel.plugins.nets.finding import find_net


class Export(NamedTuple):
    text: str
    notes: Sequence[str]
    warnings: Sequence[Diagnostic]


def export(
    path: str, name: str | None, format: str, view: str | None, settings: Mapping[str, str], files: Files
) -> Export:
    """Afterwards `files` holds every file that the model reads."""
    name = tidy(name) if name else None
    if format == "pnpro" or view == "net":
        return _of_net(path, name, format, settings, files)
    if looks_like_xml(files.read(path)):
        if format == "prism" or view:
            raise mistake(f"'{path}' holds only a net", hint="use --to pnpro, or --to dot or mermaid without --view")
        return _of_net(path, name, format, settings, files)
    project = Project.read(path, settings, files=files)
    if format != "prism" and view is None:
        builder = project.builder()
        builder.read()
        if name in builder.nets or name in builder.parts or (builder.nets and not builder.elements):
            return _of_net(path, name, format, settings, files)
    analysis = Analysis(model := project.model())
    known = [*model.composites, *model.parts]
    if name and name not in known:
        hint = did_you_mean(name, known, f"it has {listing(known)}")
        raise mistake(f"the file has no part, style or flow '{name}'", model.sources[0].whole(), hint)
    if format == "prism":
        return Export(*to_prism(analysis, name), model.warnings)
    view = view or ("states" if name else "architecture")
    draw = of_style(analysis, name, view) if view in ("states", "hybrid") else of_system(project, analysis, view)
    return Export(*to_picture(draw, format), model.warnings)


def _of_net(path: str, name: str | None, format: str, settings: Mapping[str, str], files: Files) -> Export:
    element, net, warnings = find_net(path, name, settings, files)
    if format == "pnpro":
        return Export(*to_pnpro(net, element._span), warnings)
    return Export(*to_picture(partial(petri_net, net, net.name), format), warnings)
