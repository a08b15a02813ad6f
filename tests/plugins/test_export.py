"""`archrel export`: each format is read back and solved, or searched for text that got loose."""

import json
import re
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pygraphviz
import pytest
from net_oracle import random_net

from archrel.core.engines.petri.net import Arc, Net, Transition, combine, constant, tokens_in
from archrel.plugins.exporters.names import identifiers, quoted
from archrel.plugins.exporters.pnpro import to_pnpro

EXAMPLES = Path(__file__).parents[2] / "examples"
SHOP = EXAMPLES / "shop.arch"
HOSTILE = ["module", "a b", "a-b", "a_b", "9", "Min", "x --> <y/> ]]> &", "*/ endmodule // ;", "склад", "库", "s"]


def read_prism(text):
    """The chances of success and of failure. Every line must be one of the few kinds that the export may hold."""
    code = " ".join(re.sub(r"//.*", "", text).split())
    head, body, tail = re.fullmatch(
        r"dtmc (.*) module request s : \[0\.\.FAILURE\] init 0; (.*) endmodule (.*)", code
    ).groups()
    assert tail == 'label "success" = s=SUCCESS; label "failure" = s=FAILURE;'
    values = {}
    for line in head.split(";")[:-1]:
        name, value = re.fullmatch(r" ?const (?:int|double) ([A-Za-z]\w*) = (\S+)", line, re.ASCII).groups()
        assert name not in values
        values[name] = Fraction(value)

    def factor(word):
        return 1 - values[word[3:-1]] if word.startswith("(1-") else values[word] if word in values else Fraction(word)

    size = int(values["SUCCESS"])
    matrix = np.zeros((size, size + 2))
    for command in body.removesuffix("[] s>=SUCCESS -> true;").split(";")[:-1]:
        source, updates = re.fullmatch(r" ?\[\] s=(\d+) -> (.*)", command).groups()
        for update in updates.split(" + "):
            chance, target = re.fullmatch(r"(\S+) : \(s'=(\w+)\)", update).groups()
            matrix[int(source), int(factor(target))] += float(np.prod([factor(word) for word in chance.split("*")]))
    assert matrix.sum(axis=1) == pytest.approx(1, abs=1e-12)
    return tuple(np.linalg.solve(np.eye(size) - matrix[:, :size], matrix[:, size:])[0])


def check_prism(cli, path, *options):
    text, result = cli("export", path, "--to", "prism", *options).stdout, cli("analyze", path, "--json", *options).json
    assert read_prism(text) == pytest.approx((result["reliability"], result["unreliability"]), rel=1e-9, abs=0)
    return text


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.arch")), ids=lambda path: path.stem)
def test_prism_of_each_example(cli, path):
    check_prism(cli, path)


@pytest.mark.parametrize("times", [0, 0.25, 1, 2.5, 20, 20.5, 1000, 10**6])
@pytest.mark.parametrize("how", ["", ", retries = 2", ", via = w, retries = 1"])
def test_prism_of_repeats_and_retries(cli, arch_file, times, how):
    path = arch_file(
        "param r = 0.5\ncomponent a { reliability = 0.99 }\ncomponent b { reliability = r }\n"
        f"connector w {{ reliability = 0.9999 }}\ncall-return c {{ caller = a\ncall b {{ times = {times}{how} }} }}"
    )
    assert ("solved as one state" in check_prism(cli, path, "--set", "r=0.9999")) == (times > 20)


def test_prism_of_one_element_follows_its_constants(cli):
    text = cli("export", SHOP, "payment", "--to", "prism").stdout
    assert read_prism(text)[1] == pytest.approx(0.002 * 0.005)
    assert read_prism(text.replace("fail_card = 0.002", "fail_card = 0.1"))[1] == pytest.approx(0.1 * 0.005)


def test_prism_does_not_unfold_what_doubles_at_every_level(cli, arch_file):
    levels = [f"sequential l{n + 1} {{ members = [l{n}, l{n}] }}" for n in range(30)]
    path = arch_file("\n".join(["component l0 { reliability = 1 - 1e-12 }", *levels]))
    outcome = cli("export", path, "--to", "prism")
    assert read_prism(outcome.stdout)[1] == pytest.approx(-np.expm1(2**30 * np.log1p(-1e-12)), rel=1e-9)
    assert outcome.stdout.count("[] s=") <= 2000
    assert "too large to unfold" in outcome.stderr


@pytest.fixture
def hostile(arch_file):
    names = [f'"{name}"' for name in HOSTILE]
    parts = [f"component {name} {{ reliability = {0.99 - at / 100} }}" for at, name in enumerate(names)]
    return arch_file("\n".join([*parts, f'sequential "all -- of" {{ members = [{", ".join(names)}] }}']))


def test_hostile_names_in_prism(cli, hostile):
    text = check_prism(cli, hostile)
    assert text.isascii()
    assert [json.loads(found) for found in re.findall(r"const double .*?; // (.*)", text)] == HOSTILE


def test_hostile_names_in_drawings(cli, hostile):
    graph = pygraphviz.AGraph(string=cli("export", hostile, "--to", "dot").stdout)
    assert len(graph.nodes()) == len(HOSTILE)
    assert "<y/>" not in cli("export", hostile, "--to", "mermaid").stdout


def test_names_stay_apart_and_inside_their_comments():
    assert identifiers(["a b", "a_b", "a_b", "in", "in_2"], {"in"}) == ["a_b_3", "a_b", "a_b_2", "in_3", "in_2"]
    text = 'a\r\n---->"\\\u2028\x00-'
    assert json.loads(quoted(text)) == text
    assert quoted(text).isprintable()
    assert "--" not in quoted(text)


def check_net(cli, tmp_path, path, *name):
    """Returns the exported project."""
    output = tmp_path / "out.pnpro"
    assert cli("export", path, *name, "--to", "pnpro", "-o", output).code == 0
    before, after = cli("net", path, *name, "--json"), cli("net", output, "--json")
    assert after.code == before.code
    if before.code == 0:
        assert [after.json[key] for key in ("states", "vanishing")] == [
            before.json[key] for key in ("states", "vanishing")
        ]
        for key in ("tokens", "throughput"):
            assert [*after.json[key].values()] == pytest.approx([*before.json[key].values()], rel=1e-9, abs=1e-15)
    return ElementTree.parse(output)


@pytest.mark.parametrize("seed", range(60))
def test_random_nets_read_back(cli, arch_file, tmp_path, seed):
    project = check_net(cli, tmp_path, arch_file(random_net(seed).text()))
    nodes = project.findall(".//nodes/*")
    assert len({(node.get("x"), node.get("y")) for node in nodes}) == len(nodes)
    assert all(int(node.get("priority", 1)) >= 1 for node in nodes)
    check_net(cli, tmp_path, arch_file((tmp_path / "out.pnpro").read_text(), "again.pnpro"))


@pytest.mark.parametrize(("file", "name"), [("shop", ["db"]), ("pair", []), ("queue", []), ("node", ["hw1"])])
def test_nets_of_examples_read_back(cli, tmp_path, file, name):
    check_net(cli, tmp_path, EXAMPLES / f"{file}.arch", *name)


def test_counts_that_depend_on_the_marking_read_back(cli, arch_file, tmp_path):
    text = """<project><gspn name="n"><nodes>
      <place name="a" marking="5"/><place name="b"/><place name="c"/>
      <transition name="halve" delay="Pow[2, -#b]" nservers="2"/><transition name="drip" delay="Exp[-#a / 3]"/>
      <transition name="flush" delay="3"/><transition name="back" delay="1 + #c" nservers="2"/>
    </nodes><edges>
      <arc kind="INPUT" tail="a" head="halve" mult="#a / 2"/><arc kind="OUTPUT" tail="halve" head="b" mult="#a / 2"/>
      <arc kind="INPUT" tail="a" head="drip"/><arc kind="OUTPUT" tail="drip" head="c"/>
      <arc kind="INHIBITOR" tail="c" head="drip" mult="#b"/>
      <arc kind="INPUT" tail="b" head="flush" mult="#b"/><arc kind="OUTPUT" tail="flush" head="a" mult="#b"/>
      <arc kind="INPUT" tail="c" head="back" mult="2"/><arc kind="OUTPUT" tail="back" head="a" mult="2"/>
    </edges></gspn></project>"""
    assert check_net(cli, tmp_path, arch_file(text, "in.pnpro")).findall(".//arc[@mult='#b']")
    assert cli("net", tmp_path / "out.pnpro", "--json").json["states"] > 10


def test_hostile_names_in_a_net(cli, arch_file, tmp_path):
    lines = [f'place "{name}" {{ tokens = {int(not at)} }}' for at, name in enumerate(HOSTILE)]
    for at, name in enumerate(HOSTILE):
        lines.append(f'timed "{name}!" {{ rate = {at + 1}/s, in = "{HOSTILE[at - 1]}", out = "{name}" }}')
    project = check_net(cli, tmp_path, arch_file("\n".join(['net "a --> b" {', *lines, "}"])))
    names = [node.get("name") for node in project.findall(".//nodes/*")]
    assert len(set(names) - {"Min"}) == 2 * len(HOSTILE)
    assert all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) for name in names)


def test_formulas_follow_greatspns_grammar():
    half = combine("/", tokens_in(0), constant(2))
    guard = combine("and", combine("not", tokens_in(0)), combine(">", half, constant(-1)))
    move = Transition("t", constant(1e-7), (Arc(0, half),), inhibitors=(Arc(0, 0),), guard=guard)
    net = Net(
        ("p",), (2,), (move,), up=combine(">", tokens_in(0), constant(0)), measures=(("n", tokens_in(0)), ("h", half))
    )
    notes = []
    text = to_pnpro(SimpleNamespace(net=lambda: net, positions=lambda: [(0, 0), (100, 0)], note=notes.append))
    project = ElementTree.fromstring(text)
    transition = project.find(".//transition")
    assert (transition.get("delay"), transition.get("nservers")) == ("1.0e-07", "1")
    assert transition.get("guard") == "(!(#p != 0)) && (1.0 * #p) / 2 > 0 - 1"
    assert [arc.get("mult") for arc in project.iter("arc")] == ["Round[(1.0 * #p) / 2]"]
    assert [formula.get("expr") for formula in project.findall(".//formula[@expr]")] == ["P{#p > 0}", "E{#p}"]
    assert [note.split(":")[0] for note in notes] == [
        "'h' is left out",
        "Storm cannot load this file, since a rate, weight or arc of t depends on the marking",
    ]


def exported(cli, arch_file, transition):
    text = f"net n {{ place a {{ tokens = 3 }}; place b\ntimed t {{ in = a, out = b, {transition} }} }}"
    outcome = cli("export", arch_file(text), "--to", "pnpro")
    return ElementTree.fromstring(outcome.stdout).find(".//transition"), outcome.stderr


@pytest.mark.parametrize(
    ("rate", "delay"),
    [
        ("a / 2", "(1.0 * #a) / 2"),
        ("a / 2 / b", "((1.0 * #a) / 2) / #b"),
        ("1.5 * a + b", "(1.5 * #a) + #b"),
        ("2 * a + b", "(2 * #a) + #b"),
        ("a + b * 1.5", "#a + (#b * 1.5)"),
        ("9.5 - a - b", "(9.5 - #a) - #b"),
        ("1000000000 * a", "1000000000.0 * #a"),
    ],
)
def test_no_rate_relies_on_precedence_or_divides_integers(cli, arch_file, rate, delay):
    transition, _ = exported(cli, arch_file, f"rate = ({rate}) * 1/s")
    assert transition.get("delay") == f"({delay}) * 1"


@pytest.mark.parametrize(
    ("how", "delay", "servers"),
    [
        ("rate = 2/s", "2", "1"),
        ("rate = 2/s, servers = 2", "2", "2"),
        ("rate = 2/s, servers = unlimited", "2", "Infinite"),
        ("rate = b * 2/s, servers = 2", "(#b * 2) * Min[2, #a]", "1"),
        ("rate = b * 2/s, servers = unlimited", "(#b * 2) * #a", "1"),
    ],
)
def test_a_rate_that_depends_on_the_marking_holds_its_busy_servers(cli, arch_file, how, delay, servers):
    transition, notes = exported(cli, arch_file, how)
    assert (transition.get("delay"), transition.get("nservers")) == (delay, servers)
    assert ("Storm cannot load" in notes) == ("#" in delay)


@pytest.mark.parametrize("servers", ["2", "Infinite"])
def test_busy_servers_where_an_arc_depends_on_the_marking(cli, arch_file, tmp_path, servers):
    text = f"""<project version="121"><gspn name="n"><nodes><place name="a" marking="6"/><place name="b"/>
      <transition name="go" delay="2" nservers="{servers}"/><transition name="back" delay="3" nservers="1"/>
      <transition name="drip" delay="1" nservers="1"/>
    </nodes><edges>
      <arc kind="INPUT" tail="a" head="go" mult="#b"/><arc kind="OUTPUT" tail="go" head="b" mult="#b"/>
      <arc kind="INPUT" tail="a" head="drip"/><arc kind="OUTPUT" tail="drip" head="b"/>
      <arc kind="INPUT" tail="b" head="back"/><arc kind="OUTPUT" tail="back" head="a"/>
    </edges></gspn></project>"""
    assert check_net(cli, tmp_path, arch_file(text, "in.pnpro")).find(".//transition").get("nservers") == "1"


def test_storm_gets_no_comments_and_the_user_gets_notes(cli, arch_file):
    outcome = cli("export", arch_file('net n { place "a b"; timed t { rate = 1/s, test = "a b" } }'), "--to", "pnpro")
    assert "<!--" not in outcome.stdout
    assert 'a_b is "a b"' in outcome.stderr
    assert "Storm ignores the guard of t" in outcome.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([SHOP], "of harm"),
        ([SHOP, "--view", "hosts"], "zone-a"),
        ([SHOP, "checkout"], "State view of checkout"),
        ([SHOP, "--view", "states"], "State view of visit"),
        ([SHOP, "db"], "mean 45 s"),
        ([EXAMPLES / "pair.arch", "--view", "net"], "reboot"),
        ([EXAMPLES / "streaming.arch", "--view", "hybrid"], "Hybrid net of"),
    ],
)
def test_each_drawing(cli, arguments, words):
    assert words in cli("export", *arguments, "--to", "dot").stdout
    assert cli("export", *arguments, "--to", "mermaid").stdout.startswith("flowchart")


def test_a_drawing_is_whole_until_its_viewer_would_refuse_it(cli, arch_file):
    names = [f"c{n}" for n in range(600)]
    path = arch_file(
        "".join(f"component {name} {{}}\n" for name in names) + f"sequential s {{ members = [{', '.join(names)}] }}"
    )
    whole, cut = (cli("export", path, "--to", format) for format in ("dot", "mermaid"))
    assert (whole.stdout.count("->"), whole.stderr) == (599, "")
    assert cut.stdout.count("-->") <= 500
    assert "too large" in cut.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["chekout", "--to", "prism"], "checkout"),
        (["--to", "prisn"], "did you mean 'prism'?"),
        (["card", "--to", "pnpro"], "no net for 'card'"),
        (["db", "--to", "dot", "--view", "states"], "'db' has no state view"),
        (["--to", "dot", "--view", "hybrid"], "pipe-filter"),
        (["db", "--to", "dot", "--view", "hosts"], "leave out NAME"),
        (["--to", "prism", "--view", "net"], "--view picks a drawing"),
    ],
)
def test_mistakes_leave_the_output_alone(cli, arch_file, arguments, words):
    output = arch_file("old", "out")
    outcome = cli("export", SHOP, *arguments, "-o", output)
    assert (outcome.code, Path(output).read_text()) == (2, "old")
    assert words in outcome.stderr


def test_a_net_file_that_the_model_reads_is_not_overwritten(cli, arch_file):
    net = arch_file(cli("export", SHOP, "db", "--to", "pnpro").stdout, "db.pnpro")
    outcome = cli("export", arch_file('net n { file = "db.pnpro", unit = 1 h }'), "--to", "pnpro", "-o", net)
    assert outcome.code == 2
    assert "would overwrite the input" in outcome.stderr


PLUGIN = """
from archrel.sdk import hookimpl
from archrel.sdk.exporters import Exporter

@hookimpl
def archrel_exporters():
    return [Exporter("mine", "a test", lambda request: {})]
"""


def export_with(cli, arch_file, expression, *arguments):
    return cli("export", SHOP, "--to", "mine", "--plugin", arch_file(PLUGIN.format(expression), "mine.py"), *arguments)


def test_a_plugin_exports_figures_and_notes(cli, arch_file):
    figures = "[request.solution().value('availability', request.name), request.result().reliability]"
    outcome = export_with(cli, arch_file, f"request.note('rough') or str({figures})", "db")
    result = cli("analyze", SHOP, "--json").json
    assert json.loads(outcome.stdout) == [result["elements"]["db"]["availability"], result["reliability"]]
    assert "note: rough" in outcome.stderr


def test_the_chain_that_a_plugin_gets_has_the_models_reliability(cli, arch_file):
    rows = json.loads(
        export_with(cli, arch_file, "str([[[*s.targets], [*s.chances]] for s in request.chain().states])").stdout
    )
    matrix = np.zeros((len(rows), len(rows) + 2))
    for at, (targets, chances) in enumerate(rows):
        np.add.at(matrix[at], targets, chances)
    result = cli("analyze", SHOP, "--json").json
    endings = np.linalg.solve(np.eye(len(rows)) - matrix[:, :-2], matrix[:, -2:])[0]
    assert endings == pytest.approx([result["reliability"], result["unreliability"]], rel=1e-9)


@pytest.mark.parametrize(("expression", "words"), [("1 / 0", "ZeroDivisionError"), ("None", "must return text")])
def test_an_exporters_fault_is_blamed_on_its_plugin(cli, arch_file, tmp_path, expression, words):
    outcome = export_with(cli, arch_file, expression, "-o", tmp_path / "out")
    assert outcome.code == 2 and not (tmp_path / "out").exists()
    assert "mine.py' failed in the exporter 'mine'" in outcome.stderr and words in outcome.stderr


def test_the_manuals_exporter(cli, arch_file):
    code = re.search(r"```python\n(.*?)```", (EXAMPLES.parent / "docs" / "plugins-exporters.md").read_text(), re.S)[1]
    model = arch_file("component a { availability = 0.75 }\nnet n { place p }")
    outcome = cli("export", model, "--to", "csv", "--plugin", arch_file(code, "table.py"))
    assert outcome.stdout == '"a",0.75\n', outcome.stderr
