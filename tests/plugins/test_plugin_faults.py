"""Whatever a plugin gets wrong, the message names it."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import archrel
from archrel.core.model.kinds import Style
from archrel.core.plugin.registry import Registry
from archrel.plugins.api import style_check
from archrel.testing import check_style

ROOT = Path(__file__).parents[2]
PARTS = """component a { reliability = 0.9, mttf = 9 h, mttr = 1 h }
component b { reliability = 0.8, mttf = 4 h, mttr = 1 h }
"""
MODEL = PARTS + "mine m { members = [a, b] }"


def hook(signature, answer):
    return f"import sys\nfrom archrel.sdk import *\n@hookimpl\ndef {signature}:\n    return {answer}\n"


def style(name="mine", kind="Style", **callbacks):
    callbacks = {"view": "in_order(*e['members'])"} | callbacks
    given = ", ".join(f"{key}=lambda e: {body}" for key, body in callbacks.items())
    return hook("archrel_kinds()", f"[{kind}({name!r}, '', [Attribute('members', MEMBERS)], {given})]")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import not_there", "No module named 'not_there'"),
        ("def broken(:", "SyntaxError"),
        ("import sys\nsys.exit(0)", "SystemExit"),
        ("x = 1", "no function marked with @hookimpl"),
        (hook("archrel_kind()", "[]"), "there is no hook archrel_kind"),
        (hook("archrel_kinds(extra)", "[]"), "extra"),
        (hook("archrel_kinds()", "1 / 0"), "ZeroDivisionError: division by zero (bad.py, line 5)"),
        (hook("archrel_kinds()", "['mine']"), "list of Style"),
        (style("param"), "cannot name a kind"),
        (style(kind="FlowKind"), "needs the attribute 'weight'"),
    ],
)
def test_one_that_fails_to_load_stops_only_its_own_models(cli, arch_file, source, cause):
    plugin = ["--plugin", arch_file(source, "bad.py")]
    other = cli("analyze", arch_file("component a { reliability = 0.9 }"), "--json", *plugin)
    assert (other.code, other.json["reliability"]) == (0, 0.9)
    own, listed = cli("analyze", arch_file(MODEL), *plugin), cli("plugins", *plugin)
    assert own.code == listed.code == 2
    for message in (other.json["warnings"][0]["text"], own.stderr, listed.stderr):
        assert "bad.py' failed to load" in message and cause in message


def test_an_installed_one_that_fails_to_load_is_named_with_its_package(arch_file, tmp_path, monkeypatch):
    arch_file("Name: shaky\nVersion: 1", "site/shaky-1.dist-info/METADATA")
    arch_file("[archrel]\nmine = not_there", "site/shaky-1.dist-info/entry_points.txt")
    monkeypatch.syspath_prepend(tmp_path / "site")
    assert "plugin 'mine' of shaky failed to load" in archrel.loads("component a").analyze().warnings[0].text


BROKEN = [
    *(({name: "1 / 0"}, "ZeroDivisionError") for name in ("view", "structure", "capacity", "line", "queue")),
    ({"view": "sys.exit(0)"}, "SystemExit"),
    ({"view": "None"}, "not a StateView"),
    ({"view": "StateView(1).add(1, 'a', then={END: 0.9})"}, "sum to 0.9"),
    ({"view": "StateView(1).add(1, 'a', then={END: 1.5, 1: -0.5})"}, "probability -0.5"),
    ({"view": "StateView(1).add(1, 'a', then=2)"}, "no state"),
    ({"view": "StateView({1: 0.5, END: 0.5}).add(1, 'a', then=1)"}, "the end cannot be reached"),
    ({"view": "StateView(1).add(1, 'a', then=FAILED)"}, "leads to END"),
    ({"view": "in_order('stranger')"}, "'stranger' comes from no attribute"),
    ({"view": "StateView(1).add(1, 'a', otherwise=END)"}, "must say with `structure`"),
    ({"structure": "['a']"}, "broken structure"),
    ({"structure": "at_least(3, ['a', 'b'])"}, "needs 3 of 2"),
    ({"capacity": "-1"}, "broken capacity"),
    ({"line": "Line(('a', 'b'), ())"}, "broken line"),
    ({"queue": "Queue('a', 2)"}, "broken queue"),
]


@pytest.mark.parametrize(("callbacks", "cause"), BROKEN)
def test_a_broken_answer_names_the_plugin_and_the_element(cli, arch_file, callbacks, cause):
    plugin = arch_file(style(**callbacks), "bad.py")
    run = cli("analyze", arch_file(MODEL), "--plugin", plugin)
    assert (run.code, run.stdout) == (2, "")
    assert all(part in run.stderr for part in ("model.arch:3:", "bad.py'", "mine 'm'", cause)), run.stderr
    with pytest.raises(AssertionError, match=r"bad\.py"):
        check_style("mine", MODEL, plugins=[plugin])


def test_a_taken_kind_names_both_and_stops_only_models_that_use_it(cli, arch_file):
    plugin = ["--plugin", arch_file(style("parallel"), "bad.py")]
    run = cli("analyze", arch_file(PARTS + "parallel p { members = [a, b] }"), *plugin)
    assert run.code == cli("plugins", *plugin).code == 2
    assert "bad.py' claims the kind 'parallel', which is taken by plugin 'parallel' of archrel" in run.stderr
    assert cli("analyze", arch_file("component a"), *plugin).code == 0


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (hook("archrel_report_sections(review)", "review.nothing"), "AttributeError"),
        (hook("archrel_report_sections()", "['text']"), "list of Section"),
        (hook("archrel_report_sections()", "[Section('S', [3])]"), "holds int"),
        (hook("archrel_report_sections()", "[Section('S', [Table(['x'], [[1, 2]])])]"), "as long as its header"),
        (hook("archrel_models()", "1 / 0"), "ZeroDivisionError"),
        (hook("archrel_models()", "{'hardware-software': ''}"), "which is taken"),
    ],
)
def test_a_fault_in_another_hook_is_named_and_writes_no_report(cli, arch_file, tmp_path, source, cause):
    model, page = arch_file("component a { model = hardware-software }"), tmp_path / "page.html"
    run = cli("report", model, "-o", page, "--plugin", arch_file(source, "bad.py"))
    assert (run.code, page.exists()) == (2, False)
    assert "bad.py'" in run.stderr and cause in run.stderr


@pytest.mark.parametrize("text", ['import "mine.py"', 'plugin "mine.py"', 'net n { file = "mine.py" }', "mine m"])
def test_a_model_cannot_load_code(cli, arch_file, tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    arch_file("open('ran', 'w').close()", "mine.py")
    assert cli("analyze", arch_file(f"{text}\ncomponent a")).code == 2
    assert not (tmp_path / "ran").exists()
    cli("plugins", "--plugin", "mine.py")
    assert (tmp_path / "ran").exists()


BUILT_IN = {
    "sequential": "members = [a, b], via = c",
    "parallel": "members = [a, b]",
    "fault-tolerant": "members = [a, b], coverage = 0.9, failover = 5 min",
    "call-return": "caller = a, call b { p = 0.7, times = 1.5, via = c, retries = 1 }",
    "client-server": "client = a, server = b, via = c, retries = 1",
    "pipe-filter": "members = [a, b]",
    "cache-aside": "cache = a, origin = b, hit = 0.8",
    "active-passive": "members = [a, b]",
    "active-active": "members = [a, b]",
    "flow": "a -> b via c, b -> a : 0.3, b -> end",
}


@pytest.mark.parametrize(
    "kind",
    [name for name, kind in Registry().kinds.items() if isinstance(kind, Style) and "archrel." in kind.view.__module__],
)
def test_built_in_styles_pass_the_check(kind):
    check_style(kind, f"{PARTS}connector c {{ reliability = 0.95 }}\n{kind} x {{ {BUILT_IN[kind]} }}")


def test_the_check_finds_a_structure_that_promises_too_much(arch_file):
    with pytest.raises(AssertionError, match="up without a, but then no execution succeeds"):
        check_style("mine", MODEL, plugins=[arch_file(style(structure="any_of(['a', 'b'])"), "bad.py")])


def test_the_check_finds_a_simulation_that_disagrees(arch_file, monkeypatch):
    plugins, simulate = [arch_file(style(), "good.py")], style_check.simulate
    check_style("mine", MODEL, plugins=plugins)

    def with_a_wrong_solution(analysis, *rest):
        parts = {name: replace(part, reliability=0.5) for name, part in analysis.model.parts.items()}
        vars(analysis)["outcome"] = type(analysis)(replace(analysis.model, parts=parts)).outcome
        return simulate(analysis, *rest)

    monkeypatch.setattr(style_check, "simulate", with_a_wrong_solution)
    with pytest.raises(AssertionError, match="reliability is solved as 25%"):
        check_style("mine", MODEL, plugins=plugins)


@pytest.mark.parametrize(
    ("text", "cause"), [("component a", "has no parallel"), ("component a\nparallel p { members = a }", "too seldom")]
)
def test_the_check_does_not_pass_on_no_evidence(text, cause):
    with pytest.raises(AssertionError, match=cause):
        check_style("parallel", text)


def test_the_layer_check_catches_a_style_that_reaches_into_the_core(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__", "_root")
    package = shutil.copytree(ROOT / "core" / "_root", tmp_path / "archrel", ignore=skipped)
    for folder in ("core", "dsl", "plugins"):
        shutil.copytree(ROOT / folder, package / folder, ignore=skipped)
    (package / "plugins" / "styles" / "planted.py").write_text("from archrel.core.model import views\n")
    command = [Path(sys.executable).parent / "lint-imports", "--no-cache", "--config", ROOT / "pyproject.toml"]
    env = os.environ | {"PYTHONPATH": str(tmp_path), "COLUMNS": "200"}
    run = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, encoding="utf-8")
    assert run.returncode == 1
    assert "archrel.plugins.styles.planted -> archrel.core.model.views" in run.stdout
