"""The functions behind `import archrel`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from typing import Literal

from archrel.core.insight import analyze_model
from archrel.core.plugin import Registry, plugin_file
from archrel.core.project import Project
from archrel.core.results import Result
from archrel.core.runtime import cluster
from archrel.dsl import Files
from archrel.plugins.optimize.result import Optimum

Params = Mapping[str, str | float]


class Architecture:
    """A checked model. Get one from `load` or `loads`; it never changes."""

    def __init__(self, _project: Project) -> None:
        self._project, self._model = _project, _project.model()

    def with_params(self, params: Params) -> Architecture:
        """The same model with params overridden. A value is a plain number or an expression such as "30 min"."""
        return Architecture(self._project.with_settings(_as_text(params)))

    def analyze(self, *, window: str | float | None = None) -> Result:
        """`window` is a number of seconds or an expression such as "1 y". The default is a month."""
        return analyze_model(self._model, _seconds(window))

    def optimize(self, *, minimize: str | None = None, maximize: str | None = None) -> Optimum:
        """The choices that meet every requirement at the least cost, or at the best value of an expression."""
        return _optimum(self._project, minimize, maximize)

    def report(
        self,
        format: Literal["html", "markdown"] = "html",
        *,
        against: Architecture | None = None,
        window: str | float | None = None,
    ) -> str:
        """The text of the design review, with what has changed since `against`."""
        from archrel.plugins.report.writing import render

        with _in_this_process() if self._model.guesses else nullcontext():
            return render(self._project, format, against._project if against else None, window=_seconds(window))[0]


def load(path: str | os.PathLike[str], *, params: Params | None = None, plugins: Iterable[object] = ()) -> Architecture:
    """Read and check a .arch file. `plugins` are modules, or paths of .py files, beyond those that are installed."""
    return Architecture(Project.read(os.fspath(path), _as_text(params), registry=_registry(plugins)))


def loads(
    text: str, *, params: Params | None = None, plugins: Iterable[object] = (), name: str = "model.arch"
) -> Architecture:
    """Read and check a model's text. `name` stands for it in messages, and imports are relative to it."""
    files = Files({name: text.encode(errors="replace")})
    return Architecture(Project.read(name, _as_text(params), files=files, registry=_registry(plugins)))


def analyze(
    path: str | os.PathLike[str],
    *,
    params: Params | None = None,
    plugins: Iterable[object] = (),
    window: str | float | None = None,
) -> Result:
    """Read a .arch file and solve it."""
    return load(path, params=params, plugins=plugins).analyze(window=window)


def optimize(
    path: str | os.PathLike[str],
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    params: Params | None = None,
    plugins: Iterable[object] = (),
) -> Optimum:
    """Read a .arch file and find its best design. Unlike `load`, it does not need the first options to be valid."""
    return _optimum(Project.read(os.fspath(path), _as_text(params), registry=_registry(plugins)), minimize, maximize)


def _optimum(project: Project, minimize: str | None, maximize: str | None) -> Optimum:
    from archrel.plugins.optimize import optimizing
    from archrel.plugins.optimize.objective import aim_of
    from archrel.plugins.optimize.trial import Problem

    return optimizing.optimize(Problem(project, aim_of(minimize, maximize)), in_processes=False).optimum


@contextmanager
def _in_this_process() -> Iterator[None]:
    """A worker process would run the caller's script again, and could not be sent a plugin that is a module."""
    with ThreadPoolExecutor(1) as thread:
        token = cluster.set(thread)
        try:
            yield
        finally:
            cluster.reset(token)


def _seconds(window: str | float | None) -> float | None:
    if window is None:
        return None
    from archrel.core.cli import read_window

    return read_window(window if isinstance(window, str) else f"{window} s", "window")


def _as_text(params: Params | None) -> dict[str, str]:
    return {name: str(value) for name, value in (params or {}).items()}


def _registry(plugins: Iterable[object]) -> Registry:
    listed = [plugins] if isinstance(plugins, str | os.PathLike) else plugins
    return Registry([plugin_file(plugin) if isinstance(plugin, str | os.PathLike) else plugin for plugin in listed])
