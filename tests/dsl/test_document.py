import codecs

import pytest

from archrel.dsl.diagnostics import ArchError
from archrel.dsl.document import read_document
from archrel.dsl.files import Files

TEXT = 'system "Café"\ncomponent café\n'


@pytest.mark.parametrize(
    ("data", "warnings"),
    [
        (TEXT.encode(), []),
        (TEXT.encode("utf-8-sig"), []),
        (TEXT.encode("utf-16"), []),
        (codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"), []),
        (TEXT.encode("cp1252"), ["encoding"]),
        (TEXT.replace("\n", "\r\n").encode(), []),
        (TEXT.replace("\n", "\r").encode(), []),
        (TEXT.replace("é", "e\u0301").encode(), []),
        ("system\u00a0“Café”\ncomponent\tcafé".encode(), []),
    ],
)
def test_any_editor_gives_the_same_document(arch_file, data, warnings):
    document = read_document(arch_file(data), Files())
    assert (document.title, list(document.blocks), document.blocks["café"].span.line) == ("Café", ["café"], 2)
    assert [found.code for found in document.warnings] == warnings


def test_imports_are_relative_and_read_once(arch_file):
    arch_file('import "b.arch"; import "../model.arch"; component a; system "Inner"', "lib/a.arch")
    arch_file('import "a.arch"; param p = 1; require availability > 0.5', "lib/b.arch")
    document = read_document(arch_file('import "lib/a.arch"; import "./lib/b.arch"; component main'), Files())
    assert (sorted(document.blocks), list(document.params)) == (["a", "main"], ["p"])
    assert (document.title, document.requirements, document.mistakes) == (None, [], [])


def test_a_duplicate_names_its_twin_in_another_file(arch_file):
    other = arch_file("\nparam a = 1", "other.arch")
    main = arch_file('import "other.arch"\ncomponent a')
    (found,) = read_document(main, Files()).mistakes
    assert (found.file, found.line) == (other, 2)
    assert f"{main}:2:11" in found.text


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ('import "modle.arch"', "did you mean 'model.arch'"),
        ('import "."', "not a plain file"),
        (b"\x00\x00\x00\x01binary", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "breaks off"),
    ],
)
def test_unreadable(arch_file, content, says):
    with pytest.raises(ArchError) as caught:
        read_document(arch_file(content), Files())
    assert says in str(caught.value)
