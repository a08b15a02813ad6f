import html
import json
import os
import re
import shutil
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pygraphviz
import pytest

from archrel.core.render.drawings.dot import to_dot
from archrel.core.render.drawings.drawing import Arrow, Box, Drawing, Node
from archrel.core.render.drawings.layout import lay_out
from archrel.core.render.drawings.mermaid import to_mermaid
from archrel.core.render.drawings.svg import to_svg

NAMES = [
    "</script>", "a|b", '"]', "\\N", "a\\", "&amp;", "`x`", "#35;", "Шлюз", "注文", "end", "direction TB", "%%{init}%%",
    "$$x$$", "fa:fa-car", "**b**", "style a:#f;", "a --> b", "1. x",
]  # fmt: skip


def naming(name):
    nodes = (Node("n1", (name,), "part", "b", name), Node("n2", ("other",), "part", "b"))
    return Drawing(name, nodes, (Arrow("n1", "n2", name),), (Box("b", (name,)),))


def drawn_by_graphviz(drawing):
    return ElementTree.fromstring(pygraphviz.AGraph(string=to_dot(drawing)).draw(format="svg", prog="dot"))


@pytest.mark.parametrize("name", [*NAMES, "a\x00\n\u202eb"])
def test_names_stay_text(name):
    shown = name if name in NAMES else "a\ufffd\ufffd\ufffdb"
    svg = ElementTree.fromstring(to_svg(naming(name), "p"))
    assert [text.text for text in svg.iter("text")].count(shown) == 3
    assert [text.text for text in drawn_by_graphviz(naming(name)).findall(".//{*}text")].count(shown) == 4
    label = re.search(r'n1\("([^"<`|$:*]*)"\)', to_mermaid(naming(name)))[1]
    assert html.unescape(re.sub(r"#(\d+);", r"&#\1;", label)) == shown


def test_an_svg_names_its_elements_and_leaves_colours_to_the_page():
    text = to_svg(naming("</script>"), "seven")
    svg = ElementTree.fromstring(text)
    assert [(g.get("data-element"), g.get("tabindex")) for g in svg if g.get("tabindex")] == [("</script>", "0")]
    assert re.findall(r' id="([^"]*)"', text) == [svg.get("aria-labelledby")] == ["seven-title"]
    assert not re.search("fill|stroke|font|style", text)


def test_examples_fit_a_page_and_nothing_overlaps(example_drawings):
    for drawing in example_drawings:
        layout = lay_out(drawing)
        assert layout.width <= 1000, drawing.title
        assert len(layout.routes) == sum(arrow.look != "hidden" for arrow in drawing.arrows)
        for one, other in combinations((*drawing.boxes, *drawing.nodes), 2):
            a, b = layout.frames[one.key], layout.frames[other.key]
            if one.inside == other.inside:
                assert 2 * abs(a.x - b.x) >= a.width + b.width or 2 * abs(a.y - b.y) >= a.height + b.height
            elif other.inside == one.key:
                assert 2 * abs(a.x - b.x) < a.width - b.width and 2 * abs(a.y - b.y) < a.height - b.height


def test_graphviz_reads_every_example(example_drawings):
    for drawing in example_drawings:
        assert len(drawn_by_graphviz(drawing).findall(".//{*}g[@class='node']")) == len(drawing.nodes)


def test_mermaid_parses_every_drawing(example_drawings):
    probe = ["node", "-e", "require.resolve('mermaid'); require.resolve('jsdom')"]
    if not shutil.which("node") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("needs node, and the npm packages mermaid and jsdom on NODE_PATH")
    drawings = [*example_drawings, *map(naming, [*NAMES, "a\x00\nb"])]
    script = Path(__file__).with_name("read_mermaid.cjs")
    done = subprocess.run(
        ["node", script], input=json.dumps([*map(to_mermaid, drawings)]), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [
        {"keys": sorted(item.key for item in (*d.nodes, *d.boxes)), "arrows": len(d.arrows)} for d in drawings
    ]


def test_the_same_bytes_whatever_the_hash_seed_and_no_noise(pytestconfig):
    program = """
import archrel
from archrel.core.render.drawings import architecture, dot, hosting, mermaid, svg
model = archrel.load("examples/shop.arch")._model
for drawing in *(architecture.draw_architecture(model, {}, most) for most in (8, 40)), hosting.draw_hosting(model, {}):
    print(ascii([svg.to_svg(drawing, "d"), dot.to_dot(drawing), mermaid.to_mermaid(drawing)]))
"""
    first, second = (
        subprocess.run(
            [sys.executable, "-c", program], cwd=pytestconfig.rootpath, env=os.environ | seed, capture_output=True
        )
        for seed in ({"PYTHONHASHSEED": "1"}, {"PYTHONHASHSEED": "2"})
    )
    assert first.stderr == b""
    assert b"<svg" in first.stdout and first.stdout == second.stdout
