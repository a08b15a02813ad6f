"""What may stand where, from the declarations of the registry's kinds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from archrel.core.model import Attribute, Block, NetKind, Reference, TemplateKind, ValueType, role_of
from archrel.core.plugin import Registry
from archrel.plugins.nets.schema import NET
from archrel.sdk import Choice, ListOf

STATEMENTS = {
    "system": "the model's title",
    "import": "another file's elements and params; with `as NAME`, a copy whose names start with NAME-",
    "param": "a named value, which --set can override",
    "require": "a comparison of a result with a value",
}
OF_NETS = {"param": "a named value of this net", "measure": "a figure to report, which may read places"}
LIKE = Attribute(
    "like", Reference("a template, or an element of the same kind", "template"), "where to take attributes from"
)


class Vocabulary:
    def __init__(self, registry: Registry) -> None:
        self.kinds, self.measures, self.models = registry.kinds, registry.measures, registry.models

    def schema(self, heads: Sequence[str]) -> Block | None:
        """For the inside of some braces, given the first word before each, outermost first."""
        schema = None
        for word in map(str.lower, heads):
            inner = next((block for block in schema.blocks if block.name == word), None) if schema else None
            schema = inner or self._of_kind(word)  # an earlier brace may have been left open
        return schema

    def attributes(self, schema: Block | None) -> dict[str, Attribute]:
        if schema is None:
            return {}
        return {"like": LIKE, **schema._schema} if schema.name in self.kinds else schema._schema

    def role(self, kind: str) -> str:
        return role_of(self.kinds[kind]) if kind in self.kinds else kind

    def _of_kind(self, word: str) -> Block | None:
        kind = self.kinds.get(word)
        if isinstance(kind, TemplateKind):
            return Block(kind.name, kind.summary, self._of_any_kind)
        return NET if isinstance(kind, NetKind) else kind

    @cached_property
    def _of_any_kind(self) -> list[Attribute]:
        """Where kinds share an attribute's name, a part's meaning wins."""
        kinds = sorted((kind for kind in self.kinds.values() if isinstance(kind, Block)), key=_is_component)
        return [attribute for kind in kinds for attribute in kind.attributes]


def _is_component(kind: Block) -> bool:
    return getattr(kind, "role", "") == "component"


def layers(value_type: ValueType | None) -> list[ValueType]:
    """A type, then that of its items or of its other values."""
    if isinstance(value_type, ListOf):
        return [value_type, *layers(value_type.item)]
    if isinstance(value_type, Choice):
        return [value_type, *layers(value_type.otherwise)]
    return [value_type] if value_type else []
