import random
import re
from pathlib import Path

import pytest

from archrel.core.project.project import Project
from archrel.dsl import lexer, syntax
from archrel.dsl.diagnostics import ArchError, Mistakes, Source
from archrel.dsl.files import Files
from archrel.dsl.lexer import written
from archrel.dsl.parser import parse, parse_past_mistakes


def statements(text):
    return parse(Source("m.arch", text))


@pytest.mark.parametrize(
    "text",
    [
        "thing a { x = 1, y = [2, 3] }",
        "thing a{x=1;y=[2,3,]}",
        "thing a # why\n\n// and how\n{\n  x = 1,\n  y = [\n 2, # two\n 3\n ]\n}\n",
        'thing "a" { x = (\n1\n); y = [2, 3] }',
    ],
)
def test_layout_does_not_matter(text):
    (block,) = statements(text)
    x, y = block.body
    assert (block.kind.text, block.name.text, x.name.text, x.value.value) == ("thing", "a", "x", 1)
    assert [item.value for item in y.value.items] == [2, 3]


@pytest.mark.parametrize("edge", ["a -> b -> c : 0.5 via w", "a->b->c:50% VIA w", "a → b → c via w : .5"])
def test_edge(edge):
    (path,) = statements(f"flow f {{ {edge} }}")[0].body
    assert ([node.text for node in path.nodes], path.probability.value, path.via.text) == (["a", "b", "c"], 0.5, "w")


@pytest.mark.parametrize(
    "name",
    ["d", "min", "db-2", "_x", "数据库", "सेवा", "via", "not", "require", "2fa", "a b", "a.b", 'x"y\\', "#", "a→b"],
)
def test_a_written_name_reads_back(name):
    block, flow = statements(f"component {written(name)}\nflow f {{ {written(name)} -> {written(name)} }}")
    assert {block.name.text, *(node.text for node in flow.body[0].nodes)} == {name}


@pytest.mark.parametrize(
    ("text", "place", "says"),
    [
        ("thing a {\n x = 1", "1:9", "'{' is never closed"),
        ("thing a { x = [1 }", "1:15", "'[' is never closed"),
        ("thing a\n}", "2:1", "closes nothing"),
        ('system "Shop', "1:8", "quotation is never closed"),
        ("system 'Shop'", "1:8", "double quotes"),
        ("thing a { x = 0,999 }", "1:16", "comma"),
        ("thing a { x = 2,000/s }", "1:16", "comma"),
        ("thing a { x: 1 }", "1:12", "name = value"),
        ("thing a { x =\n 1 }", "1:13", "a value is missing"),
        ("thing a { x = 1 h y = 2 }", "1:19", "add a comma"),
        ("thing my service { }", "1:10", "double quotes"),
        ("flow f { a -> }", "1:15", "a name is missing"),
        ("thing a€", "1:8", "'€' has no meaning"),
    ],
)
def test_syntax_mistake(text, place, says):
    with pytest.raises(ArchError) as caught:
        statements(text)
    assert str(caught.value).startswith(f"m.arch:{place}: error:")
    assert says in str(caught.value)


def test_the_marker_stands_under_the_place_after_wide_characters():
    with pytest.raises(ArchError) as caught:
        statements("thing 数据 ?")
    assert str(caught.value).splitlines()[1:3] == [" 1 | thing 数据 ?", "   |            ^"]


def test_a_damaged_model_builds_or_gets_a_placed_message():
    chance = random.Random(1)
    text = (Path(__file__).parents[2] / "examples" / "shop.arch").read_text(encoding="utf-8")
    words = " ".join(line.split("#")[0] + "\n" for line in text.splitlines()).split(" ")
    words = [word for word in words if word]
    spare = [*words, *'()[]"^-.0\x1b', "1e30", "true", "not", "via", "between(1,2)", "f(a=1)", "a.b", "unlimited"]
    refused = 0
    for _ in range(300):
        damaged = list(words)
        at = chance.randrange(len(words))
        damaged[at : at + chance.randrange(3)] = chance.choices(spare, k=chance.randrange(2))
        try:
            project = Project.read("m.arch", files=Files({"m.arch": " ".join(damaged).encode()}))
            project.model()
        except ArchError as error:
            refused += 1
            assert all(found.file == "m.arch" and found.hint for found in error.diagnostics)
            assert "\x1b" not in str(error)
    assert 100 < refused < 300


@pytest.mark.parametrize("seed", range(300))
def test_whole_attributes_are_read_as_their_tokens_would_be(seed, monkeypatch):
    chance = random.Random(seed)
    keys = ["a", "on", "a-b", "via", "not-x", "Import", "x1"]
    values = ["1", "0.999", "1.000", "99.9%", "5 min", "5 m", "20/s", "1e999", "3 and", "1_000", "2 per", "1.2.3", "b"]
    values += [
        "true",
        "not",
        "z-1",
        "[a, b]",
        "[a1, or]",
        "[a,b]",
        "[]",
        "1 + 2",
        "f(a = 1)",
        "1,5",
        "b c",
        "",
        "(",
        "{",
    ]
    ends = [", ", ", ", ",", "; ", "\n  ", "\n{", " # no\n", " ", ",\n", ", 5", " }\nhost h { "]
    body = "".join(f"{chance.choice(keys)} = {chance.choice(values)}{chance.choice(ends)}" for _ in range(3))

    def read():
        mistakes, warnings = Mistakes(), []
        try:
            tree = parse_past_mistakes(Source("m.arch", f"component c {{ {body} }}\n"), mistakes, warnings)
        except ArchError:
            tree = []
        nodes = [node for statement in tree for node in syntax.walk(statement)]
        fields = [[getattr(node, key, None) for key in ("text", "dimension", "complement")] for node in nodes]
        return [(type(node), node.span[1:]) for node in nodes], fields, list(map(str, [*mistakes.found, *warnings]))

    whole = read()
    monkeypatch.setattr(lexer, "_ATTRIBUTE", re.compile("(?!)"))
    assert whole == read()


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("replicas = 2 need = 1", "a comma is missing before 'need'"),
        ("on = (h, g)", "square brackets"),
        ("on = {h, g}", "square brackets"),
        ("mttf = 30-d, mttr = 1 h", "as in 30 d"),
        ("replicas - 2", "replicas = …"),
    ],
)
def test_a_slip_in_an_attribute_gets_the_hint_that_fits(cli, arch_file, typed, said):
    outcome = cli("check", arch_file(f"host h\nhost g\ncomponent a {{ {typed} }}"))
    assert (outcome.code, said in outcome.stderr) == (2, True), outcome.stderr
