"""Diagnostics, quick fixes, figures and formatting, through a real client."""

import os
import sys
import time

import pytest
from editor import Editor, applied, covered
from lsprotocol import types

SHOP = """system "Shop"
component db { mttf = 99 h, mttr = 1 h, description = "<b>*ours*</b>" }
component café
flow "😀 visit" { café -> db }
require availability >= 98%
require availability >= 99.9%
""".replace("\n", "\r\n")


def hover(editor, path, marked):
    found = editor.ask("textDocument/hover", types.HoverParams(editor.document(path), editor.at(path, marked)))
    assert found.contents.kind == types.MarkupKind.PlainText
    return found.contents.value.splitlines()


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("before", ["", "\ufeff", "# a\u2028# b\x0c\n", "param e\u0301\u200b =\u00a01; "])
def test_a_mistake_is_marked_where_it_stands(editor, folder, before, line_end):
    text = f'{before}component café; flow "😀" {{ cafe\u0301 -> nope\u0301 }}\ncomponent x {{ mtff = 1 h }}'
    found = editor.type(folder / "a.arch", text := text.replace("\n", line_end))
    assert [covered(text, one.range) for one in found] == ["nope\u0301", "mtff"]
    assert "did you mean 'mttf'?" in found[1].message


def test_columns_count_as_the_editor_asks(folder):
    general = types.GeneralClientCapabilities(position_encodings=["utf-8"])
    editor = Editor(folder, capabilities=types.ClientCapabilities(general=general))
    (found,) = editor.type(folder / "a.arch", 'component "😀" { oops = 1 }')
    editor.quit()
    assert found.range.start.character == len('component "😀" { '.encode())


def test_an_imported_file_is_read_from_the_editor_and_judged_in_its_model(editor, folder):
    (main := folder / "main.arch").write_text('import "part.arch" as east\ncomponent login\nflow f { east-a -> end }')
    (part := folder / "part.arch").write_text("sequential a { members = [login] }")
    assert editor.type(part, part.read_text()) == []
    assert editor.type(part, "sequential b { members = [login] }") == []
    assert "east-a" in editor.wait(main, lambda found: found.diagnostics)[0].message
    editor.close(part)
    assert editor.wait(main, lambda found: not found.diagnostics) == []


@pytest.mark.parametrize(
    ("text", "mended"),
    [
        ("compnent a", "component a"),
        ("component a { mttf = 9 d, mtr = 1 h }", "component a { mttf = 9 d, mttr = 1 h }"),
        ("component a { availability = 99.9 }", "component a { availability = 99.9% }"),
        ("component a { mttf = 9 d, mttr = 5 m }", "component a { mttf = 9 d, mttr = 5 min }"),
        ('component "é shop"; flow f { "é shpo" -> end }', 'component "é shop"; flow f { "é shop" -> end }'),
        ("component a { on = zone }\r\n", "component a { on = zone }\r\nhost zone\r\n"),
    ],
)
def test_a_hint_is_a_quick_fix(editor, folder, text, mended):
    found = editor.type(path := folder / "a.arch", text)
    params = types.CodeActionParams(editor.document(path), found[0].range, types.CodeActionContext(found))
    assert editor.edited(editor.ask("textDocument/codeAction", params)[0].edit) == {"a.arch": mended}


def test_verdicts_and_figures_follow_the_text(editor, folder):
    editor.type(path := folder / "a.arch", SHOP)
    assert editor.verdicts(path) == {4: "met: 99%", 5: "NOT MET: 99%"}
    (unmet,) = editor.wait(path, lambda found: found.diagnostics)
    assert (unmet.code, unmet.range.start.line) == ("not-met", 5)
    assert {"component db", "<b>*ours*</b>", "availability: 99%"} <= set(hover(editor, path, "-> d|b"))
    assert "mood: 7" in hover(editor, path, "sys|tem")
    assert editor.type(path, SHOP.replace("99 h", "1999 h")) == []
    assert editor.verdicts(path) == {4: "met: 99.95%", 5: "met: 99.95%"}
    editor.type(path, SHOP.replace("99 h", "99"))
    assert editor.verdicts(path) == {}
    assert not any("availability" in line for line in hover(editor, path, "-> d|b"))


def test_a_mistake_that_only_solving_finds_is_marked(editor, folder):
    editor.type(path := folder / "a.arch", "component a { availability = 99% }\nrequire mttr <= 1 h")
    (found,) = editor.wait(path, lambda found: found.diagnostics)
    assert "no mttr to compare" in found.message


def test_words_explain_themselves(editor, folder):
    editor.type(path := folder / "a.arch", "param t = choose(1 h, 2 h)\nhuddle h { patience = t }\nrequire mood > 1")
    assert hover(editor, path, "pat|ience") == ["patience: a time", "how long it waits", "default: 1 min"]
    assert hover(editor, path, "hud|dle") == ["huddle", "members that meet"]
    assert hover(editor, path, "mo|od") == ["mood", "how it feels"]
    assert hover(editor, path, "= |t }") == ["param t = choose(1 h, 2 h)"]
    assert "optimize" in hover(editor, path, "cho|ose")[1]


@pytest.mark.skipif(os.name != "posix", reason="it asks whether a process lives")
def test_a_change_ends_the_solving_of_the_text_before(editor, folder):
    note = folder / "solver"
    editor.type(path := folder / "a.arch", f'component endless {{ description = "{note}" }}')
    waits = range(2400)
    assert any((note.exists() and note.read_text()) or time.sleep(0.05) for _ in waits)
    assert editor.type(path, "component a { oops = 1 }")[0].code == "unknown-attribute"
    editor.type(path, SHOP)
    assert len(editor.verdicts(path)) == 2
    with pytest.raises(ProcessLookupError):
        os.kill(int(note.read_text()), 0)


def test_no_code_of_the_workspace_is_run(folder):
    for name in ("plugin.py", "numpy.py", "archrel.py", "conftest.py"):
        (folder / name).write_text(f"open({str(folder / 'ran')!r}, 'w')")
    editor = Editor(folder)
    assert editor.type(folder / "a.arch", 'import "plugin.py"\nplugin "plugin.py"')
    editor.type(folder / "b.arch", SHOP)
    assert editor.verdicts(folder / "b.arch")
    editor.quit()
    assert not (folder / "ran").exists()


def test_formatting_keeps_line_ends_and_leaves_a_broken_file(editor, folder):
    params = types.DocumentFormattingParams(
        editor.document(path := folder / "a.arch"), types.FormattingOptions(2, True)
    )
    editor.type(path, text := 'component   "😀"{replicas=2}\r\nhost   é # 😀')
    laid_out = applied(text, editor.ask("textDocument/formatting", params))
    assert laid_out.startswith('component "😀" { replicas = 2 }\r\n') and laid_out.endswith("# 😀\r\n")
    editor.type(path, laid_out)
    assert not editor.ask("textDocument/formatting", params)
    editor.type(path, "component   a {")
    assert editor.ask("textDocument/formatting", params) is None


def test_without_pygls_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls.lsp.server", None)
    outcome = cli("lsp")
    assert outcome.code == 2 and "archrel[lsp]" in outcome.stderr
