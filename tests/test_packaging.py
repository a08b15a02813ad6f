"""pyproject.toml agrees with the source. `.ci/wheel` checks what is built from it."""

import ast
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
SOURCES = [path for top in ("core", "dsl", "plugins") for path in (ROOT / top).rglob("*.py")]


def test_every_source_folder_is_a_listed_package():
    folders = {".".join(["archrel", *path.parent.relative_to(ROOT).parts]) for path in SOURCES}
    assert {name.replace(".core._root", "") for name in folders} == set(PROJECT["tool"]["setuptools"]["packages"])


def test_the_declared_dependencies_are_those_imported():
    imported = set()
    for node in (node for path in SOURCES for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import):
            imported |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            imported.add(node.module.partition(".")[0])
    extras = PROJECT["project"]["optional-dependencies"]
    declared = PROJECT["project"]["dependencies"] + extras["cluster"] + extras["lsp"]
    imported = {"pyyaml" if name == "yaml" else name for name in imported}
    assert imported - sys.stdlib_module_names - {"archrel"} == {re.match(r"[\w-]+", line)[0] for line in declared}
