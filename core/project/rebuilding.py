"""Builds many designs of one project, and reads a part again only when its choices have changed."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from archrel.core.model.element import Element
from archrel.core.model.kinds import Part
from archrel.core.project.building import Builder
from archrel.core.project.project import Project
from archrel.dsl import syntax

_MOST_KEPT = 50_000


class ReadPart(NamedTuple):
    element: Element
    part: Part
    mentions: tuple[str, ...]


class Rebuilder(Builder):
    """Its model has the usual figures, but may lack guesses and warnings.

    `keys` has, for an element, a value that differs whenever a choice in it, or in a param that it names, differs.
    `kept` passes from one build to the next.
    """

    def __init__(self, project: Project, keys: Mapping[str, Hashable], kept: dict[Hashable, ReadPart]) -> None:
        super().__init__(project.document, project.registry, project.settings, None, project.picks)
        self._keys, self._kept = keys, kept

    def _read_element(self, name: str, block: syntax.Block) -> None:
        key = name, self._keys.get(name)
        if found := self._kept.get(key):
            self.elements[name], self.parts[name], self.mentions[name] = found.element, found.part, [*found.mentions]
            self.size.mentions += len(found.mentions)
            self.size.add_part(found.part)
            return
        super()._read_element(name, block)
        if name in self.parts and not self.mistakes.found and len(self._kept) < _MOST_KEPT:
            element = self.elements[name]
            # Through `like`, a net or a nested block, it could depend on choices that its key leaves out.
            if element._like is None and "model" not in element._written and not element.blocks:
                self._kept[key] = ReadPart(element, self.parts[name], tuple(self.mentions[name]))
