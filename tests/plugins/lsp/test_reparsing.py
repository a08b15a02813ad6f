"""Parsing only what changed gives what parsing everything gives."""

import dataclasses
import random
from pathlib import Path

import pytest

from archrel.dsl import ArchError, Mistakes, Source, Span, parse_past_mistakes
from archrel.plugins.lsp.reparsing import Reparser

SHOP = (Path(__file__).parents[3] / "examples" / "shop.arch").read_text(encoding="utf-8")
TYPED = [*'{}[]()"#,;=\n\n\n é1', "", "", "/*", "\\\n", "->", "\nhost h\n", "\n{ a = 1 }", "\nparam p = [1,000]\n"]


def plain(node):
    if isinstance(node, Span):
        return node.start, node.end, node.text
    if isinstance(node, ArchError):
        return [one.to_json() for one in node.diagnostics]
    if dataclasses.is_dataclass(node):
        return type(node), [plain(getattr(node, field.name)) for field in dataclasses.fields(node)]
    return list(map(plain, node)) if isinstance(node, list) else node


def outcome(parse, text):
    mistakes, warnings = Mistakes(), []
    try:
        statements = parse(Source("a.arch", text), mistakes, warnings)
    except ArchError as error:
        return plain(error)
    return plain(statements), plain(ArchError(*mistakes.found, *warnings))


@pytest.mark.parametrize("seed", range(4))
def test_random_edits(seed):
    chance, reparser, sound = random.Random(seed), Reparser(), SHOP
    for _ in range(150):
        line_starts = Source("", sound).line_starts
        at = chance.choice([chance.randrange(len(sound)), max(chance.choice(line_starts) - chance.randrange(2), 0)])
        text = sound[:at] + chance.choice(TYPED) + sound[at + chance.choice([0, 0, 1, 9]) :]
        wanted = outcome(parse_past_mistakes, text)
        assert outcome(reparser, text) == wanted, text
        sound = text if isinstance(wanted, tuple) and not wanted[1] else sound


def test_the_statements_around_a_change_are_not_parsed_again():
    reparser, text = Reparser(), "host a\nhost b\nhost c\n"
    before = reparser(Source("a.arch", text), Mistakes(), [])
    after = reparser(Source("a.arch", text.replace("b", "bee")), Mistakes(), [])
    assert [one is other for one, other in zip(before, after, strict=True)] == [True, False, True]
