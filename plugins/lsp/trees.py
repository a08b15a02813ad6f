"""Syntax trees of files that may be half typed."""

from __future__ import annotations

import contextlib
from functools import lru_cache
from typing import NamedTuple

from archrel.dsl import ArchError, Mistakes, Source, parse_past_mistakes, syntax, tokens


class Tree(NamedTuple):
    """`is_whole` says that every statement could be read."""

    statements: list[syntax.Statement]
    is_whole: bool


@lru_cache(maxsize=16)
def tree_of(text: str) -> Tree:
    with contextlib.suppress(ArchError):
        statements = parse_past_mistakes(Source("", text), mistakes := Mistakes(), [])
        if not mistakes.found:
            return Tree(statements, True)
    with contextlib.suppress(ArchError):
        # A separator in place of each bracket that has no partner keeps every other token where it is.
        characters = list(text)
        for token in tokens(Source("", text)):
            if token.type == "UNPAIRED":
                characters[token.span.start] = ";"
        return Tree(parse_past_mistakes(Source("", "".join(characters)), Mistakes(), []), False)
    return Tree([], False)


def extent(name: syntax.Name) -> tuple[int, int]:
    """Where a name stands, without the brackets around it that its span takes in."""
    span = name.span
    if span.text[0] not in "(（":
        return span.start, span.end
    inner = next(token.span for token in tokens(Source("", span.text), expression=True) if token.type == "NAME")
    return span.start + inner.start, span.start + inner.end
