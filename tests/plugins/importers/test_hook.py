"""An importer from outside gets all that `archrel import` does for traces."""

import io
import re
from pathlib import Path

import pytest

import archrel

MANUAL = (Path(__file__).parents[3] / "docs" / "plugins-importers.md").read_text(encoding="utf-8")
PLUGIN = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)[0]
SERVICES = "service,reliability\nweb,0.9\nthe db,0.8\n"


@pytest.fixture
def model(tmp_path):
    return tmp_path / "out.arch"


@pytest.fixture
def run(cli, arch_file, model):
    def run(*more, text=SERVICES, plugin=PLUGIN, path=None):
        path = path or arch_file(text, "in/services.csv")
        return cli("import", path, "-o", model, "--plugin", arch_file(plugin, "services.py"), *more)

    return run


def test_the_manuals_importer_writes_and_updates(run, model):
    assert "72%" in run().stdout
    assert run().code == 2
    model.write_text(model.read_text().replace("component web {", "component web {\n  availability = 0.99"))
    said = run("--update", "--json", text=SERVICES.replace("0.8", "0.5")).json
    assert said["changed"] == ["the db: reliability from 0.8 to 0.5"]
    assert said["reliability"] == pytest.approx(0.45)
    assert archrel.analyze(model).availability == pytest.approx(0.99)


def test_a_pipe_and_a_folder(run, arch_file, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SERVICES.encode())))
    for path in ("-", Path(arch_file(SERVICES, "in/a.csv")).parent):
        assert run("--json", "--force", path=path).json["reliability"] == pytest.approx(0.72)


@pytest.mark.parametrize(
    ("old", "new"), [("file.head()", "file.tail()"), ('row["service"]', 'row["x"]'), ("return Draft(", "return list(")]
)
def test_a_fault_is_blamed_on_the_plugin(run, model, old, new):
    outcome = run(plugin=PLUGIN.replace(old, new))
    assert (outcome.code, model.exists()) == (2, False)
    assert "services.py' failed in the importer 'services'" in outcome.stderr


def test_files_of_two_importers_are_refused(run, arch_file):
    assert "different importers" in run(arch_file("{}", "t.json")).stderr


def test_params_branches_and_an_update_of_a_bare_element(run, model):
    draft = """Draft(
        [DraftBlock("component", "a", {"reliability": "r", "replicas": 2}), DraftBlock("component", "b"),
         DraftBlock("flow", "f", edges=[("start", "a", 0.5), ("start", "b", 0.5)])], params={"r": (0.8, "a guess")})"""
    plugin = re.sub(r"return Draft\(.*", lambda _: f"return {draft}", PLUGIN)
    assert run("--json", plugin=plugin).json["reliability"] == pytest.approx(0.9)
    model.write_text("component a\n")
    assert run("--json", "--update", plugin=plugin).json["reliability"] == pytest.approx(0.9)
