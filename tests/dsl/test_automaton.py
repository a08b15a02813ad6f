"""Our loop over the LALR table, against lark's own."""

import dataclasses
from pathlib import Path

import pytest

from archrel.dsl import parse_table
from archrel.dsl.diagnostics import Source
from archrel.dsl.lexer import tokens
from archrel.dsl.parser import Builders, parse

MODELS = sorted((Path(__file__).parents[2] / "examples").glob("*.arch"))


def plain(node):
    if dataclasses.is_dataclass(node):
        return type(node), [plain(getattr(node, field.name)) for field in dataclasses.fields(node)]
    return [plain(one) for one in node] if isinstance(node, list) else node


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_the_tree_is_the_one_that_lark_builds(path):
    source = Source(path.name, path.read_text(encoding="utf-8"))
    state = parse_table.lark_parser(Builders()).parse_interactive(start="file").parser_state
    expected = [state.feed_token(token, token.type == "$END") for token in tokens(source)][-1]
    assert expected
    assert plain(parse(source)) == plain(expected)


def test_a_kept_table_serves_until_it_is_damaged_or_the_grammar_changes(tmp_path, monkeypatch):
    built, real, grammar = [], parse_table._built, tmp_path / "grammar.lark"
    grammar.write_bytes(parse_table.GRAMMAR.read_bytes())
    monkeypatch.setattr(parse_table, "GRAMMAR", grammar)
    monkeypatch.setattr(parse_table, "cache_from_source", lambda _: tmp_path / "kept.pyc")
    monkeypatch.setattr(parse_table, "_built", lambda: built.append(real()) or built[-1])
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    read, kept = parse_table.parse_table.__wrapped__, tmp_path / "kept.table"
    assert (read(), len(built)) == (read(), 1)
    kept.write_bytes(kept.read_bytes().replace(b"block", b"blocc"))
    assert read() == built[1]
    grammar.write_bytes(grammar.read_bytes() + b"// changed\n")
    assert read() == built[2]
