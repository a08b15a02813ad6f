"""Our loop over the LALR table, against lark's own."""

import dataclasses
from pathlib import Path

import pytest

from archrel.dsl.diagnostics import Source
from archrel.dsl.lexer import tokens
from archrel.dsl.parser import _parser, parse

MODELS = sorted((Path(__file__).parents[2] / "examples").glob("*.arch"))


def plain(node):
    if dataclasses.is_dataclass(node):
        return type(node), [plain(getattr(node, field.name)) for field in dataclasses.fields(node)]
    return [plain(one) for one in node] if isinstance(node, list) else node


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_the_tree_is_the_one_that_lark_builds(path):
    source = Source(path.name, path.read_text(encoding="utf-8"))
    state = _parser().parse_interactive(start="file").parser_state
    expected = [state.feed_token(token, token.type == "$END") for token in tokens(source)][-1]
    assert expected
    assert plain(parse(source)) == plain(expected)
