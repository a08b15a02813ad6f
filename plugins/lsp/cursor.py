"""Where the cursor stands, from the tokens before it alone, so that the file need not parse."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, field

from archrel.dsl import ArchError, Source, Token, tokens

_MARK = "_"  # typed at the cursor, it joins the word in hand or begins one


@dataclass
class Cursor:
    """`start` is where the word in hand begins.

    `heads` are the tokens before each open brace, `statement` those of this statement before the word, and `calls` the
    word before each open bracket. Where it `follows_number` the word would be a unit, and `is_rate` says that a
    slash stands between them.
    """

    start: int
    heads: list[list[Token]] = field(default_factory=list)
    statement: list[Token] = field(default_factory=list)
    calls: list[str] = field(default_factory=list)
    follows_number: bool = False
    is_rate: bool = False


def word(token: Token) -> str:
    return str(token.value.text) if token.type == "NAME" else ""


def cursor_at(text: str, offset: int) -> Cursor | None:
    """None in a comment."""
    cursor = Cursor(offset)
    with contextlib.suppress(ArchError):
        for token in tokens(Source("", text[:offset] + _MARK)):
            if token.span.start <= offset < token.span.end:
                cursor.start = token.span.start
                return _with_unit(cursor)
            _read(cursor, token)
    return None


def _read(cursor: Cursor, token: Token) -> None:
    if token.type == "_OPEN_BRACE":
        cursor.heads.append(cursor.statement)
    elif token.type == "_CLOSE_BRACE":
        del cursor.heads[-1:]
    if token.type in ("_END", "_OPEN_BRACE", "_CLOSE_BRACE"):
        cursor.statement, cursor.calls = [], []
        return
    if token.type in ("OPEN", "OPEN_LIST"):
        cursor.calls.append(word(cursor.statement[-1]) if cursor.statement and token.type == "OPEN" else "")
    elif token.type in ("CLOSE", "CLOSE_LIST"):
        del cursor.calls[-1:]
    cursor.statement.append(token)


def _with_unit(cursor: Cursor) -> Cursor:
    last = cursor.statement[-2:]
    cursor.is_rate = len(last) == 2 and last[1].value == "/" and last[0].span.end + 1 == cursor.start
    number = last[0 if cursor.is_rate else -1] if last else None
    cursor.follows_number = bool(number and number.type == "NUMBER" and number.span.text[-1].isdigit())
    cursor.is_rate &= cursor.follows_number
    return cursor
