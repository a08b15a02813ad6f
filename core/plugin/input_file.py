"""A file that is given to importers. Each may look at its start, even if it is a pipe."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator

from archrel.dsl.diagnostics import Diagnostic, mistake
from archrel.dsl.files import decode

_CHUNK = 1 << 18


class InputFile:
    """`in_folder` is true if the user named a folder that holds the file, and not the file itself."""

    def __init__(self, path: str, in_folder: bool = False) -> None:
        self.name = "standard input" if path == "-" else path
        self.in_folder = in_folder
        self._path = path
        self._started: tuple[bytes, Iterator[bytes]] | None = None  # of a pipe: the first chunk and the rest
        self._warnings: list[Diagnostic] = []

    def head(self) -> bytes:
        """The first 256 KiB."""
        if self._path != "-" and os.path.isfile(self._path):
            return next(self._read(), b"")
        if self._started is None:
            rest = self._read()
            self._started = next(rest, b""), rest
        return self._started[0]

    def chunks(self) -> Iterator[bytes]:
        """All of the file, piece by piece. A pipe can be read only once."""
        if self._started:
            yield self._started[0]
        yield from self._started[1] if self._started else self._read()

    def text(self) -> str:
        """All of the file, decoded as a .arch file is."""
        return decode(b"".join(self.chunks()), self.name, self._warnings).removeprefix("\ufeff")

    def _read(self) -> Iterator[bytes]:
        if self._path == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise mistake("nothing is piped to standard input", hint="name a file, or pipe one in")
        try:
            with contextlib.nullcontext(sys.stdin.buffer) if self._path == "-" else open(self._path, "rb") as stream:
                yield from iter(lambda: stream.read(_CHUNK), b"")
        except OSError as error:
            cause = f"cannot read {self.name}: {(error.strerror or str(error)).lower()}"
            raise mistake(cause, None, "check the path", "file") from None
