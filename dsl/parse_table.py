"""The LALR table that lark makes of the grammar, as plain data.

To import lark and build it would take a quarter of a small run, so it is kept beside this module's bytecode.
"""

from __future__ import annotations

import contextlib
import json
import os
import sys
import zlib
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from lark import Lark

GRAMMAR = Path(__file__).with_name("grammar.lark")
STARTS = ("file", "value")


class Rule(NamedTuple):
    """It makes a `name` of so many values, with the `builder` of that name. With none, it passes one value on.

    The builder gets the values at the places in `kept`, with None for an optional part that is left out. Those at the
    places in `spliced` are lists, which give their items.
    """

    size: int
    name: str
    builder: str | None
    kept: list[int | None]
    spliced: list[int]


class ParseTable(NamedTuple):
    """An action is a state to shift to, or -1 less a rule's number. `ends` has each start's first and last state."""

    rules: list[Rule]
    actions: list[dict[str, int]]
    ends: dict[str, list[int]]


@cache
def parse_table() -> ParseTable:
    path = Path(cache_from_source(__file__)).with_suffix(".table")
    version = zlib.crc32(GRAMMAR.read_bytes() + Path(__file__).read_bytes())
    with contextlib.suppress(OSError):
        checksum, _, text = path.read_bytes().partition(b"\n")
        if checksum == b"%d" % zlib.crc32(text, version):
            rules, actions, ends = json.loads(text)
            return ParseTable([Rule(*rule) for rule in rules], actions, ends)
    text = json.dumps(table := _built()).encode()
    if not sys.dont_write_bytecode:
        with contextlib.suppress(OSError):
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_bytes(b"%d\n" % zlib.crc32(text, version) + text)
            draft.replace(path)
    return table


def lark_parser(transformer: Any = None) -> Lark:
    from lark import Lark
    from lark.lexer import Lexer

    class NoLexer(Lexer):
        """lark wants a lexer, but the tokens come from lexer.py."""

        def __init__(self, configuration: object) -> None:
            pass

        def lex(self, *arguments: Any) -> Any:
            return iter(())

    return Lark(GRAMMAR.read_text("utf-8"), parser="lalr", lexer=NoLexer, start=[*STARTS], transformer=transformer)


def _built() -> ParseTable:
    parser = lark_parser()
    made: dict[str, Any] = {start: parser.parse_interactive(start=start).parser_state.parse_conf for start in STARTS}
    numbers, states = {rule: -1 - at for at, rule in enumerate(parser.rules)}, made[STARTS[0]].states
    actions = [
        {str(symbol): numbers.get(target, target) for symbol, (_, target) in states[state].items()}
        for state in range(len(states))
    ]
    ends = {start: [one.start_state, one.end_state] for start, one in made.items()}
    return ParseTable(list(map(_rule, parser.rules)), actions, ends)


def _rule(rule: Any) -> Rule:
    symbols, name, places = rule.expansion, str(rule.origin.name), iter(range(len(rule.expansion)))
    written = [None if is_left_out else next(places) for is_left_out in rule.options.empty_indices] or list(places)
    kept = [at for at in written if at is None or not (symbols[at].is_term and symbols[at].filter_out)]
    spliced = [at for at, symbol in enumerate(symbols) if not symbol.is_term and symbol.name.startswith("_")]
    passes = len(symbols) == 1 and rule.options.expand1 and not rule.alias
    return Rule(len(symbols), name, None if passes else str(rule.alias or name), kept, spliced)
