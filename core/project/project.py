"""A parsed file with its settings, from which models are built."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from archrel.core.model.model import Model
from archrel.core.plugin.registry import Registry, run_registry
from archrel.core.project.building import Builder
from archrel.dsl.diagnostics import Span
from archrel.dsl.document import Document, read_document
from archrel.dsl.files import Files


@dataclass(frozen=True, eq=False)
class Project:
    document: Document
    registry: Registry
    settings: Mapping[str, str]
    picks: Mapping[Span, int] = field(default_factory=dict)  # the option of each `choose`, where it is not the first

    @classmethod
    def read(
        cls,
        path: str,
        settings: Mapping[str, str] | None = None,
        *,
        files: Files | None = None,
        registry: Registry | None = None,
    ) -> Project:
        return cls(read_document(path, files or Files()), registry or run_registry(), dict(settings or {}))

    def with_settings(self, settings: Mapping[str, str]) -> Project:
        return replace(self, settings={**self.settings, **settings})

    def builder(self, scores: Mapping[str, float] | None = None) -> Builder:
        return Builder(self.document, self.registry, self.settings, scores, self.picks)

    def model(self, scores: Mapping[str, float] | None = None) -> Model:
        """`scores` moves guesses off their medians, by so many standard deviations."""
        return self.builder(scores).model()
