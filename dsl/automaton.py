"""Runs the LALR table that lark makes of the grammar.

lark's own loop hashes a rule in Python at each step, and calls a function for each of the nine rules that only pass an
operand upwards. That took most of the time of reading a large file.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from archrel.dsl.lexer import Token
from archrel.dsl.parse_table import Rule, parse_table

# How many values a rule takes, what builds its own (None if it passes one on), and the rule's name.
_Reduction = tuple[int, Callable[[list[Any]], Any] | None, str]


class Unexpected(Exception):
    """The grammar allows only the `expected` types of token here."""

    def __init__(self, expected: set[str]) -> None:
        self.expected = expected


class Table(NamedTuple):
    actions: list[dict[str, int | _Reduction]]  # a number is the state to shift to
    start: int
    end: int


def table_of(builders: object, start: str) -> Table:
    """`builders` has a method for each builder that a rule names."""
    rules, actions, ends = parse_table()
    reductions = [(rule.size, _builder(rule, builders), rule.name) for rule in rules]
    rows = [{symbol: to if to >= 0 else reductions[-1 - to] for symbol, to in row.items()} for row in actions]
    return Table(rows, *ends[start])


def _builder(rule: Rule, builders: object) -> Callable[[list[Any]], Any] | None:
    if rule.builder is None:
        return None
    # lark turns a repetition into a rule whose name begins with an underscore.
    build: Callable[[list[Any]], Any] = (
        (lambda parts: parts) if rule.builder[0] == "_" else getattr(builders, rule.builder)
    )
    kept, spliced = rule.kept, rule.spliced
    if not spliced and kept == list(range(rule.size)):
        return build

    def from_kept(values: list[Any]) -> Any:
        parts: list[Any] = []
        for at in kept:
            if at is None or at not in spliced:
                parts.append(None if at is None else values[at])
            elif parts:
                parts += values[at]
            else:  # not copied, since a long repetition adds to it again and again
                parts = values[at]
        return build(parts)

    return from_kept


class Automaton:
    def __init__(self, table: Table) -> None:
        self._actions: list[dict[str, Any]] = table.actions
        self._end = table.end
        self.states, self.values = [table.start], list[Any]()

    def feed(self, token: Token) -> Any:
        """Returns what the whole text stands for once it is fed $END."""
        actions, states, values, kind = self._actions, self.states, self.values, token.type
        while True:
            action = actions[states[-1]].get(kind)
            if type(action) is int:
                states.append(action)
                values.append(token)
                return None
            if action is None:
                raise Unexpected({symbol for symbol in actions[states[-1]] if symbol.isupper()})
            size, build, rule = action
            if build is None:
                beneath = actions[states[-2]]
                while type(action := actions[beneath[rule]].get(kind)) is tuple and action[1] is None:
                    rule = action[2]
                states[-1] = beneath[rule]
                continue
            if size == 1:
                values[-1] = build([values[-1]])
                states[-1] = actions[states[-2]][rule]
            else:
                kept = len(values) - size
                values[kept:] = [build(values[kept:])]
                states[kept + 1 :] = [actions[states[kept]][rule]]
            if kind == "$END" and states[-1] == self._end:
                return values[-1]
