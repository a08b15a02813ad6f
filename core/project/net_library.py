"""The nets that a model can name: its own and the built-in ones, each read anew for each set of arguments."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from archrel.core.model.inheritance import Inheritance, is_like
from archrel.core.model.net_kind import Arguments, NetDefinition, NetKind, NetRequest
from archrel.core.plugin.registry import Registry
from archrel.dsl import syntax
from archrel.dsl.diagnostics import Diagnostic, did_you_mean, listing, mistake
from archrel.dsl.document import Document, read_document
from archrel.dsl.evaluate import Scope
from archrel.dsl.files import Files
from archrel.dsl.values import Word


@dataclass
class NetLibrary:
    """`accepted` gathers the settings that some net has a param for."""

    document: Document
    registry: Registry
    scope: Scope
    settings: Mapping[str, syntax.Expression]
    warnings: list[Diagnostic]
    inheritance: Inheritance
    accepted: set[str] = field(default_factory=set)
    nodes: int = 0  # the places and transitions of all nets read so far
    _plain: dict[str, NetDefinition] = field(default_factory=dict)

    def definition(self, word: Word, arguments: Arguments | None = None) -> NetDefinition:
        word = word.resolved()
        name, arguments = word.text, arguments or {}
        if not arguments and name in self._plain:
            return self._plain[name]
        block, scope = self._find(word)
        kind = self.registry.kinds.get(block.kind.text.lower())
        if not isinstance(kind, NetKind):
            raise mistake(f"'{name}' is a {block.kind.text}, but a net is needed here", word.span, "name a net")
        if broken := [statement.error for statement in block.body if isinstance(statement, syntax.Broken)]:
            raise broken[0]  # it may have declared a name that the rest uses
        inherited = [stated.statement for stated in self.inheritance.inherited(block, kind)[1].values()]
        block = replace(block, body=[*(line for line in block.body if not is_like(line, kind)), *inherited])
        settings = {key: value for key, value in self.settings.items() if key not in self.document.params}
        settings |= {key.removeprefix(f"{name}."): v for key, v in settings.items() if key.startswith(f"{name}.")}
        values = {key: value for key, (value, _) in arguments.items()}
        found = kind.read(NetRequest(name, block, scope, values, settings, self.document.files, self.warnings))
        self.nodes += len(found.net.places) + len(found.net.transitions)
        self.accepted.update(found.params, (f"{name}.{param}" for param in found.params))
        for key, (_, span) in arguments.items():
            if key not in found.params:
                hint = f"it has {listing(found.params, most=20)}" if found.params else "declare it inside the net"
                raise mistake(f"net '{name}' has no param '{key}'", span, did_you_mean(key, found.params, hint))
        return found if arguments else self._plain.setdefault(name, found)

    def _find(self, word: Word) -> tuple[syntax.Block, Scope]:
        name = word.text
        if name in self.document.blocks:
            return self.document.blocks[name], self.scope
        if name not in self.registry.models:
            own = [other for other, block in self.document.blocks.items() if block.kind.text.lower() == "net"]
            hint = did_you_mean(name, [*own, *self.registry.models], f"declare it: net {word.span.text} {{ … }}")
            raise mistake(f"no net is called '{name}'", word.span, hint, "unknown-name")
        path = f"<built-in {name}>"
        return read_document(path, Files({path: self.registry.models[name].encode()})).blocks[name], self.scope
