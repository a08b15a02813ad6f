"""Definitions, references, renames and the outline, through a real client."""

import pytest
from editor import covered, path_of
from lsprotocol import types
from pygls.exceptions import JsonRpcException

FILES = {
    "main.arch": """import "parts/région.arch" as east { size = 3 }
import "parts/région.arch" as west
component login { description = "web" } # web
flow "😀" { login -> east-web -> "west-web" -> west-all -> east-all }
require east-web.availability >= (east-size) / 10
""",
    "parts/région.arch": """param size = 2
component web { replicas = size, availability = 99% }
sequential all { members = [(web), login] }
""",
}


@pytest.fixture
def main(editor, folder):
    (folder / "parts").mkdir()
    for name, text in FILES.items():
        (folder / name).write_bytes(text.replace("\n", "\r\n").encode())
    path = folder / "main.arch"
    assert editor.type(path, editor.text(path)) == []
    return path


def renamed(editor, path, marked, name):
    edit = editor.ask("textDocument/rename", types.RenameParams(editor.document(path), editor.at(path, marked), name))
    return {file: text.replace("\r\n", "\n") for file, text in editor.edited(edit).items()}


def shown(editor, places):
    return [(path_of(one.uri).name, covered(editor.text(path_of(one.uri)), one.range)) for one in places]


def test_definitions_and_references_cross_imports(editor, main):
    document, at = editor.document(main), editor.at(main, "-> east-w|eb")
    assert shown(editor, editor.ask("textDocument/definition", types.DefinitionParams(document, at))) == [
        ("région.arch", "web")
    ]
    uses = editor.ask("textDocument/references", types.ReferenceParams(types.ReferenceContext(False), document, at))
    assert [text for _, text in shown(editor, uses)] == ["east-web", '"west-web"', "east-web", "web"]
    file = editor.ask("textDocument/definition", types.DefinitionParams(document, editor.at(main, "par|ts")))
    assert shown(editor, file) == [("région.arch", "")]


def test_a_rename_keeps_prefixes_and_adds_quotes(editor, main):
    assert renamed(editor, main, "-> east-w|eb", "é app") == {
        "main.arch": FILES["main.arch"].replace("east-web", '"east-é app"').replace("west-web", "west-é app"),
        "région.arch": FILES["parts/région.arch"].replace("web", '"é app"'),
    }


def test_a_rename_reaches_an_importer_that_is_not_open(editor, main):
    editor.close(main)
    editor.type(part := main.parent / "parts/région.arch", editor.text(part))
    for marked, old in (("param s|ize", "size"), ("log|in", "login")):
        texts = renamed(editor, part, marked, "other")
        assert texts == {name.split("/")[-1]: text.replace(old, "other") for name, text in FILES.items()}


@pytest.mark.parametrize(
    ("text", "name", "wanted"),
    [
        ("component |hot { replicas = 2, standby = hot }", "x", "component x { replicas = 2, standby = hot }"),
        ("component |a; flow f { start -> a -> end }", "end", 'component "end"; flow f { start -> "end" -> end }'),
        ('component |"a b"; flow f { "a b" -> end }', '"c"', "component c; flow f { c -> end }"),
        (
            "template |t { cost = 1 }; component a { like = t }",
            "u",
            "template u { cost = 1 }; component a { like = u }",
        ),
        (
            "param |r = 1; net n { param r = 2; place p { tokens = r }; up = p > 0 }; component a { model = n(r = r) }",
            "q",
            "param q = 1; net n { param r = 2; place p { tokens = r }; up = p > 0 }; component a { model = n(r = q) }",
        ),
        (
            "param r = 1; net n { param |r = 2; place p { tokens = r }; up = p > 0 }; component a { model = n(r = r) }",
            "q",
            "param r = 1; net n { param q = 2; place p { tokens = q }; up = p > 0 }; component a { model = n(q = r) }",
        ),
    ],
)
def test_a_rename_changes_only_that_name(editor, folder, text, name, wanted):
    editor.type(path := folder / "a.arch", text.replace("|", ""))
    assert renamed(editor, path, text, name) == {"a.arch": wanted}


@pytest.mark.parametrize(
    ("text", "name", "why"),
    [
        ("component |a; component b", "b", "taken"),
        ("component |a", " ", "empty"),
        ("comp|onent a", "b", "no declared name"),
        ("component |a; flow f { a -> }", "b", "syntax mistake"),
        ("param |t = 2 h; component a { speed = 1 / d }", "d", "something else"),
        ("param |t = 2 h; component a { speed = 1/t }", "s", "something else"),
        ("param |t = 1; net n { place p { tokens = t } }", "p", "something else"),
        ("component |hot { replicas = 2, standby = mode }; param mode = hot", "cold", "change a value"),
        ("template t { up = p > 0 }; net n { like = t; place |p }; component a { model = n }", "q", "break"),
    ],
)
def test_a_rename_that_would_do_harm_is_refused(editor, folder, text, name, why):
    editor.type(path := folder / "a.arch", text.replace("|", ""))
    with pytest.raises(JsonRpcException, match=why):
        renamed(editor, path, text, name)


def test_a_rename_does_not_break_another_model_that_shares_a_file(editor, main):
    (main.parent / "other.arch").write_text('import "parts/région.arch"\ncomponent login')
    with pytest.raises(JsonRpcException, match=r"other\.arch"):
        renamed(editor, main, "component log|in", "door")


def test_the_outline_of_a_half_typed_file(editor, folder):
    text = 'param n = 1\r\ncall-return "😀" {\r\n  call é { p = 1 }\r\n}\r\ncomponent é { mt\r\nrequire mttr < 1 h'
    editor.type(path := folder / "a.arch", text.replace("{ mt", "{ mttf ="))
    symbols = editor.ask("textDocument/documentSymbol", types.DocumentSymbolParams(editor.document(path)))
    assert [one.name for one in symbols] == ["n", "😀", "é", "mttr < 1 h"]
    assert covered(text, symbols[1].children[0].range) == "call é { p = 1 }"
