"""The functions behind `import archrel`."""

from __future__ import annotations

import os
from collections.abc import Mapping

from archrel.core.insight import assembly
from archrel.core.project import Project
from archrel.core.results import Result
from archrel.dsl.files import Files

Params = Mapping[str, str | float]


class Architecture:
    """A checked model. Get one from `load` or `loads`; it never changes."""

    def __init__(self, _project: Project) -> None:
        self._project, self._model = _project, _project.model()

    def with_params(self, params: Params) -> Architecture:
        """The same model with params overridden. A value is a plain number or an expression such as "30 min"."""
        return Architecture(self._project.with_settings(_as_text(params)))

    def analyze(self) -> Result:
        return assembly.analyze(self._model)


def load(path: str | os.PathLike[str], *, params: Params | None = None) -> Architecture:
    """Read and check a .arch file."""
    return Architecture(Project.read(os.fspath(path), _as_text(params)))


def loads(text: str, *, params: Params | None = None, name: str = "model.arch") -> Architecture:
    """Read and check a model's text. `name` stands for it in messages, and imports are relative to it."""
    return Architecture(Project.read(name, _as_text(params), files=Files({name: text.encode(errors="replace")})))


def analyze(path: str | os.PathLike[str], *, params: Params | None = None) -> Result:
    """Read a .arch file and solve it."""
    return load(path, params=params).analyze()


def _as_text(params: Params | None) -> dict[str, str]:
    return {name: str(value) for name, value in (params or {}).items()}
