"""An element as plugins see it: its attributes read and checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from archrel.dsl.diagnostics import ArchError, Diagnostic, Span, mistake, warning


@dataclass(frozen=True, eq=False)
class Edge:
    """`source -> target` inside an element's braces. None stands for `start` as source and `end` as target."""

    source: str | None
    target: str | None
    probability: float | None
    via: str | None
    _span: Span = field(repr=False)

    def error(self, cause: str, hint: str = "") -> ArchError:
        return mistake(cause, self._span, hint)


@dataclass(frozen=True, eq=False)
class Element:
    """`element["name"]` is an attribute's value, or its default. `blocks` are the nested statements, in order."""

    kind: str
    name: str
    attributes: Mapping[str, Any]
    blocks: tuple[Element, ...]
    edges: tuple[Edge, ...]
    _span: Span = field(repr=False)
    _written: Mapping[str, Span] = field(repr=False)
    _like: str | None = field(default=None, repr=False)
    _inherited: frozenset[str] = field(default=frozenset(), repr=False)  # those of `_written` that come by `like`

    def __getitem__(self, attribute: str) -> Any:
        return self.attributes[attribute]

    def given(self, attribute: str) -> bool:
        """Whether the file states this attribute, in the element or in what it is `like`."""
        return attribute in self._written

    def text(self, attribute: str | None = None) -> str:
        """An attribute's value as it is typed ("" if it is left out), or with no argument the element's name."""
        span = self._span if attribute is None else self._written.get(attribute)
        return span.text if span else ""

    def warning(self, code: str, cause: str, hint: str = "", attribute: str | None = None) -> Diagnostic:
        """For a kind's `warnings`. It points at the attribute if that stands in the element's own braces."""
        place = self._span if attribute in self._inherited else self._written.get(attribute or "", self._span)
        return warning(code, cause, place, hint)

    def error(self, cause: str, hint: str = "", attribute: str | None = None, *, code: str = "invalid") -> ArchError:
        """An error to raise, which points at the attribute if it is written and else at the element.

        The `code` "limit" says that the model is sound, but too large to solve.
        """
        if attribute in self._inherited:
            cause += f" ('{self.name}' at {self._span} inherits '{attribute}')"
        return mistake(cause, self._written.get(attribute or "", self._span), hint, code)
