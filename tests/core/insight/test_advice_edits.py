"""Advice is true as worded: each edit is read from the words, made in the model's text and solved again."""

import re
from pathlib import Path

import pytest
from random_systems import arch_text, random_system

import archrel
from archrel.core.analysis.run import Analysis
from archrel.core.model.measures import in_words
from archrel.core.model.remedies import with_remedy, worded
from archrel.core.plugin.registry import Registry
from archrel.core.project.project import Project
from archrel.dsl import syntax
from archrel.dsl.diagnostics import ArchError, Source
from archrel.dsl.parser import parse

EXAMPLES = Path(__file__).parents[3] / "examples"
QUOTED = r'"(?:[^"\\]|\\.)*"'
NAME = rf"(?:{QUOTED}|[\w-]+)"
PLACE = rf"({NAME})(?: of (\S+\.arch(?: as [\w-]+)?))?"
MAIN = "model.arch"


def blocks(text):
    found = [block for block in parse(Source(MAIN, text)) if isinstance(block, syntax.Block) and block.name]
    return {block.name.span.text: block for block in found}


def attributes(block):
    return {line.name.text: line.value.span.text for line in block.body}


def end_of(text, block):
    """Where a part's declaration ends. It holds no nested braces."""
    return block.name.span.end + re.match(r"(?: *\{[^}]*\})?", text[block.name.span.end :]).end()


def with_attributes(text, name, values):
    """`text` with attributes of one element set, or removed where the value is None."""
    block = blocks(text)[name]
    assert all(key in attributes(block) for key, value in values.items() if value is None)
    lines = [f"{key} = {value}" for key, value in (attributes(block) | values).items() if value]
    return f"{text[: block.name.span.end]} {{ {'; '.join(lines)} }}{text[end_of(text, block) :]}"


def edited(files, advice):
    """The files after the edit that `advice` words."""
    files = dict(files)
    for step in re.search(r" \(((?:in|copy|give|add) .*)\)", advice)[1].split("; "):
        if found := re.fullmatch(r"give (\S+) its own copy of (\S+)", step):
            files[f"{found[1]}.arch"] = files[found[2]]
            files[MAIN] = files[MAIN].replace(f'"{found[2]}" as {found[1]}', f'"{found[1]}.arch" as {found[1]}')
        elif found := re.fullmatch(r"add (.*) to (\S+)", step):
            files[found[2]] += f"\n{found[1]}\n"
        elif found := re.fullmatch(rf"copy {PLACE} as ({NAME})", step):
            text = files[found[2] or MAIN]
            block = blocks(text)[found[1]]
            files[found[2] or MAIN] += f"\nhost {found[3]}{text[block.name.span.end : end_of(text, block)]}\n"
        elif found := re.fullmatch(r"in each component and connector on (.*) alone, set on = (.*) and double .*", step):
            for name, block in blocks(files[MAIN]).items():
                old = attributes(block) if block.kind.text in ("component", "connector") else {}
                hosts = re.findall(NAME, old.get("on", ""))
                if set(hosts) == {found[1]}:
                    values = {"on": found[2], "replicas": 2 * int(old.get("replicas", len(hosts)))}
                    files[MAIN] = with_attributes(files[MAIN], name, values)
        else:
            found = re.fullmatch(r"in (.*?), set (.*?)(?: and remove (\w+))?(?:, leaving params? .* unchanged)?", step)
            values = dict(re.findall(r"(\w+) = (.*?)(?:, (?=\w+ = )|$)", found[2]))
            values |= {found[3]: None} if found[3] else {}
            for name, file in re.findall(rf"{PLACE}(?:, | and |$)", found[1]):
                path, _, alias = (file or MAIN).partition(" as ")
                path = f"{alias}.arch" if f"{alias}.arch" in files else path
                files[path] = with_attributes(files[path], name, values)
    return files


@pytest.fixture
def load(tmp_path):
    def loaded(files):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return archrel.load(tmp_path / MAIN)

    return loaded


def figures(analysis):
    life = analysis.life
    return life.unavailability, life.mttf or 0, analysis.outcome[1], analysis.value("throughput") or 0


def check_advice(load, files):
    before = load(files).analyze()
    for advice in before.advice:
        after = load(edited(files, advice.change)).analyze()
        saved = getattr(before, advice.figure) - getattr(after, advice.figure)
        assert advice.saved == pytest.approx(saved, rel=1e-6, abs=0), advice.text
        assert advice.failure_saved == pytest.approx(before.failure - after.failure, rel=1e-6, abs=1e-18), advice.text
        assert f"{advice.change} would " in advice.text
        assert all(one.met for one in after.requirements if one.text in advice.meets), advice.text
    for at, wanted in enumerate(before.requirements):
        if wanted.remedy and " (" in wanted.remedy:
            after = load(edited(files, wanted.remedy)).analyze().requirements[at]
            assert after.met == ("gives only" not in wanted.remedy), wanted.remedy
            assert wanted.remedy.endswith(
                " " + in_words(Registry().measures[after.figure.rpartition(".")[2]], after.value)
            ), wanted.remedy


def check_every_remedy(load, files, steps=slice(None)):
    """Also those that do not win a place in the advice. Returns their words."""
    model, said = load(files)._model, []
    analysis = Analysis(model)
    for name in model.parts:
        for remedy in (step for choice in model.kind_of(name).remedies(model, name) for step in choice.steps[steps]):
            try:
                promised = figures(Analysis(with_remedy(model, remedy), like=analysis))
            except ArchError:
                continue
            said.append(worded(model, remedy))
            after = load(edited(files, said[-1]))._model
            assert promised == pytest.approx(figures(Analysis(after)), rel=1e-6, abs=0), said[-1]
            assert {found.code for found in after.warnings} <= {found.code for found in model.warnings}, said[-1]
    return said


@pytest.mark.parametrize(
    "name", ["shop", "cheung", "guesses", "node", "queue", "streaming", "two-regions", "kubernetes"]
)
def test_the_advice_on_an_example_holds(load, name):
    check_advice(load, {MAIN: (EXAMPLES / f"{name}.arch").read_text(encoding="utf-8")})


@pytest.mark.parametrize(
    "wanted", ["availability >= 99.99%", "mttf >= 60 d", "mttr <= 12 min", "throughput >= 1500/s", "success > 99.999%"]
)
def test_the_remedy_for_a_requirement_holds(load, wanted):
    check_advice(load, {MAIN: f"{(EXAMPLES / 'shop.arch').read_text(encoding='utf-8')}\nrequire {wanted}"})


@pytest.mark.parametrize("seed", range(20))
def test_the_advice_on_a_random_system_holds(load, seed):
    files = {MAIN: arch_text(random_system(seed)) + "require availability >= 99.9%"}
    check_advice(load, files)
    check_every_remedy(load, files, slice(1))


NET = """net node { param repair = 1 h; place ok { tokens = 1 }; place broken; up = ok >= 1
    timed fail { mean = 100 h, in = ok, out = broken }; timed mend { mean = repair, in = broken, out = ok } }\n"""
HOSTS = "host x { mttf = 1 y, mttr = 4 h }; host y { mttf = 1 y, mttr = 4 h }\n"
WRITTEN = [
    ("component a { availability = 99%, mttr = 4 h }", "(in a, set mttr = 2 h, mttf = 16.5 d and remove availability)"),
    ("component a { availability = 99%, mttf = 198 h }", "(in a, set mttr = 1 h and remove availability)"),
    ("component a { availability = 99%, mttf = 99 h, mttr = 1 h }", "set mttr = 30 min and remove availability)"),
    ("component a { mttf = 1500 y, mttr = 7 min }", "(in a, set mttf = 3000 y)"),
    ("component a { availability = 99.87654% }", "(in a, set availability = 99.9383%)"),
    ("component a { availability = 1 - 1e-14, reliability = 0 }", "(in a, set availability = 100% - 5e-13%)"),
    ("component a { speed = 900/s }", "(in a, set speed = 1125/s)"),
    (
        "param t = 1 h; component a { mttf = 9 d, mttr = 2 * t }\n"
        "component b { mttf = 5 d, mttr = t }; flow f { a -> b }",
        "(in a, set mttr = 1 h, leaving param t unchanged)",
    ),
    (
        NET
        + "host h { model = node(repair = 2 h) }; param h-2 = 1; component a { model = node(repair = 3 h), on = h }",
        "(copy h as h-3; in a, set on = [h, h-3])",
    ),
    (HOSTS + "component a { availability = 99%, on = [x, y] }", "(in a, set replicas = 3)"),
    (HOSTS + "component a { availability = 99%, on = [x, y], replicas = 1 }", "(in a, set replicas = 2)"),
    (HOSTS + "component a { on = x, replicas = 3, need = 2 }", "(in a, set replicas = 5, on = [x, y])"),
    (HOSTS + "component a { on = x, replicas = 3 }", "(in a, set replicas = 4, on = [x, x, x, y])"),
    (
        HOSTS + "component a { mttf = 9 d, mttr = 1 h, on = x, replicas = 3, crews = 1\n"
        "standby = cold, failover = 45 s }",
        "(in a, set failover = 22.5 s)",
    ),
    (
        'host "rack 1" { availability = 99% }; component "my db" { on = "rack 1" }',
        '(copy "rack 1" as "rack 1-2"; in "my db", set on = ["rack 1", "rack 1-2"])',
    ),
    (
        "component a { reliability = 0.9 }; connector n { reliability = 0.99 }\n"
        "client-server c { server = a, via = n, retries = 2 }",
        "(in n, set reliability = 99.5%)",
    ),
    (
        HOSTS
        + "".join(f"component c{n} {{ availability = 99%, on = x, replicas = {n} }}\n" for n in range(1, 6))
        + "flow f { c1 -> c2 -> c3 -> c4 -> c5 }",
        "(in each component and connector on x alone, set on = [x, y] and double its replicas)",
    ),
    (
        "host x { mttf = 9 d, mttr = 1 h }; host y { availability = 99.9% }; component a { on = x }\n"
        "require mttf > 1 d",
        "(copy x as x-2; in a, set on = [x, x-2])",
    ),
    ('import "parts.arch"\nflow f { start -> db }', "(in db of parts.arch, set mttr = 30 min)"),
]


@pytest.mark.parametrize(("text", "edit"), WRITTEN, ids=[edit for _, edit in WRITTEN])
def test_every_remedy_holds_however_the_part_is_written(load, text, edit):
    files = {MAIN: text, "parts.arch": "host h { availability = 99% }\ncomponent db { mttf = 9 d, mttr = 1 h, on = h }"}
    said = check_every_remedy(load, files)
    assert any(words.endswith(edit) for words in said), said
    check_advice(load, files)


REGION = """param size = 1
host zone { mttf = 1 y, mttr = 8 h }
component web { mttf = 9 d, mttr = 1 h, replicas = size, on = zone }"""
INHERITING = [
    "template t { availability = 99%, mttr = 1 h }\ncomponent a { like = t }\ncomponent b { like = t, mttf = 9 d }",
    "template t { mttf = 5 d, mttr = 1 h }\ncomponent a { like = t, availability = 99% }\ncomponent b { like = a }",
    "component a { availability = 99%, mttr = 1 h }\ncomponent b { like = a, mttf = 9 d }",
    "component a { availability = 99%, mttf = 9 d }\ncomponent b { like = a, availability = 98% }",
    "host h { mttf = 1 y, mttr = 1 d }\ncomponent b { like = a }\ncomponent a { mttf = 9 d, mttr = 1 h, on = h }",
    'import "region.arch" as east\ncomponent a\nsequential b { members = east-web }',
    'import "region.arch" as east\nimport "region.arch" as west { size = 2 }\n'
    "sequential a { members = west-web }\nsequential b { members = east-web }",
]


@pytest.mark.parametrize("text", INHERITING)
def test_every_remedy_holds_with_like_and_import_as(load, tmp_path, text):
    def built(files):
        load(files)
        return Project.read(str(tmp_path / MAIN)).model()

    files = {MAIN: text + "\nflow f { a -> b }", "region.arch": REGION}
    model = built(files)
    options = [option for name in model.parts for option in model.kind_of(name).remedies(model, name)]
    assert options
    for remedy in (option.steps[0] for option in options):
        words = worded(model, remedy)
        promised = figures(Analysis(with_remedy(model, remedy)))
        assert figures(Analysis(built(edited(files, words)))) == pytest.approx(promised, rel=1e-9), words
