"""Runs the LALR table that lark makes of the grammar.

lark's own loop hashes a rule in Python at each step, and calls a function for each of the nine rules that only pass an
operand upwards. That took most of the time of reading a large file.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from lark import Lark

from archrel.dsl.lexer import Token

# How many values a rule takes, what builds its own (None if it passes one on), and the rule's name.
_Reduction = tuple[int, Callable[[list[Any]], Any] | None, str]


class Unexpected(Exception):
    """The grammar allows only the `expected` types of token here."""

    def __init__(self, expected: set[str]) -> None:
        self.expected = expected


class Table(NamedTuple):
    actions: dict[int, dict[str, int | _Reduction]]  # a number is the state to shift to
    start: int
    end: int


def table_of(parser: Lark, start: str) -> Table:
    made: Any = parser.parse_interactive(start=start).parser_state.parse_conf
    reductions: dict[int, _Reduction] = {}

    def action(target: Any) -> int | _Reduction:
        if isinstance(target, int):
            return target
        if id(target) not in reductions:
            size = len(target.expansion)
            passes = size == 1 and target.options.expand1 and not target.alias and not target.expansion[0].is_term
            reductions[id(target)] = size, None if passes else made.callbacks[target], str(target.origin.name)
        return reductions[id(target)]

    actions = {
        state: {str(symbol): action(target) for symbol, (_, target) in row.items()}
        for state, row in made.states.items()
    }
    return Table(actions, made.start_state, made.end_state)


class Automaton:
    def __init__(self, table: Table) -> None:
        self._actions: dict[int, dict[str, Any]] = table.actions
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
