"""Templates, `like`, `import … as`, and the warnings on misleading spellings."""

import re

import pytest

from archrel.core.project.project import Project
from archrel.dsl.diagnostics import ArchError

REGION = """
param size = 1
template pod { mttf = 9 d, mttr = 1 h }
host hot { mttf = 1 y, mttr = 1 h }
hazard storm { mttf = 1 y, mttr = 1 h, hits = hot }
net node { param repair = size * 1 h; place web { tokens = 1 }; place bad
  timed fail { in = web, out = bad, mean = 9 d }; timed mend { in = bad, out = web, mean = repair }; up = web >= 1 }
component web { like = pod, replicas = size, on = hot, standby = hot, description = "web" }
component db { model = node }
call-return calls { caller = web; call db }
flow stack { calls -> login }
"""
LIB = {"region": REGION, "pair": 'param n = 2\nimport "region.arch" as a { size = n }\nflow all { a-stack -> login }'}


@pytest.fixture
def model(tmp_path):
    def built(text, settings=None, **others):
        for name, content in {**LIB, **others, "main": text}.items():
            (tmp_path / f"{name}.arch").write_text(content, encoding="utf-8")
        return Project.read(str(tmp_path / "main.arch"), settings).model()

    return built


@pytest.mark.parametrize(
    ("template", "own", "kept"),
    [
        ("availability = 99%, mttr = 1 h", "mttf = 9 d", {"mttf", "mttr"}),
        ("mttf = 9 d, mttr = 1 h", "availability = 99%", {"availability", "mttr"}),
        ("availability = 99%", "mttr = 1 h", {"availability", "mttr"}),
        ("mttf = 9 d, mttr = 1 h", "availability = 99%, mttf = 1 d", {"availability", "mttf"}),
        ("mttf = 9 d, mttr = 1 h", "model = hardware-software", {"model"}),
        ("model = hardware-software", "availability = 99%", {"availability"}),
    ],
)
def test_own_figures_push_out_inherited_ones(model, template, own, kept):
    element = model(f"template t {{ {template} }}\ncomponent a {{ like = t, {own} }}").elements["a"]
    assert set(filter(element.given, element.attributes)) == kept


def test_a_long_chain_passes_on_one_guess(model):
    chain = "".join(f"template t{n} {{ like = t{n + 1} }}\n" for n in range(3000))
    last = "template t3000 { mttf = between(1 d, 9 d), mttr = 1 h }\n"
    found = model(chain + last + "component a { like = t0 }\ncomponent b { like = a }\nflow f { a -> b }")
    assert (list(found.guesses), found.warnings) == (["t3000.mttf"], ())
    assert found.elements["b"]["mttf"] == pytest.approx(3 * 86400)


def test_like_is_no_use(model):
    found = model("template t\ncomponent a\ncomponent b { like = a }\nflow f { start -> b }")
    assert [(warning.code, warning.line) for warning in found.warnings] == [("unused", 2), ("unused", 1)]


def test_names_take_the_prefix_but_keywords_text_and_places_do_not(model):
    text = 'param size = 3\nimport "region.arch" as east { size = size }\nimport "region.arch" as as\ncomponent login'
    found = model(text, {"as-size": "2"})
    web = found.elements["east-web"]
    assert (web["replicas"], web["on"], web["standby"], web["description"]) == (3, ("east-hot",), "hot", "web")
    assert (found.parts["as-web"].replicas, found.parts["as-storm"].hits) == (2, ("as-hot",))
    assert (found.parts["as-db"].life.name, found.parts["as-db"].life.places) == ("as-node", ("web", "bad"))
    assert set(found.composites["east-stack"].members) == {"east-calls", "login"}
    assert len(found.sources) == 2


def test_prefixes_add_up_and_the_outer_override_wins(model):
    found = model('import "pair.arch" as x { n = 4 }\nimport "pair.arch" as y { a-size = 5 }\ncomponent login')
    assert (found.parts["x-a-web"].replicas, found.parts["y-a-web"].replicas) == (4, 5)
    assert set(found.system) == {"x-all", "y-all"}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("component a { like = b }\ncomponent b { like = a }", "is like itself"),
        ("template pod\ncomponent a { like = pods }", "did you mean 'pod'"),
        ("host h\ncomponent a { like = h }", "cannot be like 'h', which is a host"),
        ("template t { speed = 1/s }\nhost h { like = t }", r"main.arch:1:14: .*'h' at .*main.arch:2:6"),
        ("template t { a -> b }", "attributes and nothing else"),
        ("template t\nflow f { start -> t }", "like = t"),
        ('import "region.arch" as e { sise = 2 }\ncomponent login', "did you mean 'size'"),
        ('import "region.arch" as e', r"region.arch:11:.*'login' \(imported as 'e'\)"),
        ('import "region.arch" as', "a name is missing after 'as'"),
        ('import "region.arch" { size = 2 }', "as NAME"),
        ('import "main.arch" as again', "imports itself"),
    ],
)
def test_mistakes(model, text, says):
    with pytest.raises(ArchError, match=says) as caught:
        model(text)
    assert [bool(found.line and found.hint) for found in caught.value.diagnostics] == [True]


def test_imports_that_double_at_each_level_are_refused(model):
    files = {f"f{n}": f'import "f{n + 1}.arch" as a\nimport "f{n + 1}.arch" as b' for n in range(40)}
    with pytest.raises(ArchError, match="limit of 1,000 files"):
        model('import "f0.arch"', **files)


HOSTS = "host x { mttf = 1 y, mttr = 1 h }\nhost y { mttf = 1 w / 5%, mttr = 30 min }\n"


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        (
            "host h { on = [x, y] }\ncomponent a { on = h }",
            "host-on-hosts",
            "hazard y { mttf = 1 w / 5%, mttr = 30 min, hits = [h] }",
        ),
        (
            "component a { mttf = 9 d, mttr = 1 h, on = [x, y], need = 2, failover = 5 min }",
            "no-spare",
            "component a { mttf = 9 d, mttr = 1 h, on = [x, y], replicas = 2, need = 2, reschedule = 5 min }",
        ),
        (
            "component a { on = x }\ncomponent b { on = y }\nfault-tolerant g { members = [a, b], failover = 1 h }",
            "backup-failover",
            "active-passive g { members = [a, b], failover = 1 h }",
        ),
    ],
)
def test_a_misleading_spelling_gets_the_line_to_write(model, text, code, line):
    (found,) = model(HOSTS + text).warnings
    assert (found.code, re.search(r": (.*\})$", found.hint)[1]) == (code, line)
