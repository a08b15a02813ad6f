"""What each word in a model's files stands for. It follows the rules of the builder, but reads on past mistakes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from archrel.core.model import NAME, Attribute, Block, BuiltInMeasure, Measure, ValueType, measures_of
from archrel.dsl import FUNCTIONS, MAX_FILES, MAX_IMPORT_DEPTH, Namespace, Source, syntax
from archrel.plugins.lsp.trees import extent, tree_of
from archrel.plugins.lsp.vocabulary import OF_NETS, STATEMENTS, Vocabulary
from archrel.plugins.lsp.workspace import Workspace, beside, real
from archrel.plugins.nets.schema import NET
from archrel.sdk import TEXT


@dataclass(eq=False)
class Declaration:
    """A file that is imported twice with `as` has two for each name, with one `place`. `inner` are a net's names."""

    path: str
    kind: str
    name: syntax.Name
    full_name: str
    statement: syntax.Block | syntax.Assignment
    inner: dict[str, Declaration] = field(default_factory=dict)
    is_local: bool = False

    @property
    def place(self) -> tuple[str, int]:
        return self.path, self.name.span.start


class Imported(NamedTuple):
    path: str


class Keyword(NamedTuple):
    form: str
    summary: str


Meaning = Declaration | Attribute | Block | Measure | Imported | Keyword | None


class Occurrence(NamedTuple):
    path: str
    start: int
    end: int
    text: str
    meaning: Meaning


class _File(NamedTuple):
    path: str
    source: Source
    statements: list[syntax.Statement]


class Names:
    """`is_whole` says that every statement of every file could be read."""

    def __init__(self, workspace: Workspace, vocabulary: Vocabulary, main: str) -> None:
        self.vocabulary, self.is_whole = vocabulary, True
        self.declared: dict[str, Declaration] = {}
        self._files: list[_File] = []
        self._of_statement: dict[tuple[Source, syntax.Statement], Declaration] = {}
        queue: dict[tuple[str, Namespace | None], None] = {(main, None): None}
        waiting: list[tuple[str, Namespace | None, int]] = [(workspace.name(main), None, 0)]
        for name, space, depth in waiting:
            tree = tree_of(workspace.text(path := real(name)).tidied)
            self._files.append(file := _File(path, Source(name, "", space), tree.statements))
            self.is_whole &= tree.is_whole
            for line in tree.statements:
                if not isinstance(line, syntax.Block | syntax.Assignment) or not line.kind or not line.name:
                    continue
                kind = line.kind.text.lower()
                if kind == "import" and isinstance(line, syntax.Block):
                    inner = Namespace(_prefixed(line.alias.text, space), space) if line.alias else None
                    key = real(other := beside(name, line.name.text)), inner
                    if len(waiting) >= MAX_FILES or depth > MAX_IMPORT_DEPTH:
                        self.is_whole = False
                    elif key not in queue:
                        queue[key] = None
                        waiting.append((other, inner, depth + 1 if inner else 0))
                elif kind != "system" and (tree.is_whole or kind == "param" or kind in vocabulary.kinds):
                    self._declare(file, kind, line.name, line)

    def visible(self, path: str) -> dict[str, Declaration]:
        """The names that a file can use, as it must spell them."""
        space = next((file.source.namespace for file in self._files if file.path == path), None)
        found: dict[str, Declaration] = {}
        while space:
            found = {name: self.declared[_prefixed(name, space)] for name in sorted(space.declared)} | found
            space = space.outer
        spelt = set(found.values())
        return {name: one for name, one in self.declared.items() if one not in spelt} | found

    def occurrences(self, path: str | None = None) -> Iterator[Occurrence]:
        """Of one file or of all, once for each time that the file is imported."""
        for file in self._files:
            if path in (None, file.path):
                for line in file.statements:
                    for name, meaning in self._top(file, line):
                        yield Occurrence(file.path, *extent(name), name.text, meaning)

    def _declare(self, file: _File, kind: str, name: syntax.Name, line: syntax.Block | syntax.Assignment) -> None:
        full = _prefixed(name.text, space := file.source.namespace)
        while space:
            space.declared.add(full[len(space.name) + 1 :])
            space = space.outer
        self._of_statement[file.source, line] = declaration = Declaration(file.path, kind, name, full, line)
        self.declared.setdefault(full, declaration)
        for inner in line.body if isinstance(line, syntax.Block) and self.vocabulary.role(kind) == "net" else ():
            if isinstance(inner, syntax.Block | syntax.Assignment) and inner.kind and inner.name:
                own = Declaration(file.path, inner.kind.text.lower(), inner.name, inner.name.text, inner, is_local=True)
                self._of_statement[file.source, inner] = own
                if own.kind in ("place", "param"):
                    declaration.inner.setdefault(inner.name.text, own)

    def _top(self, file: _File, line: syntax.Statement) -> _Meanings:
        if isinstance(line, syntax.Require):
            yield from self._value(file, line.condition, {}, results=True)
        if not isinstance(line, syntax.Block | syntax.Assignment) or not line.kind:
            return
        kind, declaration = line.kind.text.lower(), self._of_statement.get((file.source, line))
        schema = self.vocabulary.schema([kind])
        yield line.kind, Keyword(kind, STATEMENTS[kind]) if kind in STATEMENTS else schema
        if declaration:
            yield declaration.name, declaration
        if isinstance(line, syntax.Assignment):
            yield from self._value(file, line.value, {})
        elif kind == "import" and line.name:
            yield line.name, Imported(real(beside(file.source.name, line.name.text)))
            for given in line.body:
                if isinstance(given, syntax.Assignment) and line.alias:
                    full = _prefixed(f"{line.alias.text}-{given.name.text}", file.source.namespace)
                    yield given.name, self.declared.get(full)
                    yield from self._value(file, given.value, {})
        else:
            yield from self._body(file, line.body, [kind], declaration.inner if declaration else {})

    def _body(self, file: _File, body: Sequence[syntax.Statement], heads: list[str], local: _Local) -> _Meanings:
        attributes = self.vocabulary.attributes(schema := self.vocabulary.schema(heads))
        for line in body:
            if own := self._of_statement.get((file.source, line)):
                yield own.name, own
            if isinstance(line, syntax.Path):
                for node in line.nodes:
                    if node.quoted or node.text.lower() not in ("start", "end"):
                        yield from self._value(file, node, local)
                for value in filter(None, (line.probability, line.via)):
                    yield from self._value(file, value, local)
            elif isinstance(line, syntax.Assignment) and line.kind:
                word = line.kind.text.lower()
                yield line.kind, Keyword(word, OF_NETS[word]) if schema is NET and word in OF_NETS else None
                yield from self._value(file, line.value, local)
            elif isinstance(line, syntax.Assignment):
                yield line.name, (attribute := attributes.get(line.name.text.lower()))
                yield from self._typed(file, line.value, attribute.type if attribute else None, local)
            elif isinstance(line, syntax.Block):
                inner = self.vocabulary.schema(path := [*heads, line.kind.text])
                yield line.kind, inner or attributes.get(line.kind.text.lower())
                if line.name and not own:
                    yield from self._typed(file, line.name, inner.target if inner else None, local)
                yield from self._body(file, line.body, path, local)

    def _typed(self, file: _File, value: syntax.Expression, wanted: ValueType | None, local: _Local) -> _Meanings:
        """Keywords and quoted text mean themselves, and so does plain text that names no param."""
        if isinstance(value, syntax.Name) and wanted:
            found = self._find(file, value.text, local)
            is_text = wanted is TEXT and (value.quoted or not found or found.kind != "param")
            if is_text or wanted is NAME or value.text.lower() in wanted.words:
                yield value, None
                return
        yield from self._value(file, value, local)

    def _value(self, file: _File, value: syntax.Expression, local: _Local, *, results: bool = False) -> _Meanings:
        for node in syntax.walk(value):
            if isinstance(node, syntax.Name):
                found = self._find(file, node.text, local)
                yield node, (self._result(node.text, found) if results else None) or found
            elif isinstance(node, syntax.Dotted):
                *owners, last = node.names
                owner = syntax.Name(owners[0].span.to(owners[-1].span), ".".join(name.text for name in owners))
                yield owner, self._find(file, owner.text, {})
                yield last, self.vocabulary.measures.get(last.text.lower())
            elif isinstance(node, syntax.Call):
                word, net = node.function.text.lower(), self._find(file, node.function.text, {})
                if word in FUNCTIONS and (node.arguments or not net or self.vocabulary.role(net.kind) != "net"):
                    yield node.function, Keyword(*FUNCTIONS[word])
                    continue
                yield node.function, net
                for given in node.keywords:
                    yield given.name, net.inner.get(given.name.text) if net else None

    def _result(self, word: str, declared: Declaration | None) -> Measure | None:
        measure = measures_of(self.vocabulary.measures, "system").get(word.lower())
        is_reserved = isinstance(measure, BuiltInMeasure) and measure.reserved
        return measure if is_reserved or not declared or declared.kind != "param" else None

    def _find(self, file: _File, name: str, local: _Local) -> Declaration | None:
        return local.get(name) or self.declared.get(file.source.full_name(name))


_Meanings = Iterator[tuple[syntax.Name, Meaning]]
_Local = Mapping[str, Declaration]


def _prefixed(name: str, space: Namespace | None) -> str:
    return f"{space.name}-{name}" if space else name
