"""The TextMate grammar keeps step with the lexer. Its patterns mean the same to Python as to Oniguruma."""

import json
import re
from pathlib import Path

import pytest

from archrel.dsl import document, evaluate, lexer, units
from archrel.dsl.diagnostics import Source

ROOT = Path(__file__).parent.parent
EXTENSION = ROOT / "editors" / "vscode"
GRAMMAR = json.loads((EXTENSION / "arch.tmLanguage.json").read_text(encoding="utf-8"))
RULES = {name: rule["match"] for name, rule in GRAMMAR["repository"].items()}


def words(*rules):
    """The words in some rules, less their escapes, character classes and flags."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"\[.*?\]|\\.|\(\?i\)", " ", " ".join(RULES[rule] for rule in rules))))


def test_units():
    assert words("number") == {*units.SECONDS, *units.PER_SECOND, *units.COUNTED_THINGS, "per", "percent", "e"}


def test_keywords():
    assert words("statement") == set(document.TOP_LEVEL_WORDS)
    assert words("logic", "constant") == lexer._RESERVED - words("statement")
    assert words("function") == set(evaluate._ARGUMENTS)


@pytest.mark.parametrize(
    "text", ["1_000.5e-3", ".5 %", "5 Mins", "2/s", "2 / s", "3 req/s", "3 calls per day", "500 FIT", "2 d-x", "2 dogs"]
)
def test_a_number_ends_where_the_lexer_ends_it(text):
    assert re.match(RULES["number"], text).end() == next(lexer.tokens(Source("", text))).span.end


def test_the_extension_names_its_files_and_rules():
    parts = json.loads((EXTENSION / "package.json").read_text(encoding="utf-8"))["contributes"]
    assert json.loads((EXTENSION / parts["grammars"][0]["path"]).read_bytes()) == GRAMMAR
    assert json.loads((EXTENSION / parts["languages"][0]["configuration"]).read_bytes())["brackets"]
    assert parts["grammars"][0]["scopeName"] == GRAMMAR["scopeName"]
    assert [pattern["include"] for pattern in GRAMMAR["patterns"]] == [f"#{name}" for name in RULES]


def test_a_workspace_cannot_change_the_command_that_the_extension_starts():
    package = json.loads((EXTENSION / "package.json").read_text(encoding="utf-8"))
    (setting,) = package["contributes"]["configuration"]["properties"].values()
    assert (setting["default"], setting["scope"]) == (["archrel", "lsp"], "machine")
    assert (EXTENSION / package["main"]).is_file()
