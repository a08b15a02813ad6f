"""Parses the expressions of GreatSPN and PIPE, which differ only in spelling."""

from __future__ import annotations

import re
from typing import Protocol

from archrel.plugins.importers.netfiles.terms import BadExpression, Term, call, operate
from archrel.sdk.nets import constant

_DEEPEST, _LONGEST = 100, 20_000
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<tokens>\#\s*(?:\([^()]*\)|\w+))
    | (?P<capacity>cap\([^()]*\))
    | (?P<name>{_NAME})
    | (?P<sign><->|->|&&|\|\||[<>=!]=|\S)""",
    re.VERBOSE,
)
# Each sign's binding power and operator.
_INFIX = {
    "<->": (1, "<->"),
    "->": (2, "->"),
    "||": (3, "or"),
    "&&": (4, "and"),
    **{sign: (5, sign) for sign in ("==", "!=", "<", "<=", ">", ">=")},
    **{sign: (6, sign) for sign in "+-"},
    **{sign: (7, sign) for sign in "*/"},
}
_COMPARISON, _SIGN = 5, 8
_CLOSING = {"(": ")", "[": "]"}


class Names(Protocol):
    def param(self, name: str) -> Term | None: ...
    def tokens(self, place: str) -> Term: ...
    def capacity(self, place: str) -> Term: ...


def names_in(text: str) -> set[str]:
    return {found[0] for found in _TOKEN.finditer(text[:_LONGEST]) if found.lastgroup == "name"}


def parse_expression(text: str, names: Names) -> Term:
    if len(text) > _LONGEST:
        raise BadExpression("it is too long")
    return Parser(text, names).read()


class Parser:
    def __init__(self, text: str, names: Names) -> None:
        self.names, self.depth = names, 0
        self.ahead = [("end", ""), *reversed([(found.lastgroup, found[0]) for found in _TOKEN.finditer(text)])]

    @property
    def next(self) -> str:
        return self.ahead[-1][1]

    def read(self) -> Term:
        term = self.expression()
        self.expect("")
        return term

    def expect(self, sign: str) -> None:
        if self.next != sign:
            raise self._unexpected()
        self.ahead.pop()

    def expression(self, least_power: int = 0) -> Term:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise BadExpression("it is nested too deeply")
        term, compared = self._operand(), False
        while self.next in _INFIX and _INFIX[self.next][0] >= least_power:
            power, operator = _INFIX[self.next]
            if compared and power == _COMPARISON:
                raise self._unexpected()
            self.ahead.pop()
            term, compared = operate(operator, term, self.expression(power + 1)), power == _COMPARISON
        self.depth -= 1
        return term

    def _operand(self) -> Term:
        if self.ahead[-1][0] in ("sign", "end") and self.next not in ("(", "-", "+", "!"):
            raise self._unexpected()
        kind, text = self.ahead.pop()
        if kind == "number":
            return Term(constant(float(text)), constant(float(text)) if text.isdigit() else None)
        if kind == "tokens":
            return self.names.tokens(text[1:].strip().strip("()").strip())
        if kind == "capacity":
            return self.names.capacity(text[4:-1].strip())
        if kind == "name":
            return self._named(text)
        if text == "(":
            return self._until(")")
        if text == "!":
            return operate("not", self.expression(_COMPARISON))
        term = self.expression(_SIGN)
        return operate("negate", term) if text == "-" else term

    def _named(self, name: str) -> Term:
        if name == "when":
            condition, then = self._until(":"), self._until(";")
            self.expect("ever")
            return operate("if", condition, then, self._until(";"))
        if self.next in _CLOSING:
            closing = _CLOSING[self.ahead.pop()[1]]
            if self.next == '"':
                raise BadExpression(f"the function '{name}' is not supported")
            arguments = [self.expression()]
            while self.next == ",":
                self.ahead.pop()
                arguments.append(self.expression())
            self.expect(closing)
            return call(name, arguments)
        if term := self.names.param(name):
            return term
        if name.lower() in ("true", "false"):
            truth = constant(name.lower() == "true")
            return Term(truth, truth)
        raise BadExpression(f"'{name}' is not defined")

    def _until(self, sign: str) -> Term:
        term = self.expression()
        self.expect(sign)
        return term

    def _unexpected(self) -> BadExpression:
        return BadExpression(f"'{self.next}' is out of place" if self.next else "it ends too soon")
