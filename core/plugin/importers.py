"""What a plugin declares through `archrel_importers`, what its importer is given, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from archrel.core.plugin.input_file import InputFile
from archrel.dsl.diagnostics import Diagnostic


@dataclass(frozen=True)
class DraftBlock:
    """An element of a draft, or a block inside one. Values and the ends of edges are .arch text, such as "30 d"."""

    kind: str
    name: str = ""
    attributes: Mapping[str, str | float | bool] = field(default_factory=dict)
    _: KW_ONLY
    blocks: Sequence[DraftBlock] = ()
    edges: Sequence[tuple[str, str] | tuple[str, str, str | float]] = ()  # source, target and perhaps a probability
    comment: str = ""
    seen: str = "in the imported files"  # the evidence for the attributes
    unknown: Sequence[str] = ()  # attributes of which the files say nothing, so that an update leaves them


@dataclass(frozen=True)
class Draft:
    """The model that an importer found, and what to tell the user about it."""

    elements: Sequence[DraftBlock]
    _: KW_ONLY
    params: Mapping[str, tuple[str | float, str]] = field(default_factory=dict)  # by name, the value and a comment
    headings: Mapping[str, str] = field(default_factory=dict)  # by kind, a comment above its elements
    source: str = "files"  # a plural, as in "the files give 0.9"
    warnings: Sequence[Diagnostic] = ()
    summary: str = ""
    table: Sequence[Sequence[str]] = ()  # the first row is the header
    details: Mapping[str, Any] = field(default_factory=dict)  # keys for --json
    observed: tuple[int, int] | None = None  # how many requests succeeded, and of how many


@dataclass(frozen=True)
class ImportRequest:
    """`name_fits(name, kind, owners)` is false if the file being updated uses the name for something else."""

    files: Sequence[InputFile]
    name_fits: Callable[[str, str, set[str]], bool] = lambda name, kind, owners: True


@dataclass(frozen=True, eq=False)
class Importer:
    """Reads files of another tool for `archrel import`."""

    name: str
    summary: str
    recognises: Callable[[InputFile], bool]
    read: Callable[[ImportRequest], Draft]
    _: KW_ONLY
    suffixes: Sequence[str] = ()  # of the files to look for in a folder
    fallback: bool = False  # asked only about files that no other importer recognises
