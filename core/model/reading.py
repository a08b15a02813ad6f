"""A block of the syntax tree, read against its schema into an Element."""

from __future__ import annotations

from types import MappingProxyType
from typing import Any

from archrel.core.model.attributes import CONNECTOR, MEMBER, NAME, PROBABILITY, TEXT, Reading, ValueType
from archrel.core.model.element import Edge, Element
from archrel.core.model.inheritance import Inheritance, Stated, is_like
from archrel.core.model.kinds import Block
from archrel.core.model.net_kind import NetSource
from archrel.dsl import syntax
from archrel.dsl.diagnostics import ArchError, Mistakes, Span, did_you_mean, listing, mistake
from archrel.dsl.evaluate import Scope
from archrel.dsl.values import Value, Word


class Reader:
    """Reads one top-level element, and notes the `references` that it makes to others."""

    def __init__(self, scope: Scope, nets: NetSource | None = None, inheritance: Inheritance | None = None) -> None:
        self.scope, self.nets, self.inheritance = scope, nets, inheritance
        self.references: list[tuple[Word, tuple[str, ...]]] = []
        self.mistakes = Mistakes()

    def read(self, block: syntax.Block, schema: Block, name: str, owner: str = "") -> Element:
        """Whatever is wrong is in `mistakes` afterwards."""
        owner = owner or name
        values = {attribute.name: attribute.default for attribute in schema._schema.values()}
        written: dict[str, Span] = {}
        blocks: list[Element] = []
        edges: list[Edge] = []
        known = len(self.mistakes.found)
        before: syntax.Statement | None = None
        for statement in block.body:
            with self.mistakes:
                if isinstance(statement, syntax.Broken):
                    before = statement
                    raise statement.error
                if isinstance(before, syntax.Assignment | syntax.Broken) and _goes_on_from(before, statement, schema):
                    raise before.error if isinstance(before, syntax.Broken) else _list_without_brackets(before)
                before = statement
                if self.inheritance and is_like(statement, schema):
                    continue
                if isinstance(statement, syntax.Assignment):
                    self._attribute(statement, schema, owner, values, written)
                elif isinstance(statement, syntax.Block):
                    blocks.append(self._block(statement, schema, owner))
                elif isinstance(statement, syntax.Path) and schema.edges:
                    edges += self._edges(statement, owner)
                else:
                    raise mistake(f"a {schema.name} has no edges", statement.span, "edges belong in a flow")
        like: str | None = None
        inherited: dict[str, Stated] = {}
        is_whole = False  # a mistake in a template may have been noted before, at another element
        with self.mistakes:
            like, inherited = self.inheritance.inherited(block, schema) if self.inheritance else (None, {})
            is_whole = True
        for key, stated in inherited.items():
            with self.mistakes:
                if key not in schema._schema:
                    raise _cannot_inherit(stated, block, schema, name)
                self._attribute(stated.statement, schema, stated.owner, values, written)
        if is_whole and len(self.mistakes.found) == known:  # a misspelt attribute is not also a missing one
            for attribute in schema.attributes:
                if attribute.required and attribute.name not in written:
                    hint = f"add {attribute.name} = … ({attribute.type.label})"
                    self.mistakes.add(mistake(f"{schema.name} '{name}' needs '{attribute.name}'", block.span, hint))
        inner = tuple(blocks), tuple(edges)
        return Element(
            schema.name, name, MappingProxyType(values), *inner, block.span, written, like, frozenset(inherited)
        )

    def value(self, expression: syntax.Expression, kind: ValueType, attribute: str, owner: str) -> Any:
        value: Value
        # Keywords and quoted text mean themselves, even where a param has the same name.
        if isinstance(expression, syntax.Name) and (
            expression.text.lower() in kind.words or kind is NAME or (kind is TEXT and expression.quoted)
        ):
            value = Word(expression.text, expression.quoted, expression.span)
        else:
            value = self.scope.evaluate(expression, f"{owner}.{attribute}")
        return kind.read(value, Reading(attribute, expression.span, self.scope, self.references, self.nets))

    def _attribute(
        self, statement: syntax.Assignment, schema: Block, owner: str, values: dict[str, Any], written: dict[str, Span]
    ) -> None:
        key = statement.name.text.lower()
        if statement.kind:
            cause = f"'{statement.kind.text} {statement.name.text} = …' cannot stand in a {schema.name}"
            raise mistake(cause, statement.kind.span, "params go outside elements; an attribute is one word")
        if key not in schema._schema:
            if any(block.name == key for block in schema.blocks):
                hint = f"write it without '=': {key} NAME {{ … }}"
            else:
                hint = did_you_mean(key, schema._schema, f"it takes {listing(schema._schema, most=20)}")
            cause = f"a {schema.name} has no attribute '{statement.name.text}'"
            raise mistake(cause, statement.span, hint, "unknown-attribute")
        attribute = schema._schema[key]
        if attribute.name in written:
            hint = f"the first is on line {written[attribute.name].line}; keep one"
            raise mistake(f"'{key}' is given twice", statement.span, hint, "duplicate")
        written[attribute.name] = statement.value.span
        values[attribute.name] = self.value(statement.value, attribute.type, key, owner)

    def _block(self, block: syntax.Block, outer: Block, owner: str) -> Element:
        key = block.kind.text.lower()
        schema = next((inner for inner in outer.blocks if inner.name == key), None)
        if schema is None:
            if key in outer._schema:
                hint = f"an attribute needs a value: {key} = …"
            elif outer.edges and not block.name:
                hint = f"write an edge: start -> {block.kind.text}"
            else:
                hint = did_you_mean(key, [inner.name for inner in outer.blocks], "declare elements outside each other")
            raise mistake(f"'{block.kind.text}' cannot stand in a {outer.name}", block.kind.span, hint, "unknown-kind")
        if (schema.target is None) != (block.name is None):
            form = f"{key} NAME {{ … }}" if schema.target else f"{key} {{ … }}"
            raise mistake(f"'{key}' {'needs a' if schema.target else 'takes no'} name", block.span, f"write: {form}")
        name = self.value(block.name, schema.target, key, owner) if block.name and schema.target else key
        return self.read(block, schema, name, f"{owner}.{name}")

    def _edges(self, path: syntax.Path, owner: str) -> list[Edge]:
        last = len(path.nodes) - 1
        nodes: list[str | None] = []
        for at, node in enumerate(path.nodes):
            word = "" if node.quoted else node.text.lower()
            if word in ("start", "end") and at != (0 if word == "start" else last):
                cause = "no edge can lead to 'start'" if word == "start" else "no edge can leave 'end'"
                raise mistake(cause, node.span, f'for an element of that name write "{node.text}", in quotes')
            nodes.append(None if word in ("start", "end") else self.value(node, MEMBER, "->", owner))
        probability = self.value(path.probability, PROBABILITY, "probability", owner) if path.probability else None
        via = self.value(path.via, CONNECTOR, "via", owner) if path.via else None
        spans = [path.nodes[at].span.to(path.nodes[at + 1].span) for at in range(last)]
        edges = [Edge(nodes[at], nodes[at + 1], None, None, spans[at]) for at in range(last - 1)]
        return [*edges, Edge(nodes[-2], nodes[-1], probability, via, spans[-1])]


def _cannot_inherit(stated: Stated, block: syntax.Block, schema: Block, name: str) -> ArchError:
    key = stated.statement.name.text
    cause = f"a {schema.name} has no attribute '{key}', which '{name}' at {block.span} inherits from '{stated.owner}'"
    otherwise = f"take it out of '{stated.owner}'; a {schema.name} takes {listing(schema._schema, most=20)}"
    return mistake(cause, stated.statement.span, did_you_mean(key, schema._schema, otherwise), "unknown-attribute")


def _goes_on_from(before: syntax.Statement, statement: syntax.Statement, schema: Block) -> bool:
    """Whether it is a lone name that was meant as part of the statement before, as in `members = a, b`."""
    if not isinstance(statement, syntax.Block) or statement.name or statement.body:
        return False
    if statement.kind.text.lower() in (*schema._schema, *(inner.name for inner in schema.blocks)):
        return False
    if isinstance(before, syntax.Assignment):
        return isinstance(before.value, syntax.Name) and before.span.line == statement.span.line
    return isinstance(before, syntax.Broken)


def _list_without_brackets(before: syntax.Assignment) -> ArchError:
    hint = f"a list goes in brackets: {before.name.text} = [{before.value.span.text}, …]"
    return mistake(f"a comma ends '{before.name.text}', but more names follow", before.value.span, hint, "syntax")
