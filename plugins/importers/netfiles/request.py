"""Defines the arguments and the result of reading a net file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from archrel.sdk.importers import Diagnostic

if TYPE_CHECKING:
    from archrel.sdk.nets import Net


@dataclass(frozen=True)
class Request:
    """`value_of(name, is_template)` is the user's value for one of the file's params, if there is one."""

    path: str
    data: bytes
    value_of: Callable[[str, bool], float | None]
    unit: float | None = None  # the file's unit of time in seconds, if the user gives one
    page: str | None = None  # which net, in a file of several
    exponential: str | None = None  # "mean" or "rate", if the user says what a PNML exponential parameter is


@dataclass(frozen=True)
class NetFile:
    net: Net  # with rates per second
    params: tuple[str, ...]  # the names that a user may set
    warnings: tuple[Diagnostic, ...] = ()
