"""Reads another tool's net file, telling the dialects apart by content."""

from __future__ import annotations

from dataclasses import replace

from archrel.plugins.importers.netfiles.decoding import decode, looks_like_xml
from archrel.plugins.importers.netfiles.document import parse
from archrel.plugins.importers.netfiles.greatspn import read_project
from archrel.plugins.importers.netfiles.pnml import read_pnml
from archrel.plugins.importers.netfiles.request import NetFile, Request
from archrel.sdk.importers import Source, mistake

__all__ = ["looks_like_xml", "read_net_file"]

_READERS = {"project": read_project, "pnml": read_pnml}
_FORMATS = "give a GreatSPN project (.pnpro), a PIPE file (.xml) or stochastic PNML (.pnml)"


def read_net_file(request: Request) -> NetFile:
    whole = Source(request.path).whole()
    if not looks_like_xml(request.data):
        raise mistake("the file is not XML" if request.data.strip() else "the file is empty", whole, _FORMATS)
    source, warnings = decode(request.path, request.data)
    root = parse(source)
    if root.tag not in _READERS:
        raise mistake(f"<{root.tag}> does not start a net file of a known kind", root.span, _FORMATS)
    found = _READERS[root.tag](root, request)
    return replace(found, warnings=(*warnings, *found.warnings))
