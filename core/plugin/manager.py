"""Loads plugins into pluggy and calls their hooks, so that every answer and every fault has its plugin's name.

A plugin that fails to load or to declare something is set aside, so that it stops only the models that use it.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial, wraps
from importlib.metadata import entry_points
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import pluggy

from archrel.core.plugin import hooks
from archrel.core.plugin.blame import Origin, blaming, explained
from archrel.core.plugin.contracts import DECLARATIONS, flaw_in_hooks
from archrel.dsl.files import Files


class PluginFile(NamedTuple):
    path: str
    source: bytes


@dataclass(frozen=True, eq=False)
class _Live:
    """A module or object. It can be reloaded or changed, so no cache may take one run's for another's."""

    plugin: object


# The files that the command line adds to every registry of the run, and what executing each of them gave.
given_plugins: ContextVar[dict[PluginFile, ModuleType | BaseException | None]] = ContextVar("plugins")


def plugin_file(path: str | os.PathLike[str]) -> PluginFile:
    return PluginFile(os.fspath(path), Files().read(os.fspath(path)))


class Manager:
    """`given` are PluginFiles, or modules or other objects with hooks, beyond the installed plugins."""

    def __init__(self, given: Sequence[object] | None = None) -> None:
        own = (one if isinstance(one, PluginFile | _Live) else _Live(one) for one in given or ())
        self.given = tuple(dict.fromkeys([*given_plugins.get({}), *own]))
        self.failures: dict[Origin, str] = {}
        self._loaded: list[object] = []
        self._origins: dict[int, tuple[object, Origin]] = {}  # by an item's id; holding the item keeps that unique
        self._pluggy = pluggy.PluginManager("archrel")
        self._pluggy.add_hookspecs(hooks)
        installed = [(entry.dist.name if entry.dist else "", entry) for entry in entry_points(group="archrel")]
        for package, entry in sorted(installed, key=lambda pair: (pair[0] != "archrel", pair[0], pair[1].name)):
            self._add(Origin(entry.name, package), entry.load)
        for one in self.given:
            plugin = one.plugin if isinstance(one, _Live) else one
            name = plugin.path if isinstance(plugin, PluginFile) else getattr(plugin, "__name__", type(plugin).__name__)
            self._add(Origin(name, ""), partial(_module_of, plugin))

    def gather(self, hook: str, **arguments: Any) -> list[Any]:
        """The items of all plugins' answers, the built-in ones first."""
        answers = getattr(self._pluggy.hook, hook)(**arguments)
        return [item for answer in reversed(answers) for item in _items(answer)]

    def origin_of(self, *items: object) -> Origin:
        """The plugin that gave the first of these items that any plugin gave."""
        return next(self._origins[id(item)][1] for item in items if id(item) in self._origins)

    def _add(self, origin: Origin, load: Callable[[], object]) -> None:
        try:
            plugin = load()
            if any(plugin is other for other in self._loaded):
                return
            if flaw := flaw_in_hooks(plugin):
                raise TypeError(flaw)
            options = {name: self._pluggy.parse_hookimpl_opts(plugin, name) for name in dir(plugin)}
            guarded = {
                name: self._guarded(origin, found.get("specname") or name, getattr(plugin, name))
                for name, found in options.items()
                if found is not None
            }
            if not guarded:
                raise TypeError("it has no function marked with @hookimpl")
            self._pluggy.register(SimpleNamespace(**guarded), f"{origin.plugin} {len(self._loaded)}")
            self._loaded.append(plugin)
        except (Exception, SystemExit) as error:
            self.failures[origin] = explained(error)

    def _guarded(self, origin: Origin, hook: str, function: Any) -> Callable[..., Any]:
        """A hook's function, with its answers checked and its faults named."""

        def checked(answer: Any) -> Any:
            items = _items(answer)
            for item in items:
                if hook in DECLARATIONS and (flaw := DECLARATIONS[hook](item)):
                    raise TypeError(flaw)
                self._origins.setdefault(id(item), (item, origin))
            return answer if isinstance(answer, Mapping) else items

        def plain(*arguments: Any) -> Any:
            if origin in self.failures:
                return None
            if hook not in DECLARATIONS:
                with blaming(origin, f"in {hook}"):
                    return checked(function(*arguments))
            try:
                return checked(function(*arguments))
            except (Exception, SystemExit) as error:
                self.failures[origin] = explained(error)
                return None

        def wrapper(*arguments: Any) -> Generator[None, Any, Any]:
            with blaming(origin, f"in {hook}"):
                answers = yield from function(*arguments)
                return list(map(checked, answers)) if function.archrel_impl["wrapper"] else answers

        is_wrapper = function.archrel_impl["wrapper"] or function.archrel_impl["hookwrapper"]
        return wraps(function)(wrapper if is_wrapper else plain)


def _items(answer: Any) -> list[Any]:
    """A hook may give nothing, one item or several. A mapping is one item."""
    if answer is None:
        return []
    return list(answer) if isinstance(answer, Iterable) and not isinstance(answer, Mapping | str) else [answer]


def _module_of(plugin: object) -> object:
    """A file from the command line is executed once in a run, even if that fails."""
    if not isinstance(plugin, PluginFile):
        return plugin
    executed = given_plugins.get({})
    if (outcome := executed.get(plugin)) is None:
        outcome = module = ModuleType(f"archrel_plugin_{abs(hash(plugin)):x}")
        module.__file__, sys.modules[module.__name__] = plugin.path, module  # dataclasses look their module up
        try:
            exec(compile(plugin.source, plugin.path, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            outcome = error
        if plugin in executed:
            executed[plugin] = outcome
    if isinstance(outcome, BaseException):
        raise outcome
    return outcome
