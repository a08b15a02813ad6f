"""One line on a terminal that says what a long run is doing, and is wiped when it ends."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from archrel.core.runtime import progress
from archrel.dsl.diagnostics import printable

_QUIET_SECONDS, _REFRESH_SECONDS = 0.7, 0.1


@contextmanager
def showing_progress() -> Iterator[None]:
    started, shown = time.monotonic(), 0
    due = started + _QUIET_SECONDS

    def show(text: str) -> None:
        nonlocal due, shown
        if (now := time.monotonic()) >= due:
            import shutil  # most commands end before they show a line

            line = printable(f"{now - started:.0f} s  {text}")[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{shown}}", end="", file=sys.stderr, flush=True)
            due, shown = now + _REFRESH_SECONDS, len(line)

    token = progress.listener.set(show if sys.stderr and sys.stderr.isatty() else None)
    try:
        yield
    finally:
        progress.listener.reset(token)
        if shown:
            print(f"\r{'':{shown}}\r", end="", file=sys.stderr, flush=True)
