"""The kinds of element in words, from their schemas: for `archrel plugins` and the manual's tables."""

from __future__ import annotations

from dataclasses import dataclass

from archrel.core.model import Attribute, Block
from archrel.core.plugin import Registry
from archrel.core.render import describe_value
from archrel.plugins.nets.schema import NET


@dataclass(frozen=True, kw_only=True)
class AttributeEntry:
    name: str
    type: str
    required: bool
    default: str | None
    summary: str


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A kind, or a block that can stand inside one."""

    name: str
    summary: str
    package: str
    attributes: list[AttributeEntry]
    blocks: list[Entry]


def catalogue(registry: Registry) -> list[Entry]:
    """Parts come first, then the built-in styles, then those of other packages."""
    entries = []
    for kind in sorted(registry.kinds.values(), key=lambda kind: not hasattr(kind, "part")):
        origin = registry.origin_of(kind)
        entries.append(_entry(kind if isinstance(kind, Block) else NET, origin.package or origin.plugin, ()))
    return entries


def _entry(block: Block, package: str, outer: tuple[Block, ...]) -> Entry:
    blocks = [_entry(inner, package, (*outer, block)) for inner in block.blocks if inner not in (*outer, block)]
    attributes = list(map(_attribute, block.attributes))
    return Entry(name=block.name, summary=block.summary, package=package, attributes=attributes, blocks=blocks)


def _attribute(attribute: Attribute) -> AttributeEntry:
    value = attribute.default
    if isinstance(value, tuple) and value and isinstance(value[0], tuple) and value[0][0] == "number":
        value = value[0][1]  # a net's constant formula
    default = None if value in (None, ()) else describe_value(value, attribute.type)
    return AttributeEntry(
        name=attribute.name,
        type=attribute.type.label,
        required=attribute.required,
        default=default,
        summary=attribute.summary,
    )
