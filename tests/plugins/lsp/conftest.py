"""One server for each module of tests. It has a plugin's words too."""

import pytest
from editor import Editor

PLUGIN = """
import os, time
from pathlib import Path
from archrel.sdk import *
from archrel.plugins.styles.parallel import archrel_kinds as parallel

print("a plugin may print")

def mood(solution, element):
    print("even while it solves")
    if "endless" in solution.elements:
        Path(solution.elements["endless"]["description"]).write_text(str(os.getpid()))
        time.sleep(600)
    return 7

@hookimpl
def archrel_kinds():
    attributes = [Attribute("members", MEMBERS), Attribute("patience", TIME, "how long it waits", default=60)]
    return [Style("huddle", "members that meet", attributes, view=list(parallel())[0].view)]

@hookimpl
def archrel_measures():
    return [Measure("mood", "how it feels", mood)]
"""


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    root = tmp_path_factory.mktemp("workspace").resolve()
    (plugin := tmp_path_factory.mktemp("plugin") / "huddle.py").write_text(PLUGIN)
    editor = Editor(root, "--plugin", str(plugin))
    yield editor
    editor.quit()


@pytest.fixture
def editor(running):
    yield running
    for path in list(running.texts):
        running.close(path)
    assert running.logged == []


@pytest.fixture
def folder(running, tmp_path):
    (path := running.root / f"prój ekt {tmp_path.name}").mkdir()
    return path
