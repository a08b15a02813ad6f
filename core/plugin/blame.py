"""Names the plugin that is at fault when its code fails."""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from archrel.dsl.diagnostics import ArchError, Span, mistake

_NOT_THE_CAUSE = ("archrel", "pluggy", "click", "importlib", "contextlib")


class Origin(NamedTuple):
    plugin: str
    package: str  # empty for one that is not installed

    def __str__(self) -> str:
        return f"plugin '{self.plugin}'" + (f" of {self.package}" if self.package else "")


@contextmanager
def blaming(
    origin: Origin, doing: str, span: Span | None = None, allowed: tuple[type[Exception], ...] = ()
) -> Iterator[None]:
    """Turns whatever a plugin raises, but for `allowed`, into an error that names it."""
    try:
        yield
    except (ArchError, MemoryError):
        raise
    except allowed:
        raise
    except (Exception, SystemExit) as error:
        if os.environ.get("ARCHREL_DEBUG") == "1" and origin.package == "archrel":
            raise
        cause = f"{origin} failed {doing}: {explained(error)}"
        raise mistake(cause, span, "this is a fault in the plugin, not in the model", "plugin") from error


def explained(error: BaseException) -> str:
    """The error, and the last line outside archrel and its libraries that it came through."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _NOT_THE_CAUSE
        and not frame.f_code.co_filename.startswith("<")
    ]
    place = f" ({os.path.basename(frames[-1][0])}, line {frames[-1][1]})" if frames else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:400]}{place}"
