"""The kind of element that declares a Petri net, and what is passed to it and comes back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from archrel.core.engines.petri.net import Net
from archrel.core.model.element import Element
from archrel.dsl import syntax
from archrel.dsl.diagnostics import Diagnostic, Span
from archrel.dsl.evaluate import Scope
from archrel.dsl.files import Files
from archrel.dsl.values import Value, Word

if TYPE_CHECKING:  # every plugin loads this module
    from archrel.dsl.document import Document

Arguments = Mapping[str, tuple[Value, Span]]


class NetDefinition(NamedTuple):
    element: Element
    net: Net
    params: tuple[str, ...]


@dataclass(frozen=True)
class NetRequest:
    """For one of the net's own params, `arguments` come first, then `settings`, then what the net says."""

    name: str
    block: syntax.Block
    scope: Scope
    arguments: Mapping[str, Value]
    settings: Mapping[str, syntax.Expression]
    files: Files
    warnings: list[Diagnostic]


@dataclass(frozen=True, eq=False)
class NetKind:
    """Nets have their own names and params, so their kind reads the syntax tree itself."""

    name: str
    summary: str
    read: Callable[[NetRequest], NetDefinition]
    role: str = "net"


class NetSource(Protocol):
    """Where an attribute that names a net finds it."""

    document: Document

    def definition(self, word: Word, arguments: Arguments | None = None) -> NetDefinition: ...
