"""Finds the plugins and gathers what they offer. A registry is made for each run.

A plugin that fails to load is set aside with a warning, so that it stops only the models that use it.
"""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.metadata import entry_points
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from archrel.core import hooks
from archrel.core.contracts import flaw_in_hooks, flaw_in_kind
from archrel.core.kinds import Kind
from archrel.dsl.diagnostics import ArchError, Diagnostic, Span, mistake, warning
from archrel.dsl.files import Files


class PluginFile(NamedTuple):
    path: str
    source: bytes


@dataclass(frozen=True, eq=False)
class _Live:
    """A module or object. It can be reloaded or changed, so no cache may take one run's for another's."""

    plugin: object


class Origin(NamedTuple):
    plugin: str
    package: str  # empty for one that is not installed

    def __str__(self) -> str:
        return f"plugin '{self.plugin}'" + (f" of {self.package}" if self.package else "")


# What the command line adds to every registry of the run.
given_plugins: ContextVar[tuple[PluginFile, ...]] = ContextVar("plugins", default=())


def plugin_file(path: str | os.PathLike[str]) -> PluginFile:
    return PluginFile(os.fspath(path), Files().read(os.fspath(path)))


class Registry:
    """`given` are PluginFiles, or modules or other objects with hooks. `rivals` claim a kind that is taken."""

    def __init__(self, given: Sequence[object] | None = None) -> None:
        given = given_plugins.get() if given is None else given
        self.given = tuple(one if isinstance(one, PluginFile | _Live) else _Live(one) for one in given)
        self.kinds: dict[str, Kind] = {}
        self.origins: dict[str, Origin] = {}
        self.rivals: dict[str, Origin] = {}
        self.failures: dict[Origin, str] = {}
        self._plugins: dict[object, Origin] = {}
        self._manager = pluggy.PluginManager("archrel")
        self._manager.add_hookspecs(hooks)
        installed = [(entry.dist.name if entry.dist else "", entry) for entry in entry_points(group="archrel")]
        for package, entry in sorted(installed, key=lambda pair: (pair[0] != "archrel", pair[0], pair[1].name)):
            self._add(Origin(entry.name, package), entry.load)
        for one in dict.fromkeys(self.given):
            plugin = one.plugin if isinstance(one, _Live) else one
            name = plugin.path if isinstance(plugin, PluginFile) else getattr(plugin, "__name__", type(plugin).__name__)
            self._add(Origin(name, ""), partial(_module_of, plugin))

    @property
    def warnings(self) -> list[Diagnostic]:
        return [
            warning("plugin", f"{origin} failed to load and is left out: {cause}")
            for origin, cause in self.failures.items()
        ]

    @cached_property
    def models(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for origin, models in self.ask("archrel_models", dict):
            if taken := sorted(found.keys() & models.keys()):
                raise mistake(f"{origin} claims the model '{taken[0]}', which is taken", None, "rename it", "plugin")
            found |= models
        return found

    def ask(self, hook: str, read: Callable[[Any], Any], **arguments: Any) -> Iterator[tuple[Origin, Any]]:
        """Each plugin's answer by itself, so that a fault has a name. `read` checks it."""
        for plugin, origin in self._plugins.items():
            with blaming(origin, f"in {hook}"):
                answers = list(map(read, self._call(plugin, hook, arguments)))
            yield from ((origin, answer) for answer in answers)

    def _call(self, plugin: object, hook: str, arguments: Mapping[str, Any]) -> list[Any]:
        own = [found for found in getattr(self._manager.hook, hook).get_hookimpls() if found.plugin is plugin]
        answers = [found.function(*(arguments[name] for name in found.argnames)) for found in own]
        return [answer for answer in answers if answer is not None]

    def _add(self, origin: Origin, load: Callable[[], object]) -> None:
        plugin = None
        try:
            plugin = load()
            if self._manager.is_registered(plugin):
                return
            if flaw := flaw_in_hooks(plugin):
                raise TypeError(flaw)
            shared = self._manager.has_plugin(origin.plugin)  # two packages may pick one name
            self._manager.register(plugin, f"{origin.plugin} {len(self._plugins)}" if shared else origin.plugin)
            self._manager.check_pending()
            if not self._manager.get_hookcallers(plugin):
                raise TypeError("it has no function marked with @hookimpl")
            kinds = [kind for answer in self._call(plugin, "archrel_kinds", {}) for kind in _as_list(answer)]
            if flaw := next(filter(None, map(flaw_in_kind, kinds)), None):
                raise TypeError(flaw)
        except (Exception, SystemExit) as error:
            self.failures[origin] = explained(error)
            if plugin is not None and self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            return
        self._plugins[plugin] = origin
        for kind in kinds:
            if kind.name in self.kinds:
                self.rivals[kind.name] = origin
            else:
                self.kinds[kind.name], self.origins[kind.name] = kind, origin

    def contest(self, kind: str) -> str:
        return f"{self.rivals[kind]} claims the kind '{kind}', which is taken by {self.origins[kind]}"


@contextmanager
def blaming(origin: Origin, doing: str, span: Span | None = None) -> Iterator[None]:
    """Turns whatever a plugin raises into an error that names it."""
    try:
        yield
    except (ArchError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if os.environ.get("ARCHREL_DEBUG") == "1" and origin.package == "archrel":
            raise
        cause = f"{origin} failed {doing}: {explained(error)}"
        raise mistake(cause, span, "this is a fault in the plugin, not in the model", "plugin") from error


def explained(error: BaseException) -> str:
    """The error, and the last line outside archrel and pluggy that it came through."""
    homes = (
        os.path.dirname(__file__),
        os.path.join(os.path.dirname(os.path.dirname(__file__)), "plugins", "report"),
        os.path.dirname(pluggy.__file__),
        os.path.dirname(os.__file__) + os.sep + "importlib",
        "<",
    )
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(homes)]
    place = f" ({os.path.basename(frames[-1].filename)}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:400]}{place}"


def _as_list(answer: Any) -> list[Any]:
    return [answer] if isinstance(answer, Kind) else list(answer)


def _module_of(plugin: object) -> object:
    if not isinstance(plugin, PluginFile):
        return plugin
    module = ModuleType(f"archrel_plugin_{abs(hash(plugin)):x}")
    module.__file__, sys.modules[module.__name__] = plugin.path, module  # dataclasses look their module up
    exec(compile(plugin.source, plugin.path, "exec", dont_inherit=True), vars(module))
    return module
