"""A file's statements as a tree of symbols."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from lsprotocol import types
from lsprotocol.types import SymbolKind

from archrel.dsl import Source, syntax, tokens
from archrel.plugins.lsp.positions import Text
from archrel.plugins.lsp.trees import tree_of

_SORTS = {"system": SymbolKind.Package, "import": SymbolKind.Module, "flow": SymbolKind.Function}


def outline(text: Text) -> list[types.DocumentSymbol]:
    statements = tree_of(text.tidied).statements
    return list(_symbols(statements, text, _ends_of_bodies(text.tidied) if statements else {}))


def _symbols(lines: Sequence[syntax.Statement], text: Text, ends: dict[int, int]) -> Iterator[types.DocumentSymbol]:
    for line in lines:
        children = None
        if isinstance(line, syntax.Require):
            name, detail, sort = " ".join(line.span.text.split()), "require", SymbolKind.Boolean
            start, end = line.span.start, line.span.end
        elif isinstance(line, syntax.Assignment) and line.kind:
            name, detail, sort = line.name.text, line.kind.text, SymbolKind.Constant
            start, end = line.kind.span.start, line.value.span.end
        elif isinstance(line, syntax.Block):
            last = line.alias or line.name or line.kind
            name, detail, sort = last.text, line.kind.text, _SORTS.get(line.kind.text.lower(), SymbolKind.Class)
            start, end = line.kind.span.start, ends.get(last.span.end, last.span.end)
            children = list(_symbols(line.body, text, ends))
        else:
            continue
        if name.strip():
            named = text.range(line.span.start, line.span.end)
            yield types.DocumentSymbol(name, sort, text.range(start, end), named, detail=detail, children=children)


def _ends_of_bodies(text: str) -> dict[int, int]:
    """Where each pair of braces ends, by where the word before it ends."""
    ends, opened, before = {}, [], 0
    for token in tokens(Source("", text)):
        if token.type == "_OPEN_BRACE":
            opened.append(before)
        elif token.type == "_CLOSE_BRACE" and opened:
            ends[opened.pop()] = token.span.end
        before = token.span.end
    return ends
