"""The command, what the review says, and its Markdown."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from archrel.core.plugin.hooks import hookimpl
from archrel.core.plugin.registry import Registry
from archrel.core.plugin.review import Section, Table
from archrel.core.project.project import Project
from archrel.core.render.report.content import Curve
from archrel.plugins.report import curves
from archrel.plugins.report.writing import render

SHOP = Path(__file__).parents[3] / "examples" / "shop.arch"
ONE = "component a { reliability = 0.999, availability = 99%, speed = 100/s }\nsequential all { members = [a] }\n"


@pytest.fixture
def review(cli, tmp_path):
    def markdown(*arguments, code=0):
        outcome = cli("report", *arguments, "-o", tmp_path / "review.md")
        assert outcome.code == code, outcome.stderr
        return (tmp_path / "review.md").read_text()

    return markdown


def sections(text):
    return re.findall(r"^## (.*)", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("requirement", "code", "words"),
    [
        ("availability >= 98%", 0, "It is 99%, with 3.65 d of downtime a year to spare"),
        ("availability >= 99%", 0, "It is 99%, exactly at the limit"),
        ("reliability >= 99.99%", 1, "It is 99.9%, which misses by 900 failed requests per million"),
        ("unreliability < 0.003", 0, "with 2,000 failed requests per million to spare"),
        ("throughput >= 120/s", 1, "It is 99/s, which misses by 21/s"),
    ],
)
def test_a_requirement_shows_its_margin_and_an_unmet_one_exits_1(review, arch_file, requirement, code, words):
    text = review(arch_file(f"{ONE}require {requirement}"), code=code)
    assert words in text
    assert ("Not met" in text) == bool(code)


def test_a_failed_run_leaves_the_report_as_it_was(review, arch_file):
    before = review(arch_file(ONE))
    assert review(arch_file(f"{ONE}require mttf > 1 d"), code=2) == before
    assert review(arch_file(ONE), "--against", "missing.arch", code=2) == before


def test_it_refuses_an_unknown_format_and_its_own_input(cli, arch_file, tmp_path):
    assert ".html or .md" in cli("report", arch_file(ONE), "-o", tmp_path / "review.pdf").stderr
    model = arch_file(ONE, "model.md")
    assert "would overwrite the input" in cli("report", model, "-o", model).stderr


def test_the_same_input_gives_the_same_bytes_from_any_folder(tmp_path):
    for seed, (folder, path) in enumerate([(tmp_path, SHOP), (SHOP.parent, SHOP.name)]):
        command = [sys.executable, "-m", "archrel", "report", path, "-o", tmp_path / f"{seed}.html"]
        subprocess.run(command, cwd=folder, env={**os.environ, "PYTHONHASHSEED": str(seed)}, check=True)
    assert (tmp_path / "0.html").read_bytes() == (tmp_path / "1.html").read_bytes()


def test_against_says_what_changed_and_a_setting_goes_where_its_param_is(review, arch_file):
    old, new = arch_file(ONE, "old.arch"), arch_file("param up = 99%\n" + ONE.replace("99%", "up"))
    text = review(new, "--against", old, "--set", "up=99.9%")
    assert sections(text) == ["Verdict", "Architecture", "Risks", "Capacity", "What changed", "How it was computed"]
    assert "| availability | 99.0% | 99.9% | better" in text
    assert "with up = 99.9%" in text


def test_a_plugin_adds_a_section_in_its_place(arch_file):
    class Costs:
        @hookimpl
        def archrel_report_sections(self, review):
            table = Table(["part", "cost"], [["a|<b>", 1000 * review.result.availability]])
            yield Section("Costs", ["<b> & co", table], position=15)

    project = Project.read(arch_file(ONE), registry=Registry([Costs()]))
    markdown, page = (render(project, format)[0] for format in ("markdown", "html"))
    assert sections(markdown)[:3] == ["Verdict", "Costs", "Architecture"]
    assert "| a&#124;&lt;b&gt; | 990 |" in markdown
    assert "<p>&lt;b&gt; &amp; co</p>" in page


def test_awkward_names_stay_text_in_markdown(review, awkward, awkward_names):
    tokens = MarkdownIt("commonmark").enable("table").parse(review(awkward, code=1))
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for line in inline for child in line} <= {
        "text",
        *(f"{mark}_{end}" for mark in ("strong", "em") for end in ("open", "close")),
    }
    assert set(awkward_names) <= {"".join(child.content for child in line) for line in inline}
    blocks = "".join(token.content for token in tokens if token.type == "html_block")
    assert set(re.findall(r"</?(\w+)", blocks)) == {"details", "summary"}
    assert [token.content.strip() for token in tokens if token.info == "text"] == [Path(awkward).read_text()]
    assert sum(token.info == "mermaid" for token in tokens) == 5


def test_a_large_model_is_cut_to_the_worst_and_says_so(review, arch_file):
    parts = "".join(f"component s{n} {{ availability = {1 - (n + 1) * 1e-6} }}\n" for n in range(400))
    text = review(arch_file(f"{parts}sequential all {{ members = [{', '.join(f's{n}' for n in range(400))}] }}"))
    risks = text.partition("## Risks")[2].partition("## Capacity")[0]
    assert "25 of 400 single points" in risks
    assert "| s399 |" in risks
    assert "| s0 |" not in risks


@pytest.mark.parametrize("values", [[1, 1], [0, 0], [1, 1 - 1e-16], [1, 1 - 3e-11], [0.2, 0.93]])
def test_a_curve_stays_in_its_frame_with_ticks_that_differ(values):
    plot = curves.plot(Curve("", [0, 0.004], values))
    assert 2 <= len({label for _, label in plot.y_ticks}) == len(plot.y_ticks) <= 7
    assert all(0 < float(point.split(",")[1]) <= plot.bottom for point in plot.line.split())
