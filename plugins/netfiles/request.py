"""What a reader is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from archrel.core.petri.net import Net
from archrel.dsl.diagnostics import Diagnostic


@dataclass(frozen=True)
class Request:
    """`value_of(name, is_template)` is the user's value for one of the file's params, if there is one."""

    path: str
    data: bytes
    value_of: Callable[[str, bool], float | None]
    unit: float = 1.0  # the file's unit of time, in seconds
    page: str | None = None  # which net, in a file of several


@dataclass(frozen=True)
class NetFile:
    net: Net  # with rates per second
    params: tuple[str, ...]  # the names that a user may set
    warnings: tuple[Diagnostic, ...] = ()
