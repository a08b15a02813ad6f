"""How long computations say where they are. Nobody listens unless a command sets a listener."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None] | None] = ContextVar("progress", default=None)


def report_progress(text: str) -> None:
    if listen := listener.get():
        listen(text)
