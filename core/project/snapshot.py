"""All that a worker is told about a project. It never reads a file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from archrel.core.plugin.registry import Registry
from archrel.core.project.project import Project
from archrel.dsl.diagnostics import Span
from archrel.dsl.files import Files


class NotSent(Exception):
    """The model wants a file that the snapshot lacks, since only some values of its params lead to it."""


class _SentFiles(Files):
    def read(self, path: str, wanted_at: Span | None = None) -> bytes:
        if path not in self.contents:
            raise NotSent(path)  # a file of that name on the worker may be another one
        return self.contents[path]


@dataclass(frozen=True)
class Snapshot:
    path: str
    contents: tuple[tuple[str, bytes], ...]
    identities: tuple[tuple[str, str], ...]
    settings: tuple[tuple[str, str], ...]
    plugins: tuple[object, ...]

    @classmethod
    def of(cls, project: Project) -> Snapshot:
        files, path = project.document.files, project.document.sources[0].name
        return cls(
            path,
            tuple(files.contents.items()),
            tuple(files.identities.items()),
            (*project.settings.items(),),
            project.registry.given,
        )


@lru_cache(maxsize=1)
def restored(snapshot: Snapshot) -> Project:
    files = _SentFiles(dict(snapshot.contents), dict(snapshot.identities))
    return Project.read(snapshot.path, dict(snapshot.settings), files=files, registry=Registry(snapshot.plugins))
