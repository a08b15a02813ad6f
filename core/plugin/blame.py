"""Names the plugin that is at fault when its code fails."""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import pluggy

from archrel.dsl.diagnostics import ArchError, Span, mistake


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
    except (ArchError, MemoryError, *allowed):
        raise
    except (Exception, SystemExit) as error:
        if os.environ.get("ARCHREL_DEBUG") == "1" and origin.package == "archrel":
            raise
        cause = f"{origin} failed {doing}: {explained(error)}"
        raise mistake(cause, span, "this is a fault in the plugin, not in the model", "plugin") from error


def explained(error: BaseException) -> str:
    """The error, and the last line outside archrel and pluggy that it came through."""
    homes = (
        os.path.dirname(os.path.dirname(__file__)),
        os.path.join(os.path.dirname(os.path.dirname(os.path.dirname(__file__))), "plugins", "report"),
        os.path.dirname(pluggy.__file__),
        os.path.dirname(os.__file__) + os.sep + "importlib",
        "<",
    )
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(homes)]
    place = f" ({os.path.basename(frames[-1].filename)}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:400]}{place}"
