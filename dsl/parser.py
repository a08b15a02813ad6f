"""Tokens to a syntax tree, by lark's LALR parser."""

from __future__ import annotations

import os
import sys
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path as FilePath
from typing import Any, cast

from lark import Lark, Transformer, UnexpectedToken
from lark.lexer import Lexer

from archrel.dsl import syntax
from archrel.dsl.diagnostics import Source
from archrel.dsl.lexer import Token, tokens
from archrel.dsl.syntax_errors import explain


def parse(source: Source) -> list[syntax.Statement]:
    return cast(list[syntax.Statement], _run(source, "file"))


def parse_expression(source: Source) -> syntax.Expression:
    return cast(syntax.Expression, _run(source, "value"))


def _run(source: Source, start: str) -> Any:
    state: Any = _parser().parse_interactive(start=start).parser_state
    before: Token | None = None
    for token in tokens(source, expression=start == "value"):
        try:
            result = state.feed_token(token, token.type == "$END")
        except UnexpectedToken as error:
            raise explain(token, before, set(error.expected)) from None
        before = token
    return result


class _FedByHand(Lexer):
    """lark wants a lexer, but `_run` feeds it tokens itself."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, *arguments: Any) -> Any:
        return iter(())


@cache
def _parser() -> Lark:
    grammar = FilePath(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    # The table takes a fifth of a small run to build, so it is kept where Python keeps this module's bytecode.
    kept = FilePath(cache_from_source(__file__)).with_suffix(".lark")
    use = kept.is_file() or (not sys.dont_write_bytecode and os.access(kept.parent, os.W_OK))
    return Lark(
        grammar, parser="lalr", lexer=_FedByHand, start=["file", "value"], transformer=_Build(), cache=use and str(kept)
    )


class _Build(Transformer[Any, Any]):
    """One method for each rule of the grammar."""

    def file(self, parts: list[Any]) -> Any:
        return parts[0]

    value = body = file

    def statements(self, parts: list[Any]) -> Any:
        return parts

    nodes = statements

    def name(self, parts: list[Any]) -> Any:
        return parts[0].value

    number = name

    def attribute(self, parts: list[Any]) -> syntax.Assignment:
        name, value = parts
        return syntax.Assignment(name.span, None, name, value)

    def definition(self, parts: list[Any]) -> syntax.Assignment:
        kind, name, value = parts
        return syntax.Assignment(name.span, kind, name, value)

    def block(self, parts: list[Any]) -> syntax.Block:
        kind, name, body = parts
        return syntax.Block((name or kind).span, kind, name, body or [])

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
