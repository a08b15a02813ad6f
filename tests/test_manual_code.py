"""The manual's tutorial and Python run as printed, and its references match the code."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import archrel
from archrel import sdk
from archrel.core.plugin import hooks
from archrel.core.plugin.registry import Registry
from archrel.plugins.catalogue.entries import catalogue

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
TABLES = runpy.run_path(str(ROOT / "docs" / "update_tables.py"))
PAGES = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md")}


def test_the_tutorial_leads_from_an_empty_folder_to_an_installed_and_tested_style(tmp_path):
    folder, site, printed = tmp_path / "work", str(tmp_path / "site"), ""
    folder.mkdir()
    # pip reads its "no" options the wrong way round: 0 turns build isolation off.
    offline = {"PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1", "PIP_NO_BUILD_ISOLATION": "0", "PIP_TARGET": site}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    pip = f'pip() {{ {shlex.quote(sys.executable)} -m pip "$@"; }}\n'  # the one on the PATH may be another Python's
    env = os.environ | offline | {"PATH": path, "PYTHONPATH": site}
    for language, name, text in BLOCK.findall(PAGES["plugins.md"]):
        if name:
            with open(folder / name, "a", encoding="utf-8") as file:
                file.write(text)
        elif language != "py":  # that one stands in the reference, and has a test of its own
            assert language == "sh"
            run = subprocess.run(
                ["bash", "-ec", pip + text], cwd=folder, env=env, capture_output=True, encoding="utf-8"
            )
            assert run.returncode == 0, run.stdout + run.stderr
            printed += run.stdout
    for expected in ("999.1/s", "cached (archrel-cached)", "2 passed"):
        assert expected in printed
    assert "What reaches each origin." in (folder / "site.html").read_text(encoding="utf-8")


def test_the_python_page_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec("\n".join(text for _, _, text in BLOCK.findall(PAGES["python.md"])), {})
    assert "'mttf' must be a time" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("page", "names"),
    [("python.md", archrel.__all__), ("plugins.md", [*sdk.__all__, *(n for n in vars(hooks) if "archrel_" in n)])],
)
def test_every_public_name_is_explained(page, names):
    assert [name for name in names if not re.search(rf"`{name}[`(]", PAGES[page])] == []


@pytest.mark.parametrize("page", [name for name, text in sorted(PAGES.items()) if TABLES["MARKED"].search(text)])
def test_generated_parts_are_current(page):
    assert PAGES[page] == TABLES["updated"](PAGES[page]), "run: python docs/update_tables.py"


def test_every_built_in_kind_has_a_table():
    marked = {name for text in PAGES.values() for found in TABLES["MARKED"].finditer(text) for name in found[3].split()}
    kinds = [kind for kind in catalogue(Registry()) if kind.package == "archrel"]
    wanted = {kind.name for kind in kinds} | {f"{kind.name}.{block.name}" for kind in kinds for block in kind.blocks}
    assert wanted - marked == {"host", "connector", "template"}  # these have no attributes of their own
