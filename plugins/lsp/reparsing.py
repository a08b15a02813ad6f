"""Parses only the statements that a change touches, and moves the others to their new places."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Any

from archrel.dsl import ArchError, Diagnostic, Mistakes, Source, Span, parse_past_mistakes, syntax, tokens


@dataclass
class _Piece:
    """Top-level statements from the start of a line. `places` holds each node, and its span from `start`."""

    start: int
    statements: list[syntax.Statement]
    places: list[tuple[Any, int, int]]

    def move(self, source: Source, start: int) -> None:
        new = tuple.__new__  # without the Python call that a named tuple makes
        for node, first, last in self.places:
            node.span = new(Span, (source, start + first, start + last))


class Reparser:
    """It keeps each file's last text that had no mistake. A parse moves the nodes of the one before, so keep none."""

    def __init__(self) -> None:
        self._sound: dict[str, tuple[str, list[_Piece]]] = {}

    def __call__(self, source: Source, mistakes: Mistakes, warnings: list[Diagnostic]) -> list[syntax.Statement]:
        if source.namespace:  # each import with `as` needs nodes of its own
            return parse_past_mistakes(source, mistakes, warnings)
        text, (old, pieces) = source.text, self._sound.get(source.name, ("", []))
        same_start, same_end = _in_common(old, text)
        starts, growth = [piece.start for piece in pieces], len(text) - len(old)
        # A piece whose first character is new may join the one before, and so may one whose line start is.
        first, last = max(bisect_left(starts, same_start) - 1, 0), bisect_right(starts, len(old) - same_end)
        start, end = starts[first] if first else 0, starts[last] + growth if last < len(starts) else len(text)
        if end < len(text) and not _ends_cleanly(text[start:end]):
            last, end = len(starts), len(text)
        blank = "\n".join(" " * len(line) for line in text[:start].split("\n"))
        found, known = Mistakes(), len(warnings)
        try:
            statements = parse_past_mistakes(Source(source.name, blank + text[start:end]), found, warnings)
        except ArchError as error:
            mistakes.add(error)
            mistakes.raise_any()
        mistakes.add(ArchError(*found.found))
        now = [*pieces[:first], *_pieces(statements, text, start)]
        now += [_Piece(piece.start + growth, piece.statements, piece.places) for piece in pieces[last:]]
        for piece in now:
            piece.move(source, piece.start)
        if not found.found and len(warnings) == known:
            self._sound[source.name] = text, now
        return [statement for piece in now for statement in piece.statements]


def _in_common(old: str, new: str) -> tuple[int, int]:
    """The lengths of their common start and of their common end, which do not overlap."""
    most = min(len(old), len(new))
    start = bisect_left(range(1, most + 1), True, key=lambda count: old[:count] != new[:count])
    return start, bisect_left(range(1, most - start + 1), True, key=lambda count: old[-count:] != new[-count:])


def _ends_cleanly(text: str) -> bool:
    """Whether what follows is read as it would be by itself."""
    try:
        return "/*" not in text and "\\" not in text and all(one.type != "UNPAIRED" for one in tokens(Source("", text)))
    except ArchError:
        return False


def _pieces(statements: list[syntax.Statement], text: str, start: int) -> list[_Piece]:
    pieces = [_Piece(start, [], [])]
    for statement in statements:
        if isinstance(statement, syntax.Block | syntax.Assignment) and statement.kind:
            at = statement.kind.span.start
            if at > start and text[at - 1] == "\n":
                pieces.append(_Piece(at, [], []))
        piece, nodes = pieces[-1], list[Any]([statement])
        piece.statements.append(statement)
        for node in nodes:
            for slot in node.__slots__[1:] if type(node) not in _LEAVES else ():  # the first is its span
                if isinstance(inner := getattr(node, slot), list):
                    nodes += inner
                elif hasattr(inner, "span"):
                    nodes.append(inner)
        piece.places += [(node, node.span.start - piece.start, node.span.end - piece.start) for node in nodes]
    return pieces


_LEAVES = (syntax.Name, syntax.Number, syntax.Broken)
