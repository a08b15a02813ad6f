"""Completion in half-typed files, through a real client."""

import pytest
from editor import applied, position
from lsprotocol import types

from archrel.dsl import evaluate, functions

AROUND = 'host zone\r\nconnector wan\r\n{}\r\ncomponent "😀 db"\r\ncomponent café\r\nparam life = 9 d\r\n'


def offered(editor, path, marked):
    before, after = marked.split("|")
    editor.type(path, before + after)
    items = editor.ask("textDocument/completion", types.CompletionParams(editor.document(path), position(before)))
    return {item.label: applied(before + after, [item.text_edit]) for item in items}


@pytest.mark.parametrize(
    ("typed", "wanted", "unwanted"),
    [
        ("comp|", {"component", "huddle", "require"}, {"mttf"}),
        ("component a { mt|", {"mttf", "mttr", "like"}, {"members", "component"}),
        ("component a {\r\n  replicas = 2\r\n  |\r\n}", {"need"}, {"flow"}),
        ("component a { mt\r\nhuddle b { |", {"patience"}, {"mttf"}),
        ("template t { |", {"mttf", "patience"}, set()),
        ("component a { on = [zone, |", {"zone"}, {"café", "wan"}),
        ("component a { mttf = |", {"life", "between", "choose", "weibull"}, {"zone"}),
        ("component a { replicas = ch|", {"choose"}, {"weibull"}),
        ("component a { standby = |", {"hot", "cold"}, {"zone"}),
        ("component a { mttf = 9 |", {"h", "min", "d"}, {"rps", "life"}),
        ("component a { mttf = 9 mi|", {"min"}, {"life"}),
        ("component a { mttf = 9m| }", {"min", "mo"}, {"life"}),
        ("component a { speed = 9 |", {"rps", "per second"}, {"h"}),
        ("component a { speed = 9/|", {"s", "h"}, {"rps"}),
        ("component a { model = |", {"hardware-software"}, set()),
        ("huddle a { members = [|", {"café", '"😀 db"'}, {"zone", "life"}),
        ("call-return a { call |", {"café"}, {"wan"}),
        ("call-return a { call café { |", {"retries"}, {"caller"}),
        ("flow f { café -> |", {"end", '"😀 db"'}, {"wan"}),
        ("flow f { café -> end via |", {"wan"}, {"café"}),
        ("net n { place ok; timed t { in = | } }", {"ok"}, {"café"}),
        ("net n { param r = 1 h }; component a { model = n(|", {"r"}, {"life"}),
        ("require |", {"availability", "mood", "café"}, {"visits"}),
        ("require café.|", {"visits"}, {"mood"}),
        ("require mttr <= 1 |", {"h"}, {"rps"}),
        ("component a { # mt|", set(), {"mttf"}),
    ],
)
def test_what_fits_is_offered(editor, folder, typed, wanted, unwanted):
    labels = offered(editor, folder / "a.arch", AROUND.format(typed)).keys()
    assert wanted <= labels and unwanted.isdisjoint(labels)


@pytest.mark.parametrize("typed", ['"😀|', '"😀|"', "d|", "|"])
def test_a_name_replaces_what_was_typed(editor, folder, typed):
    line = "flow f {{ café -> {} }}"
    texts = offered(editor, folder / "a.arch", AROUND.format(line.format(typed)))
    assert texts['"😀 db"'] == AROUND.format(line.format('"😀 db"'))


def test_names_are_spelt_as_the_file_must_spell_them(editor, folder):
    (folder / "part.arch").write_text("param size = 1\ncomponent web")
    main = 'import "part.arch" as east {}\ncomponent login\nflow f { login -> }'
    assert offered(editor, folder / "main.arch", main.replace("{}", "{ | }")).keys() == {"size"}
    assert "east-web" in offered(editor, folder / "main.arch", main.replace("-> ", "-> |"))
    inside = offered(editor, folder / "part.arch", "component web\nparallel p { members = |")
    assert {"web", "login"} <= inside.keys() and "east-web" not in inside


def test_every_function_is_described():
    assert functions.FUNCTIONS.keys() == {*evaluate._ARGUMENTS, *functions.SHAPES, "choose"}
