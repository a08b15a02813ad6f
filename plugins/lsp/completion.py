"""The words that may stand at the cursor."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property

from lsprotocol import types
from lsprotocol.types import CompletionItemKind as Sort

from archrel.core.model import NAME, POWERS_OF_TIME, Block, RandomTime, Reference, ValueType, measures_of
from archrel.dsl import FUNCTIONS, PER_SECOND, SECONDS, SHAPES, Token, written
from archrel.plugins.lsp.cursor import Cursor, cursor_at, word
from archrel.plugins.lsp.names import Declaration, Names
from archrel.plugins.lsp.vocabulary import LIKE, OF_NETS, STATEMENTS, Vocabulary, layers
from archrel.plugins.lsp.workspace import Workspace
from archrel.plugins.nets.schema import NET
from archrel.sdk import CONNECTOR, FLAG, MEMBER, PROBABILITY, TEXT, Amount

_Offers = Iterator[tuple[str, Sort, str]]  # the text to type, its sort, and its meaning


def complete(workspace: Workspace, vocabulary: Vocabulary, path: str, at: types.Position) -> list[types.CompletionItem]:
    text = workspace.text(path)
    if not (cursor := cursor_at(text.tidied, offset := text.offset(at))):
        return []
    is_quoted = text.tidied[cursor.start : offset].startswith('"')
    end = text.position(offset + 1) if is_quoted and text.tidied[offset : offset + 1] == '"' else at
    start = text.position(cursor.start) if cursor.start < offset else at
    items: dict[str, types.CompletionItem] = {}
    for label, sort, detail in _Completer(workspace, vocabulary, path, cursor).offers():
        if label not in items and (not is_quoted or sort in (Sort.Class, Sort.Variable)):
            bare = label.strip('"')
            items[label] = types.CompletionItem(
                label,
                kind=sort,
                detail=detail,
                filter_text=f'"{bare}"' if is_quoted else bare,
                text_edit=types.TextEdit(types.Range(start, end), label),
            )
    return list(items.values())


class _Completer:
    def __init__(self, workspace: Workspace, vocabulary: Vocabulary, path: str, cursor: Cursor) -> None:
        self.workspace, self.vocabulary, self.path, self.cursor = workspace, vocabulary, path, cursor
        self.heads = [word(head[0]).lower() if head else "" for head in cursor.heads]
        self.schema = vocabulary.schema(self.heads)

    def offers(self) -> _Offers:
        line = self.cursor.statement
        sorts = [token.type for token in line]
        if not line:
            yield from self._first_words()
        elif sorts[0] == "_REQUIRE":
            yield from self._requirement(line)
        elif "_EQUALS" in sorts:
            attribute = self.vocabulary.attributes(self.schema).get(word(line[0]).lower())
            if attribute is LIKE:
                yield from self._names({"template"}, self.heads[-1])
            else:
                yield from self._value(attribute.type if attribute and sorts[1] == "_EQUALS" else None)
        elif sorts[-1] == "_VIA":
            yield from self._value(CONNECTOR)
        elif "_COLON" in sorts:
            yield from self._value(PROBABILITY)
        elif sorts[-1] == "_ARROW":
            yield "end", Sort.Keyword, "the request is done"
            yield from self._value(MEMBER)
        elif "_ARROW" in sorts:
            yield "via", Sort.Keyword, "the connector that the edge uses"
        elif len(line) == 1 and self.schema:
            for block in self.schema.blocks:
                if block.name == word(line[0]).lower() and block.target:
                    yield from self._value(block.target)

    def _first_words(self) -> _Offers:
        if not self.heads:
            yield from ((name, Sort.Keyword, summary) for name, summary in STATEMENTS.items())
            yield from ((name, Sort.Struct, kind.summary) for name, kind in self.vocabulary.kinds.items())
        elif self.heads[-1] == "import":
            prefix = word(self.cursor.heads[-1][-1]) + "-"
            for name, one in self._visible.items():
                if one.kind == "param" and name.startswith(prefix):
                    yield written(name.removeprefix(prefix)), Sort.Variable, one.kind
        elif self.schema:
            yield from self._inside(self.schema)

    def _inside(self, schema: Block) -> _Offers:
        for name, attribute in self.vocabulary.attributes(schema).items():
            yield name, Sort.Property, f"{attribute.summary} ({attribute.type.label})".lstrip()
        yield from ((block.name, Sort.Struct, block.summary) for block in schema.blocks)
        if schema is NET:
            yield from ((name, Sort.Keyword, summary) for name, summary in OF_NETS.items())
        if schema.edges:
            yield "start", Sort.Keyword, "where a request begins"
            yield from self._value(MEMBER)

    def _requirement(self, line: list[Token]) -> _Offers:
        measures = self.vocabulary.measures
        compared = next((at for at, token in enumerate(line) if token.type == "COMPARE"), None)
        if line[-1].type == "_DOT":
            owner = self._visible.get(word(line[-2]))
            found = measures_of(measures, "flow" if owner and self.vocabulary.role(owner.kind) == "flow" else "element")
            yield from ((name, Sort.Field, measure.summary) for name, measure in found.items())
        elif compared is not None or self.cursor.follows_number:
            measure = measures.get(word(line[compared - 1]).lower()) if compared else None
            if measure and measure.dimension == "probability":
                yield from self._value(PROBABILITY)
            else:
                yield from self._value(Amount(POWERS_OF_TIME[measure.dimension]) if measure else None)
        else:
            yield from ((name, Sort.Field, one.summary) for name, one in measures_of(measures, "system").items())
            roles = {self.vocabulary.role(kind) for kind in self.vocabulary.kinds} - {"net", "template", "load"}
            yield from self._names({*roles, "param"})

    def _value(self, wanted: ValueType | None) -> _Offers:
        """A type that says nothing of itself, as a plugin's may not, gets every name."""
        last, call = layers(wanted)[-1] if wanted else None, self.cursor.calls[-1] if self.cursor.calls else ""
        if self.cursor.follows_number:
            yield from _units(None if call else last, self.cursor.is_rate)
            return
        if call and self.cursor.statement[-1].type in ("OPEN", "_COMMA") and (net := self._visible.get(call)):
            yield from (
                (written(name), Sort.Variable, "param") for name, one in net.inner.items() if one.kind == "param"
            )
            return
        yield from ((name, Sort.EnumMember, one.label) for one in layers(wanted) for name in one.words)
        if last is FLAG:
            yield from ((name, Sort.EnumMember, FLAG.label) for name in ("true", "false"))
        if isinstance(last, Reference):
            yield from self._names(last.roles)
            yield "choose", Sort.Function, FUNCTIONS["choose"][1]
        elif last not in (NAME, TEXT):
            is_known = isinstance(last, Amount) or last is FLAG or bool(last and last.words)
            net = self._visible.get(word(self.cursor.heads[0][-1])) if self.heads[:1] == ["net"] else None
            yield from ((written(name), Sort.Variable, one.kind) for name, one in (net.inner if net else {}).items())
            yield from self._names({"param"} if is_known or net else None)
            if not is_known and not net:
                yield from ((name, Sort.Class, "a built-in net") for name in self.vocabulary.models)
            for name, (form, summary) in FUNCTIONS.items():
                if name not in SHAPES or last is None or isinstance(last, RandomTime):
                    yield name, Sort.Function, f"{form}: {summary}"

    def _names(self, roles: Collection[str] | None, kind: str = "") -> _Offers:
        for name, one in self._visible.items():
            if roles is None or self.vocabulary.role(one.kind) in roles or one.kind == kind:
                yield written(name), Sort.Variable if one.kind == "param" else Sort.Class, one.kind

    @cached_property
    def _visible(self) -> dict[str, Declaration]:
        return Names(self.workspace, self.vocabulary, self.workspace.models_of(self.path)[0]).visible(self.path)


def _units(wanted: ValueType | None, after_slash: bool) -> _Offers:
    """Each unit of time in its first spelling, which is the short one."""
    dimension = wanted.dimension if isinstance(wanted, Amount) else None
    spellings: dict[float, list[str]] = {}
    for name, seconds in SECONDS.items():
        spellings.setdefault(seconds, []).append(name)
    for short, *_, long in spellings.values():
        if after_slash or dimension in (1, None):
            yield short, Sort.Unit, f"per {long[:-1]}" if after_slash else long
        if not after_slash and dimension in (-1, None):
            yield f"per {long[:-1]}", Sort.Unit, "a rate"
    if not after_slash and dimension in (-1, None):
        yield from ((name, Sort.Unit, "a rate") for name in PER_SECOND)
    if not after_slash and dimension in (0, None):
        yield "%", Sort.Unit, "percent"
