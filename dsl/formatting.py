"""Lays a file out one way, and keeps its comments and its meaning. Where the lines of a block break is the user's."""

from __future__ import annotations

import re
from collections.abc import Iterator

from archrel.dsl.diagnostics import Diagnostic, Mistakes, Source
from archrel.dsl.lexer import Token, tokens
from archrel.dsl.lines import Line, lay_out
from archrel.dsl.parser import parse_past_mistakes

_OPENERS, _CLOSERS = ("OPEN", "OPEN_LIST"), ("CLOSE", "CLOSE_LIST")
_OPERAND_ENDS = ("NAME", "NUMBER", *_CLOSERS)
_TIGHT = ("_DOT", "RANGE", "POWER")
_NUMBER = re.compile(r"([\d_.]+(?:[eE][-+−]?\d+)?)[ \t]*(.*)")


def formatted(source: Source) -> str:
    """Raises the file's syntax mistakes, since only what can be read can be laid out."""
    mistakes, warnings = Mistakes(), list[Diagnostic]()
    parse_past_mistakes(source, mistakes, warnings)
    mistakes.raise_any()
    doubted = {found._span.start for found in warnings if found.code == "comma" and found._span}
    return lay_out(_Formatter(source, doubted).lines())


class _Formatter:
    """`doubted` are the places of commas that may stand inside a number. A space would hide the warning on them."""

    def __init__(self, source: Source, doubted: set[int]) -> None:
        self._text = source.text
        self._tokens = [token for token in tokens(source) if token.type != "_END" or token.value != "\n"]
        self._long: set[int] = set()  # the braces of blocks that take several lines
        self._as_typed: set[int] = set()  # the commas of lists that hold a doubted one
        self._pair(doubted)
        self._depth, self._brackets, self._line_depth = 0, 0, 0
        self._code = ""

    def lines(self) -> Iterator[Line]:
        before: int | None = None
        is_separated, held = False, ""
        for at, token in enumerate(self._tokens):
            gap, held = held + self._gap(at), ""
            if token.type == "_END":
                is_separated, held = True, gap
                continue
            if token.type == "_OPEN_BRACE":  # it ends the line of its heading, before any comment there
                gap, held = "", gap if gap.strip() else ""
            is_after_opening = before in self._long and self._tokens[before or 0].type == "_OPEN_BRACE"
            is_closing = at in self._long and token.type == "_CLOSE_BRACE"
            if (
                "\n" in gap
                or is_after_opening
                or is_closing
                or token.type == "$END"
                or (is_separated and not self._depth)
            ):
                yield from self._end_line(gap)
            self._depth -= token.type == "_CLOSE_BRACE"
            self._brackets -= token.type in _CLOSERS
            if not self._code or before is None:
                self._line_depth = self._depth + self._brackets
            elif is_separated and token.type != "_CLOSE_BRACE" and self._tokens[before].type != "_OPEN_BRACE":
                self._code += ", "
            else:
                self._code += self._space(before, at)
            self._code += _spelling(token)
            self._depth += token.type == "_OPEN_BRACE"
            self._brackets += token.type in _OPENERS
            before, is_separated = at, False

    def _gap(self, at: int) -> str:
        """The spaces, line ends and comments before a token."""
        return self._text[self._tokens[at - 1].span.end if at else 0 : self._tokens[at].span.start]

    def _end_line(self, gap: str) -> Iterator[Line]:
        first, *rest = (line.strip() for line in gap.split("\n"))
        yield Line(self._line_depth, self._code, first)
        self._code = ""
        for comment in rest if rest and rest[-1] else rest[:-1]:
            yield Line(self._depth + self._brackets, "", comment)

    def _space(self, before: int, at: int) -> str:
        left, right = self._tokens[before].type, self._tokens[at].type
        if before in self._as_typed:
            return " " * bool(self._gap(at))
        if left in (*_OPENERS, *_TIGHT) or right in (*_CLOSERS, *_TIGHT, "_COMMA"):
            return ""
        is_sign = left == "SIGN" and self._tokens[before - 1].type not in _OPERAND_ENDS
        return "" if is_sign or (left, right) in (("NAME", "OPEN"), ("_OPEN_BRACE", "_CLOSE_BRACE")) else " "

    def _pair(self, doubted: set[int]) -> None:
        opened: list[tuple[int, list[int]]] = []
        for at, token in enumerate(self._tokens):
            if token.type in (*_OPENERS, "_OPEN_BRACE"):
                opened.append((at, []))
            elif token.type == "_COMMA":
                opened[-1][1].append(at)
            elif token.type in (*_CLOSERS, "_CLOSE_BRACE"):
                start, commas = opened.pop()
                if any(self._tokens[comma].span.start in doubted for comma in commas):
                    self._as_typed.update(commas)
                has_lines = self._text.find("\n", self._tokens[start].span.start, token.span.start) >= 0
                if token.type == "_CLOSE_BRACE" and (has_lines or self._gap(start).strip()):
                    self._long |= {start, at}


def _spelling(token: Token) -> str:
    if token.type == "NAME":
        text: str = token.value.text
        if not token.value.quoted:
            return text
        typed = token.span.text
        return typed if typed[0] == typed[-1] == '"' else '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
    if token.type == "NUMBER" and (found := _NUMBER.fullmatch(token.span.text)):
        unit = " ".join(found[2].split())
        return found[1] + " " * unit[:1].isalpha() + unit
    return token.span.text if token.type == "NUMBER" else str(token.value).lower()
