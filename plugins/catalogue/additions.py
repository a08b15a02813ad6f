"""All that plugins add apart from kinds and net models, each thing with the package that it comes from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from archrel.core.model import Attribute, Block
from archrel.core.plugin import Registry


@dataclass(frozen=True, kw_only=True)
class Addition:
    """An attribute is named with its kind, as in client-server.growth."""

    name: str
    summary: str
    package: str


def additions(registry: Registry) -> dict[str, list[Addition]]:
    """By sort: measures, commands, importers, exporters, and attributes that were added to a kind."""

    def listed(items: dict[str, Any]) -> list[Addition]:
        origins = {name: registry.origin_of(item) for name, item in items.items()}
        return [
            Addition(name=name, summary=str(items[name].summary), package=origin.package or origin.plugin)
            for name, origin in origins.items()
        ]

    attributes: dict[str, Attribute | Block] = {}
    for kind in registry.kinds.values():
        words: list[Attribute | Block] = [*kind.attributes, *kind.blocks] if isinstance(kind, Block) else []
        attributes |= {f"{kind.name}.{one.name}": one for one in words if registry.is_declared(one)}
    return {
        "measures": listed(registry.measures),
        "commands": listed({command.name: command for command in registry.ordered_commands()}),
        "importers": listed(registry.importers),
        "exporters": listed(registry.exporters),
        "attributes": listed(attributes),
    }
