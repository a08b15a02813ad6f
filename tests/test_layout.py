"""Rules of the source's layout that import-linter cannot state. Every import counts, also one inside a function."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def module_name(path):
    parts = [part for part in path.relative_to(ROOT).with_suffix("").parts if part != "__init__"]
    return ".".join(["archrel", *parts]).replace(".core._root", "")


FILES = {module_name(path): path for top in ("core", "dsl", "plugins") for path in (ROOT / top).rglob("*.py")}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), module_name(path.with_name("__init__.py")))
            yield from (inner if (inner := f"{home}.{alias.name}") in FILES else home for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    return {name: {used for used in imported_by(path) if used in FILES} - {name} for name, path in FILES.items()}


def test_plugins_enter_core_and_dsl_only_through_a_package(imports):
    entries = [
        (name, used)
        for name in imports
        if name.startswith("archrel.plugins")
        for used in imports[name]
        if used.startswith(("archrel.core", "archrel.dsl"))
    ]
    assert entries
    assert [(name, used) for name, used in entries if FILES[used].stem != "__init__"] == []


@pytest.mark.parametrize("top", ["core", "plugins"])
def test_few_files_stand_outside_a_package(top):
    assert len([path for path in (ROOT / top).glob("*.py") if path.stem != "__init__"]) <= 3


def test_no_modules_import_each_other(imports):
    assert set(TopologicalSorter(imports).static_order()) == set(FILES)  # a circle raises, and is named
