"""What a plugin declares through `archrel_importers`, what its importer is given, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from archrel.core.plugin.input_file import InputFile
from archrel.dsl.diagnostics import Diagnostic


@dataclass(frozen=True)
class DraftBlock:
    """An element of a draft, or a block inside one. Values and the ends of edges are .arch text, such as "30 d".

    What the files state, rather than show in use, is `declared`: by attribute, where they state it, or "" for a value
    that becomes the user's once it is written. The key "" stands for the whole block, in place of `seen`.
    """

    kind: str
    name: str = ""
    attributes: Mapping[str, str | float | bool] = field(default_factory=dict)
    _: KW_ONLY
    blocks: Sequence[DraftBlock] = ()
    edges: Sequence[tuple[str, str] | tuple[str, str, str | float]] = ()  # source, target and perhaps a probability
    comment: str = ""
    seen: str = "in the imported files"  # the evidence for the attributes
    seen_of: Mapping[str, str] = field(default_factory=dict)  # by attribute, evidence of its own in place of `seen`
    unknown: Sequence[str] = ()  # attributes of which the files say nothing, so that an update leaves them
    declared: Mapping[str, str] = field(default_factory=dict)
    aliases: Sequence[str] = ()  # other names of the same thing, by which another importer may know it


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
    observed_latency: Mapping[str, float] = field(default_factory=dict)  # seconds, by "mean", "p50", "p90" or "p99"
    notes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # lists to print, by their titles
    next_step: str = "Add availability and speeds to it"


@dataclass(frozen=True)
class ImportRequest:
    """`name_fits(name, kind, owners)` is false if the file being updated uses the name for something else.

    `base` is what the importer before this one found. `options` holds those of its options that the user gave.
    """

    files: Sequence[InputFile]
    name_fits: Callable[[str, str, set[str]], bool] = lambda name, kind, owners: True
    base: Draft | None = None
    options: Mapping[str, int] = field(default_factory=dict)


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
    extends: bool = False  # reads after another importer, and returns that one's draft merged with its own
    options: Mapping[str, str] = field(default_factory=dict)  # the help of each flag `--NAME N` that takes a count
