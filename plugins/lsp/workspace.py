"""The files that the editor has open, those on disk around them, and which imports which."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from pygls import uris

from archrel.dsl import ArchError, Files, Source, Span, decode, tokens
from archrel.plugins.lsp.positions import Text

MOST_FOLDERS = 2000  # searched for importers when a file is opened or saved; a rename searches all
_OWN_MODEL = re.compile(r"^[ \t]*(?:system|require)[ \t]", re.IGNORECASE | re.MULTILINE)


class Edit(NamedTuple):
    """New text for a stretch of a file's tidied text."""

    start: int
    end: int
    text: str


class Buffer(NamedTuple):
    uri: str
    version: int | None
    text: Text


class Workspace:
    """A file is known by its real path. An open one is read from the editor, and any other from disk."""

    def __init__(self, folders: Sequence[str] = (), encoding: str = "utf-16") -> None:
        self.folders, self.encoding = list(folders), encoding
        self.open: dict[str, Buffer] = {}
        self._on_disk: dict[str, tuple[tuple[int, int], Text]] = {}
        self._imports_on_disk: dict[str, list[str]] = {}

    def uri(self, path: str) -> str:
        return self.open[path].uri if path in self.open else uris.from_fs_path(path) or path

    def name(self, path: str) -> str:
        """The path as the editor gave it. The imports of a linked file are relative to the link."""
        return (uris.to_fs_path(self.open[path].uri) or path) if path in self.open else path

    def text(self, path: str) -> Text:
        """Empty for a file that cannot be read."""
        if path in self.open:
            return self.open[path].text
        with contextlib.suppress(OSError, ValueError, ArchError):
            stamp = (status := os.stat(path)).st_mtime_ns, status.st_size
            if path not in self._on_disk or self._on_disk[path][0] != stamp:
                data = Files().read(path, Source(path).whole())
                self._on_disk[path] = stamp, Text(decode(data, path, []), self.encoding)
            return self._on_disk[path][1]
        return Text("")

    def files(self) -> Files:
        return _OpenFirst(self.open)

    def edited(self, edits: Mapping[str, Iterable[Edit]]) -> Workspace:
        """A copy in which to try some edits."""
        copy = Workspace(self.folders, self.encoding)
        copy.open = dict(self.open)
        for path, changes in edits.items():
            old, pieces, done = self.text(path).tidied, [], 0
            for start, end, new in sorted(changes):
                pieces += [old[done:start], new]
                done = end
            copy.open[path] = Buffer(self.uri(path), None, Text("".join(pieces) + old[done:]))
        return copy

    def search(self, most: int | None = MOST_FOLDERS) -> None:
        """Notes the imports of the models in the workspace's folders, and of those beside an open file."""
        walks = [islice(_walk(folder), most) for folder in self.folders]
        walks += [islice(_walk(folder), 1) for folder in {os.path.dirname(path) for path in self.open}]
        paths = {real(path) for walk in walks for found in walk for path in found}
        self._imports_on_disk = {path: found for path in paths if (found := self._imports(path))}

    def importers(self, path: str) -> list[str]:
        """The files that import this one, at any remove."""
        imports = self._imports_on_disk | {other: self._imports(other) for other in self.open}
        found = [path]
        for inner in found:
            found += sorted(outer for outer, named in imports.items() if inner in named and outer not in found)
        return found[1:]

    def models_of(self, path: str) -> list[str]:
        """The main files of the models that it belongs to. One with a title or a requirement is a model itself."""

        def is_main(other: str) -> bool:
            return not self.importers(other) or bool(_OWN_MODEL.search(self.text(other).tidied))

        return [path] if is_main(path) else [*filter(is_main, self.importers(path))] or [path]

    def _imports(self, path: str) -> list[str]:
        return [real(beside(self.name(path), written)) for written in _imported(self.text(path).tidied)]


def real(path: str) -> str:
    return os.path.realpath(path.replace("\0", ""))


def path_of(uri: str) -> str:
    """A buffer that was never saved has no path, so its address stands in."""
    return real(uris.to_fs_path(uri) or uri)


def beside(name: str, written: str) -> str:
    return Files().beside(written, Source(name).whole())


class _OpenFirst(Files):
    def __init__(self, buffers: Mapping[str, Buffer]) -> None:
        super().__init__()
        self._buffers = buffers

    def read(self, path: str, wanted_at: Span | None = None) -> bytes:
        if path not in self.contents:
            self.identities[path] = identity = real(path)  # noted even if it is missing, since it may come
            if identity in self._buffers:
                self.contents[path] = self._buffers[identity].text.raw.encode(errors="replace")
        return super().read(path, wanted_at)


def _walk(top: str) -> Iterator[list[str]]:
    for folder, inner, names in os.walk(top):
        inner[:] = [name for name in inner if not name.startswith(".") and name != "node_modules"]
        yield [os.path.join(folder, name) for name in names if name.lower().endswith(".arch")]


@lru_cache(maxsize=256)
def _imported(text: str) -> list[str]:
    """Reads only the lines that may hold an import, which is quick and works in a half-typed file."""
    found = []
    for line in text.split("\n"):
        if "import" in line.lower():
            with contextlib.suppress(ArchError):
                for first, second in pairwise(tokens(Source("", line))):
                    if first.type == second.type == "NAME" and first.value.text.lower() == "import":
                        found.append(second.value.text)
    return found
