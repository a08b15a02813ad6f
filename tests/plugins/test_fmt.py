"""`archrel fmt` changes the layout, and nothing else."""

import random
import re
from pathlib import Path

import pytest

import archrel
from archrel.dsl import Source, formatted, tokens

EXAMPLES = Path(__file__).parents[2] / "examples"
FILES = sorted(EXAMPLES.rglob("*.arch"))


def laid_out(text):
    once = formatted(Source("model.arch", text))
    assert formatted(Source("model.arch", once)) == once
    return once


def meaning(text):
    """The tokens by their values, with each run of statement ends as one."""
    found = []
    for token in tokens(Source("model.arch", text)):
        value = [getattr(token.value, key, None) for key in ("text", "quoted", "value", "dimension")]
        found.append(
            ";"
            if token.type == "_END"
            else (token.type, token.value.lower() if isinstance(token.value, str) else value)
        )
    edges = [(kind, sign) for kind, sign in (("_OPEN_BRACE", "{"), ("_CLOSE_BRACE", "}"), ("$END", ""))]
    around = zip([";", *found], found, [*found[1:], ";"], strict=False)
    kept = [one for before, one, _ in around if one != ";" or before not in (";", edges[0])]
    return [one for one, after in zip(kept, [*kept[1:], ""], strict=True) if one != ";" or after not in edges[1:]]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("", ""),
        ("\n\n# only this", "# only this\n"),
        ("component  a{mttf=30d;mttr = 5   min,}", "component a { mttf = 30 d, mttr = 5 min }\n"),
        ("host a; host b {}\n\n\n\nhost c", "host a\nhost b {}\n\nhost c\n"),
        ("flow f\n{ a→b:50 % via n }", "flow f { a -> b : 50% via n }\n"),
        ("flow f # why\n# more\n{ a -> b }", "flow f {  # why\n  # more\n  a -> b\n}\n"),
        ("host a { mttf = 1 y\n\n\tmttr=1 h\n\n}  // end", "host a {\n  mttf = 1 y\n\n  mttr = 1 h\n}  // end\n"),
        ("param x=-2*( a- -1 )^ 2/ min( 1,b )", "param x = -2 * (a - -1)^2 / min(1, b)\n"),
        ("param n=choose( 2 .. 6 )\nREQUIRE db . mttr≤1h", "param n = choose(2..6)\nrequire db.mttr <= 1 h\n"),
        ("param a=[\n1, # one\n      22 # two\n   ]", "param a = [\n  1,  # one\n  22  # two\n]\n"),
        ('system “A # b”\nimport "c:\\x.arch" AS e{n=1}', 'system "A # b"\nimport "c:\\x.arch" as e { n = 1 }\n'),
        ("host 服务 # a\nhost abcde # b", "host 服务   # a\nhost abcde  # b\n"),
        ("param p=min(0,95,0,99)\nparam q=[1,2,3]", "param p = min(0,95,0,99)\nparam q = [1, 2, 3]\n"),
    ],
)
def test_the_layout(typed, expected):
    assert laid_out(typed) == expected


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_any_spacing_of_an_example_gives_one_text_of_the_same_meaning(path):
    text, chance = path.read_text(encoding="utf-8"), random.Random(1)
    pieces, at = [], 0
    for token in tokens(Source("model.arch", text)):
        if token.type != "_END" and token.type != "$END":
            pieces += [text[at : token.span.start], chance.choice(["", " ", "\t  "])]
            at = token.span.start
    result = laid_out(text)
    assert laid_out("".join(pieces) + text[at:]) == result
    assert meaning(result) == meaning(text)
    assert re.findall("#.*", result) == [comment.rstrip() for comment in re.findall("#.*", text)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_keeps_its_encoding_line_ends_and_figures(cli, arch_file, encoding):
    path = arch_file("component é{availability=99%}\r\n".encode(encoding))
    assert cli("fmt", "--check", path).code == 1
    assert archrel.analyze(path).availability == 0.99
    assert cli("fmt", Path(path).parent).code == 0
    assert Path(path).read_bytes() == "component é { availability = 99% }\r\n".encode(encoding)
    assert (cli("fmt", "--check", path).code, archrel.analyze(path).availability) == (0, 0.99)


def test_one_mistake_leaves_every_file_alone(cli, arch_file):
    good, bad = arch_file("host  a", "a.arch"), arch_file("host b { mttf = }", "b.arch")
    outcome = cli("fmt", good, bad)
    assert (outcome.code, Path(good).read_text()) == (2, "host  a")
    assert "b.arch:1:" in outcome.stderr


@pytest.mark.parametrize(
    "command",
    [
        ("import", EXAMPLES / "deployments" / "tickets.yaml"),
        ("import", EXAMPLES / "traces"),
        ("optimize", EXAMPLES / "cheapest.arch"),
    ],
)
def test_what_archrel_writes_is_laid_out_already(cli, tmp_path, command):
    assert cli(*command, "-o", tmp_path / "out.arch").code == 0
    text = (tmp_path / "out.arch").read_text(encoding="utf-8")
    assert laid_out(text) == text
