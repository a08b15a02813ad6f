"""Loads plugins into pluggy and calls their hooks, so that every answer and every fault has its plugin's name.

A plugin that fails to load or to declare something is set aside, so that it stops only the models that use it.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial, wraps
from inspect import isroutine
from traceback import walk_tb
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import pluggy

from archrel.core.plugin import hooks
from archrel.core.plugin.blame import Origin, blaming, explained
from archrel.core.plugin.contracts import DECLARATIONS, flaw_in_hooks
from archrel.core.plugin.installed import installed_plugins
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
        self._loaded: list[tuple[object, Origin]] = []
        self._origins: dict[int, tuple[object, Origin]] = {}  # by an item's id; holding the item keeps that unique
        self._pluggy = pluggy.PluginManager("archrel")
        self._pluggy.add_hookspecs(hooks)
        for package, name, load in installed_plugins():
            self._add(Origin(name, package), load)
        for one in self.given:
            plugin = one.plugin if isinstance(one, _Live) else one
            name = plugin.path if isinstance(plugin, PluginFile) else getattr(plugin, "__name__", type(plugin).__name__)
            self._add(Origin(name, ""), partial(_module_of, plugin))

    def gather(self, hook: str, **arguments: Any) -> list[Any]:
        """The items of all plugins' answers, the built-in ones first."""
        try:
            answers = getattr(self._pluggy.hook, hook)(**arguments)
        except _SetAside:
            return self.gather(hook, **arguments)
        return [item for answer in reversed(answers) for item in _items(answer)]

    def origin_of(self, *items: object) -> Origin:
        """The plugin that gave the first of these items that any plugin gave."""
        return next(self._origins[id(item)][1] for item in items if id(item) in self._origins)

    def is_declared(self, item: object) -> bool:
        """Whether a hook gave this very item."""
        return id(item) in self._origins

    def origin_of_fault(self, error: BaseException) -> Origin | None:
        """The last plugin of another package whose code the error came through, if there is one."""
        others = [(plugin, origin) for plugin, origin in self._loaded if origin.package != "archrel"]
        homes = {getattr(plugin, "__module__", None) or getattr(plugin, "__name__", ""): of for plugin, of in others}
        packages = {home.partition(".")[0]: origin for home, origin in homes.items()}
        packages.pop("archrel", None)
        for frame, _ in reversed(list(walk_tb(error.__traceback__))):
            module = frame.f_globals.get("__name__", "")
            if origin := homes.get(module) or packages.get(module.partition(".")[0]):
                return origin
        return None

    def _add(self, origin: Origin, load: Callable[[], object]) -> None:
        try:
            plugin = load()
            if any(plugin is other for other, _ in self._loaded):
                return
            if flaw := flaw_in_hooks(plugin):
                raise TypeError(flaw)
            functions = [name for name in dir(plugin) if _may_be_hook(plugin, name)]
            options = {name: self._pluggy.parse_hookimpl_opts(plugin, name) for name in functions}
            guarded = {
                name: self._guarded(origin, found.get("specname") or name, getattr(plugin, name))
                for name, found in options.items()
                if found is not None
            }
            if not guarded:
                raise TypeError("it has no function marked with @hookimpl")
            self._pluggy.register(_Hooks(**guarded), f"{origin.plugin} {len(self._loaded)}")
            self._loaded.append((plugin, origin))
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

        @contextmanager
        def named() -> Iterator[None]:
            """A fault in a declaration sets the plugin aside. Any other ends the run."""
            if hook not in DECLARATIONS:
                with blaming(origin, f"in {hook}"):
                    yield
                return
            try:
                yield
            except (Exception, SystemExit) as error:
                self.failures[origin] = explained(error)
                raise _SetAside from None

        def plain(*arguments: Any) -> Any:
            if origin in self.failures:
                return None
            with named():
                return checked(function(*arguments))

        def wrapper(*arguments: Any) -> Generator[None, Any, Any]:
            if origin in self.failures:
                return (yield)
            with named():
                steps = _started(function(*arguments))
            try:
                resume = partial(steps.send, (yield))
            except Exception as error:
                resume = partial(steps.throw, error)
            with named():
                return list(map(checked, _answers(_finished(resume))))

        def old_style_wrapper(*arguments: Any) -> Generator[None, Any, None]:
            if origin in self.failures:
                yield
                return
            with named():
                steps = _started(function(*arguments))
            outcome = yield
            if isinstance(outcome.exception, _SetAside):
                return
            try:
                with named():
                    _finished(partial(steps.send, outcome))
                    outcome.force_result(list(map(checked, _answers(outcome.get_result()))))
            except BaseException as error:  # pluggy does not let such a wrapper raise
                outcome.force_exception(error)

        style = function.archrel_impl
        return wraps(function)(wrapper if style["wrapper"] else old_style_wrapper if style["hookwrapper"] else plain)


class _Hooks(SimpleNamespace):
    """A plugin's guarded hooks. pluggy is slow over each name that `dir` gives, so it gives no others."""

    def __dir__(self) -> list[str]:
        return list(vars(self))


def _may_be_hook(plugin: object, name: str) -> bool:
    """False where it is quick to see that this is no hook."""
    return not isinstance(plugin, ModuleType) or isroutine(vars(plugin).get(name))


class _SetAside(BaseException):
    """A plugin has just been set aside, so the hook must be called again. No wrapper takes it for its own fault."""


def _started(steps: Any) -> Generator[None, Any, Any]:
    if not isinstance(steps, Generator) or next(steps, _started) is _started:
        raise TypeError("a wrapper must yield once")
    return steps


def _finished(resume: Callable[[], object]) -> Any:
    """What a wrapper returns after its yield."""
    try:
        resume()
    except StopIteration as end:
        return end.value
    raise TypeError("a wrapper must yield only once")


def _answers(result: Any) -> Iterable[Any]:
    if not isinstance(result, Iterable):
        raise TypeError(f"a wrapper must give the list of the plugins' answers, not {type(result).__name__}")
    return result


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
