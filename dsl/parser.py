"""Builds a syntax tree from tokens, with lark's LALR parser."""

from __future__ import annotations

from functools import cache
from typing import Any, cast

from archrel.dsl import syntax
from archrel.dsl.automaton import Automaton, Table, Unexpected, table_of
from archrel.dsl.diagnostics import ArchError, Diagnostic, Mistakes, Source
from archrel.dsl.lexer import Token, tokens
from archrel.dsl.syntax_errors import explain


def parse(source: Source) -> list[syntax.Statement]:
    mistakes = Mistakes()
    statements = parse_past_mistakes(source, mistakes, [])
    mistakes.raise_any()
    return statements


def parse_past_mistakes(source: Source, mistakes: Mistakes, warnings: list[Diagnostic]) -> list[syntax.Statement]:
    """Parses a file. A statement that cannot be read is noted in `mistakes`, and stands in the tree as Broken.

    Raises them all if the braces do not pair up, since it is then unknown what belongs to which element.
    """
    run = _FileRun(source, mistakes, warnings)
    with mistakes:
        if (statements := run.statements()) is not None:
            return statements
    mistakes.raise_any()
    raise AssertionError("a run that gives up has noted why")


def parse_expression(source: Source, warnings: list[Diagnostic] | None = None) -> syntax.Expression:
    state = Automaton(_table("value"))
    before: Token | None = None
    for token in tokens(source, warnings, expression=True):
        try:
            result = state.feed(token)
        except Unexpected as error:
            raise explain(token, before, error.expected) from None
        before = token
    return cast(syntax.Expression, result)


class _FileRun:
    """Feeds the parser. After a mistake it winds the parser back to the statement's start, and skips to its end."""

    def __init__(self, source: Source, mistakes: Mistakes, warnings: list[Diagnostic]) -> None:
        self._tokens, self._mistakes = tokens(source, warnings, whole_attributes=True), mistakes
        self._state = Automaton(_table("file"))
        self._starts = [0]  # the height of the parser's stack where the statement starts, for each open brace
        self._read: list[Token] = []  # the first few tokens of the statement
        self._heads: list[list[Token]] = []  # those of the statements around it
        self._braces_pair, self._last = True, ArchError()

    def statements(self) -> list[syntax.Statement] | None:
        before: Token | None = None
        after_broken = False
        for token in self._tokens:
            try:
                result = self._feed(token)
                after_broken = False
            except Unexpected as unexpected:
                error = explain(token, before, unexpected.expected)
                goes_on = after_broken and not self._read and token.type not in ("MISTAKE", "UNPAIRED")
                token = self._skip(token, self._last if goes_on else error)
                if token.type == "$END" and len(self._starts) > 1:
                    return None
                result, after_broken = self._feed(token), True
            before = token
        return result if self._braces_pair else None

    def _feed(self, token: Token) -> Any:
        kind = token.type
        result = self._state.feed(token)
        if kind == "_END":
            self._starts[-1], self._read = len(self._state.values), []
        elif kind == "_OPEN_BRACE":
            self._starts.append(len(self._state.values))
            self._heads.append(self._read)
            self._read = []
        elif kind == "_CLOSE_BRACE":
            self._starts.pop()
            self._read = self._heads.pop()
        elif len(self._read) < 3:
            self._read.append(token)
        return result

    def _skip(self, token: Token, error: ArchError) -> Token:
        """Puts Broken in the statement's place, and returns the token that ends it."""
        first, depth = token, 0
        words = [read.value.text for read in self._read if read.type == "NAME"]
        while token.type != "$END" and (depth or token.type not in ("_END", "_CLOSE_BRACE")):
            depth += (token.type == "_OPEN_BRACE") - (token.type == "_CLOSE_BRACE")
            if token.type == "NAME" and not depth:
                words.append(token.value.text)
            elif token.type == "UNPAIRED" and token.span.text in "{}｛｝":
                self._braces_pair = False
                self._mistakes.add(token.value)
            elif token.type == "UNPAIRED" and token.span.start < first.span.start and first.type != "MISTAKE":
                error = token.value  # the open bracket swallowed the line end, and so caused the stumble
            token = next(self._tokens)
        self._mistakes.add(error)
        self._last = error
        del self._state.values[self._starts[-1] :], self._state.states[self._starts[-1] + 1 :]
        self._state.feed(Token("BROKEN", syntax.Broken(first.span, error, words), first.span))
        return token


@cache
def _table(start: str) -> Table:
    return table_of(Builders(), start)


class Builders:
    """One method for each rule of the grammar."""

    def file(self, parts: list[Any]) -> Any:
        return parts[0]

    value = body = file

    def statements(self, parts: list[Any]) -> Any:
        return parts

    nodes = statements

    def name(self, parts: list[Any]) -> Any:
        return parts[0].value

    number = ready = name

    def attribute(self, parts: list[Any]) -> syntax.Assignment:
        name, value = parts
        return syntax.Assignment(name.span, None, name, value)

    def definition(self, parts: list[Any]) -> syntax.Assignment:
        kind, name, value = parts
        return syntax.Assignment(name.span, kind, name, value)

    def block(self, parts: list[Any]) -> syntax.Block:
        kind, name, body = parts
        return syntax.Block((name or kind).span, kind, name, body or [])

    def import_as(self, parts: list[Any]) -> syntax.Block:
        kind, path, alias, body = parts
        return syntax.Block(path.span, kind, path, body or [], alias)

    def path(self, parts: list[Any]) -> syntax.Path:
        nodes, probability, via = parts
        return syntax.Path(nodes[0].span.to(nodes[-1].span), nodes, probability, via)

    def path_via_first(self, parts: list[Any]) -> syntax.Path:
        nodes, via, probability = parts
        return self.path([nodes, probability, via])

    def require(self, parts: list[Any]) -> syntax.Require:
        return syntax.Require(parts[0].span, parts[0])

    def binary(self, parts: list[Any]) -> syntax.Binary:
        left, operator, right = parts
        return syntax.Binary(left.span.to(right.span), operator.value, left, right)

    def unary(self, parts: list[Any]) -> syntax.Unary:
        operator, operand = parts
        return syntax.Unary(operator.span.to(operand.span), operator.value, operand)

    def dotted(self, parts: list[Any]) -> syntax.Dotted:
        return syntax.Dotted(parts[0].span.to(parts[-1].span), parts)

    def call(self, parts: list[Any]) -> syntax.Call:
        function, _, *arguments, close = parts
        keywords = [argument for argument in arguments if isinstance(argument, syntax.Assignment)]
        plain = [argument for argument in arguments if not isinstance(argument, syntax.Assignment)]
        return syntax.Call(function.span.to(close.span), function, plain, keywords)

    def items(self, parts: list[Any]) -> syntax.Items:
        return syntax.Items(parts[0].span.to(parts[-1].span), parts[1:-1])

    def bracketed(self, parts: list[Any]) -> Any:
        opening, inner, close = parts
        inner.span = opening.span.to(close.span)
        return inner
