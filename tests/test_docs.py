"""The manual's models solve, its links lead somewhere, and its tutorial and recipe do what they say."""

import json
import math
import os
import re
import shlex
import subprocess
import sys
import textwrap
from functools import reduce
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

import archrel
from archrel.dsl.diagnostics import Source
from archrel.dsl.parser import parse
from archrel.dsl.syntax import Block

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), *sorted((ROOT / "examples").rglob("*.md"))]
TUTORIAL, TOOLING = ROOT / "docs" / "tutorial.md", ROOT / "docs" / "tooling.md"
RECIPES = ROOT / "docs" / "recipes.md"
REGION_UP = 0.999 * 2160 / 2161
REGION_SEEN_UP = (1 - 0.001 * math.exp(-2 / 120)) * (1 - math.exp(-2 / 20) / 2161)
DATABASE_UP = 1 / (1 + (0.0005 / 0.9995 * 0.00005 / 0.99995) ** 0.5)  # the median of the guess
TWO_REPLICAS_UP = 1 - (1 / 8641) ** 2


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def fences(page):
    """Each code block's language, the name after its `file=`, its text and its line."""
    for token in tokens(page):
        if token.type == "fence":
            language, _, name = token.info.partition(" file=")
            yield language, name, token.content, token.map[0] + 1


def first_fence(page, wanted):
    return next(text for language, _, text, _ in fences(page) if language == wanted)


MODELS = [
    pytest.param(page, text, id=f"{page.name}:{line}")
    for page in PAGES
    for language, _, text, line in fences(page)
    if language == "arch"
]


def test_the_models_are_found():
    assert len(MODELS) == sum(page.read_text(encoding="utf-8").count("```arch") for page in PAGES) > 0


@pytest.mark.parametrize(("page", "text"), MODELS)
def test_model_solves(cli, arch_file, page, text):
    plugins = {}
    for language, name, code, _ in fences(page):
        if language == "python" and name.startswith("archrel_"):
            plugins[name] = plugins.get(name, "") + code
    options = ["--json", *(f"--plugin={arch_file(code, name)}" for name, code in plugins.items())]
    blocks = [found for found in parse(Source(page.name, text)) if isinstance(found, Block)]
    nets = [["net", arch_file(text), block.name.text] for block in blocks if block.kind.text == "net"]
    only_nets = nets and {block.kind.text for block in blocks} <= {"net", "system"}
    for command in nets if only_nets else [["analyze", arch_file(text)]]:
        run = cli(*command, *options)
        assert run.code in (0, 1), run.stderr
        assert run.json["format"] == 1


def anchors(page):
    """As GitHub makes them from the headings."""
    found, parsed = set(), tokens(page)
    for at, token in enumerate(parsed):
        if token.type == "heading_open":
            title = "".join(child.content for child in parsed[at + 1].children)
            slug = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            found.add(next(name for n in range(99) if (name := f"{slug}-{n}" if n else slug) not in found))
    return found


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    broken = []
    for child in (child for token in tokens(page) for child in token.children or ()):
        link = urlsplit(child.attrs.get("href") or child.attrs.get("src") or "")
        target = page.parent / unquote(link.path) if link.path else page
        if link.scheme:
            continue
        if not target.exists() or (link.fragment and unquote(link.fragment) not in anchors(target)):
            broken.append(link.geturl())
    assert broken == []


def test_the_tutorial_prints_what_it_quotes(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, name, text, _ in fences(TUTORIAL):
        if language == "arch":
            Path(name).write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in text.splitlines():
                run = cli(*shlex.split(line, comments=True)[1:])
                assert (run.code, run.stderr) == (int(line.endswith("# exits with 1")), ""), line
                assert "warning" not in run.stdout.lower()
        else:
            for excerpt in text.split("…\n"):
                assert excerpt in run.stdout
    assert "<svg" in Path("repair.svg").read_text(encoding="utf-8")
    assert "Two servers" in Path("review.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "options", "path", "expected", "quoted"),
    [
        ("regions", [], "availability", 0.99999 * REGION_UP * (2 - REGION_SEEN_UP), "{:.4%}"),
        ("database", [], "availability", DATABASE_UP * TWO_REPLICAS_UP, "{:.4%}"),
        ("database", [], "throughput", 3000 * DATABASE_UP / 4, "{:.1f}/s"),
        ("cache", [], "throughput", 2000 * 8640 / 8641, "{:,.0f}/s"),
        ("cache", ["--set", "hit=0"], "throughput", 200 * 8640 / 8641, "{:.0f}/s"),
        ("queue", [], "flows.accept.availability", 0.9999 * TWO_REPLICAS_UP, "{:.2%}"),
        ("queue", [], "pipelines.backlog.throughput", None, "{:.2f}/s"),
    ],
)
def test_a_recipe_gives_what_it_quotes(cli, arch_file, name, options, path, expected, quoted):
    model = next(text for _, file, text, _ in fences(RECIPES) if file == f"{name}.arch")
    run = cli("analyze", arch_file(model), "--json", *options)
    warned = ["short-of-capacity"] if name == "cache" and not options else []
    assert (run.code, [warning["code"] for warning in run.json["warnings"]]) == (1 if options else 0, warned)
    value = reduce(dict.get, path.split("."), run.json)
    assert expected is None or value == pytest.approx(expected, rel=1e-9)
    assert quoted.format(value) in RECIPES.read_text(encoding="utf-8").partition(model)[2].partition("\n## ")[0]


def test_the_sizing_recipe_gives_its_table():
    text = next(text for _, file, text, _ in fences(RECIPES) if file == "sizing.arch")
    met = []
    for count in range(5, 9):
        result = archrel.loads(text, params={"n": count}).analyze()
        busy = result.loads["peak"].utilization["api"]
        assert busy == pytest.approx(400 / (100 * count))
        row = f"| {count} | {busy:.0%} | {1000 * result.latency.p99:.0f} ms | {result.success:.4%} |"
        assert row in RECIPES.read_text(encoding="utf-8")
        met.append([requirement.met for requirement in result.requirements])
    assert met == [[False] * 3, [True, False, True], [True, False, True], [True] * 3]


def promising(availability):
    return f"component db {{ availability = {availability} }}\nrequire availability >= 99.9%\n"


@pytest.mark.parametrize(
    ("old", "new", "code", "summary"),
    [
        (promising("99.95%"), promising("99.99%"), 0, "better"),
        (promising("99.95%"), promising("99%"), 1, "worse"),
        (promising("99.95%"), "component {", 2, "No comparison"),
        (None, promising("99.95%"), 0, "No comparison"),
    ],
    ids=["met", "not met", "mistake", "new model"],
)
def test_the_recipe_judges_a_pull_request(arch_file, tmp_path, old, new, code, summary):
    steps = re.findall(r"run: \|\n((?: {10}.*\n)+)", first_fence(TOOLING, "yaml"))
    env = {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "MODEL": "model.arch",
        "BASE": "HEAD",
        "RUNNER_TEMP": str(tmp_path),
        "GITHUB_STEP_SUMMARY": str(tmp_path / "summary.md"),
    }

    def shell(script):
        return subprocess.run(["bash", "-ec", script], cwd=tmp_path / "repo", env=env).returncode

    arch_file(old or "", "repo/model.arch" if old else "repo/other.txt")
    assert shell("git init -q; git add .; git -c user.name=test -c user.email=test@example.org commit -qm Base") == 0
    arch_file(new, "repo/model.arch")
    assert [shell(textwrap.dedent(step)) for step in steps] == [0, code]
    assert summary in (tmp_path / "summary.md").read_text(encoding="utf-8")


def test_the_diagnostic_for_editors_is_as_quoted(cli, arch_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arch_file(re.search(r"`(component .*?)`", TOOLING.read_text(encoding="utf-8"))[1])
    run = cli(*shlex.split(first_fence(TOOLING, "sh"))[1:])
    assert (run.code, run.json) == (2, json.loads(first_fence(TOOLING, "json")))
