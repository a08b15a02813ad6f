"""Finds the files that the command line means, and the importer that reads them."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence

from archrel.core.plugin import Importer, InputFile, Registry, blaming
from archrel.dsl import Source, listing, mistake


def find_files(paths: Sequence[str], registry: Registry) -> list[InputFile]:
    """Each file once. A folder stands for the files in and beneath it that have an importer's suffix."""
    suffixes = tuple(dict.fromkeys(suffix.lower() for one in registry.importers.values() for suffix in one.suffixes))
    found: dict[str, str] = {}
    for path in paths:
        files = [path]
        if path != "-" and os.path.isdir(path):
            inside = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
            files = sorted(file for file in inside if file.lower().endswith(suffixes) and os.path.isfile(file))
            if not files:
                cause = f"this folder holds no {listing(suffixes, 'or')} file"
                raise mistake(cause, Source(path).whole(), _formats(registry))
        for file in files:
            found.setdefault(os.path.realpath(file), file)
    named = set(paths)
    return [InputFile(path, in_folder=path not in named) for path in found.values()]


def assign_files(files: Sequence[InputFile], registry: Registry) -> dict[Importer, list[InputFile]]:
    """Gives each file to the first importer that recognises it. Plugins go first, so no release takes their files."""
    order = sorted(registry.importers.values(), key=lambda i: (i.fallback, registry.origin_of(i).package == "archrel"))
    assigned: dict[Importer, list[InputFile]] = {}
    for file in files:
        place = Source(file.name).whole()
        for importer in order:
            with blaming(registry.origin_of(importer), f"in the importer '{importer.name}'", place):
                if importer.recognises(file):
                    assigned.setdefault(importer, []).append(file)
                    break
        else:
            raise mistake("no importer recognises this file", place, _formats(registry), "format")
    return assigned


def in_reading_order(
    assigned: dict[Importer, list[InputFile]], options: Mapping[str, int]
) -> list[tuple[Importer, list[InputFile]]]:
    """One importer may start a model. Any others must be able to extend it."""
    first = [importer for importer in assigned if not importer.extends]
    if len(first) > 1:
        owners = listing(f"{assigned[importer][0].name} for '{importer.name}'" for importer in first)
        raise mistake(f"the files are for different importers: {owners}", hint="import one kind of file at a time")
    for name in options:
        if not any(name in importer.options for importer in assigned):
            raise mistake(f"--{name} has no meaning for these files", hint="leave it out")
    return sorted(assigned.items(), key=lambda item: item[0].extends)


def _formats(registry: Registry) -> str:
    return "archrel reads " + "; ".join(importer.summary for importer in registry.importers.values())
