"""What the plugins of one run offer, by name: kinds, measures, net models, commands, importers and exporters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cached_property
from typing import Any

from archrel.core.model.attributes import Attribute
from archrel.core.model.kinds import Block, Kind
from archrel.core.model.measures import BuiltInMeasure, Measure, Solution
from archrel.core.plugin.blame import blaming
from archrel.core.plugin.commands import Command
from archrel.core.plugin.exporters import Exporter
from archrel.core.plugin.importers import Importer
from archrel.core.plugin.manager import Manager, PluginFile, given_plugins
from archrel.dsl.diagnostics import Diagnostic, mistake, warning

# A built-in kind that came later yields to a plugin's kind of the same name, so that no release breaks a plugin.
_KINDS_OF_FORMAT_1 = (
    *("host", "component", "connector", "net", "flow", "sequential", "parallel", "pipe-filter"),
    *("fault-tolerant", "call-return", "client-server"),
)


class Registry(Manager):
    """`conflicts` says, for a sort of thing and a name, which plugins both claim it."""

    def __init__(self, given: Sequence[object] | None = None) -> None:
        super().__init__(given)
        self.conflicts: dict[tuple[str, str], str] = {}

    @property
    def warnings(self) -> list[Diagnostic]:
        failed = [f"{origin} failed to load and is left out: {cause}" for origin, cause in self.failures.items()]
        unused = [text for (what, _), text in self.conflicts.items() if what != "kind"]
        return [warning("plugin", text) for text in (*failed, *unused)]

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        return {name: self._extended(kind) for name, kind in self._by_name("kind").items()}

    @cached_property
    def measures(self) -> dict[str, Measure]:
        found = self._by_name("measure").items()
        return {name: one if isinstance(one, BuiltInMeasure) else self._guarded_measure(one) for name, one in found}

    @cached_property
    def commands(self) -> dict[str, Command]:
        return self._by_name("command")

    def ordered_commands(self) -> list[Command]:
        """The built-in ones by their position, then those of other packages."""
        return sorted(self.commands.values(), key=lambda command: getattr(command, "position", float("inf")))

    @cached_property
    def importers(self) -> dict[str, Importer]:
        return self._by_name("importer")

    @cached_property
    def exporters(self) -> dict[str, Exporter]:
        return self._by_name("exporter")

    @cached_property
    def models(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for models in self.gather("archrel_models"):
            with blaming(origin := self.origin_of(models), "in archrel_models"):
                if taken := sorted(found.keys() & dict(models).keys()):
                    cause = f"{origin} claims the model '{taken[0]}', which is taken"
                    raise mistake(cause, None, "rename it", "plugin")
                found |= models
        return found

    def _by_name(self, what: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        items = self.gather(f"archrel_{what}s")
        for item in sorted(items, key=lambda item: self.origin_of(item).package != "archrel"):
            first = found.setdefault(item.name, item)
            if first is not item and self._yields(what, first):
                found[item.name] = item
            elif first is not item:
                text = f"{self.origin_of(item)} claims the {what} '{item.name}', which is taken by"
                self.conflicts[what, item.name] = f"{text} {self.origin_of(first)}"
        return found

    def _yields(self, what: str, item: Any) -> bool:
        is_reserved = item.name in _KINDS_OF_FORMAT_1 if what == "kind" else getattr(item, "reserved", False)
        return self.origin_of(item).package == "archrel" and not is_reserved

    def _extended(self, kind: Kind) -> Kind:
        """With the attributes and blocks that other plugins add. The kind's own win."""
        if not isinstance(kind, Block) or not (added := self.gather("archrel_attributes", kind=kind.name)):
            return kind
        own = {*kind._schema, *(block.name for block in kind.blocks)}
        new: dict[str, Attribute | Block] = {}
        for one in added:
            first = new.setdefault(one.name, one)
            if first is not one and self.origin_of(first).package == "archrel":
                new[one.name] = one
            elif first is not one or (one.name in own and self.origin_of(one).package != "archrel"):
                text = f"{self.origin_of(one)} adds '{one.name}' to {kind.name}, which already has it"
                self.conflicts["attribute", f"{kind.name}.{one.name}"] = text
        fresh = [one for name, one in new.items() if name not in own]
        extended = replace(
            kind,
            attributes=(*kind.attributes, *(one for one in fresh if isinstance(one, Attribute))),
            blocks=(*kind.blocks, *(one for one in fresh if isinstance(one, Block))),
        )
        self._origins[id(extended)] = (extended, self.origin_of(kind))
        return extended

    def _guarded_measure(self, measure: Measure) -> Measure:
        origin, doing = self.origin_of(measure), f"on the measure '{measure.name}'"

        def compute(solution: Solution, element: str | None) -> float | None:
            with blaming(origin, doing):
                if (value := measure.compute(solution, element)) is None:
                    return None
                value = value if isinstance(value, float) else float(value)
                if value != value or (measure.dimension == "probability" and not 0 <= value <= 1):
                    raise ValueError(f"{value} is no {measure.dimension}")
                return value

        def format(value: float) -> str:
            with blaming(origin, doing):
                return str(measure.format(value)) if measure.format else ""

        guarded = replace(measure, compute=compute, format=format if measure.format else None)
        self._origins[id(guarded)] = (guarded, origin)
        return guarded


_of_the_run: ContextVar[Registry | None] = ContextVar("registry", default=None)


def run_registry() -> Registry:
    """The registry of the command that is running, or else a new one."""
    return _of_the_run.get() or Registry()


@contextmanager
def one_run(files: Sequence[PluginFile], allowed: tuple[type[Exception], ...] = ()) -> Iterator[None]:
    """Inside, every registry has these files among its plugins, and a plugin's errors but `allowed` get its name."""
    given = given_plugins.set(dict.fromkeys(files))
    current = _of_the_run.set(registry := Registry())
    try:
        yield
    except (Exception, SystemExit) as error:  # core calls a plugin's code in places that `blaming` does not enclose
        if isinstance(error, allowed) or not (origin := registry.origin_of_fault(error)):
            raise
        with blaming(origin, "while it ran"):
            raise
    finally:
        _of_the_run.reset(current)
        given_plugins.reset(given)
