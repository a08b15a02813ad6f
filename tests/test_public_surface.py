"""What is promised for ever. A line of public_surface.txt may be added, but never changed or removed."""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import pytest

import archrel
from archrel import sdk, testing
from archrel.core.cli.group import group
from archrel.core.plugin import hooks

HERE = Path(__file__).parent
MODEL = HERE / "stored" / "0.1.0" / "model.arch"
PINNED = [line for line in (HERE / "public_surface.txt").read_text().splitlines() if line and line[0] != "#"]

# Classes that callers construct. Of the others, only what can be read is promised.
MADE = {"Amount", "Attribute", "Block", "Choice", "FlowKind", "Line", "ListOf", "OrUnlimited", "Queue", "Repeat"}
MADE |= {"TimeLimit", "Pause", "Background", "RetryBudget"}
MADE |= {"Draft", "DraftBlock", "Source", "Span"}
MADE |= {
    "Section",
    "StateView",
    "Style",
    "Table",
    "Command",
    "Measure",
    "Importer",
    "Exporter",
    "Arc",
    "Net",
    "Transition",
}
# Members that archrel's own modules share, and the manual leaves out.
INTERNAL = {"read", "quantity", "label", "words", "SMALLEST", "LARGEST", "nested", "names", "width"}
INTERNAL |= {"line_starts", "excerpt", "to"}

RUNS = {
    "analyze": [MODEL],
    "check": [MODEL],
    "compare": [MODEL, HERE.parent / "examples" / "streaming.arch"],
    "sweep": [MODEL, "--vary", "load=1,2"],
    "uncertainty": [MODEL, "--samples", 32],
    "simulate": [MODEL, "--events", "1e7"],
    "optimize": [HERE.parent / "examples" / "cheapest.arch"],
    "growth": [MODEL],
    "net": [MODEL, "pair", "--graph"],
    "import": [HERE.parent / "examples" / "traces" / "bookshop.json", "-o", "learned.arch"],
    "plugins": [],
}
BY_NAME = {"flows", "elements", "pipelines", "queues", "tokens", "measures", "drivers", "params"}
BY_NAME |= {"loads", "utilization", "services", "calls", "workloads", "depends", "matches", "choices"}


def parameters(function):
    signature = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def python_names():
    inner = [import_module(f"archrel.sdk.{one.name}") for one in iter_modules(sdk.__path__) if one.name[0] != "_"]
    for module in (archrel, sdk, *inner, testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            shown = f" = {value!r}" if isinstance(value, str) else ""
            yield path + (parameters(value) if name in MADE or inspect.isfunction(value) else shown)
            if inspect.isclass(value):
                fields = [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
                for member in dict.fromkeys([*([] if name in MADE else fields), *vars(value)]):
                    if member[0] != "_" and member not in INTERNAL and not (name in MADE and member in fields):
                        found = getattr(value, member, None)
                        yield f"{path}.{member}{parameters(found) if inspect.isfunction(found) else ''}"
    yield from (f"hook {name}{parameters(value)}" for name, value in vars(hooks).items() if name.startswith("archrel_"))


def flags():
    for name in group.list_commands(None):
        for one in group.get_command(None, name).params:
            choices = "|".join(getattr(one.type, "choices", ()))
            argument = one.name.upper() if one.required else f"[{one.name.upper()}]"
            words = " ".join(one.opts) if one.param_type_name == "option" else argument
            yield f"command {name} {words} {choices}".strip()


def keys(data, path=""):
    """Each object's keys. `*` stands for a name from the model."""
    if isinstance(data, list):
        for item in data:
            yield from keys(item, path + "[]")
    elif isinstance(data, dict):
        named = path.rpartition(".")[2] in BY_NAME or path == ".calls.*" or (path == ".throughput" and "fail" in data)
        for key, value in data.items():
            inner = f"{path}.{'*' if named else key}"
            yield inner
            yield from keys(value, inner)


def json_keys(name, data):
    return [f"json {name} {key}" for key in dict.fromkeys(keys(data))]


def pinned(pattern):
    return sorted(line for line in PINNED if re.match(pattern, line))


def extends(new, old):
    """Whether all that `old` allowed still works: `new` only adds optional parameters, or choices of a flag."""
    if old.startswith("command "):
        (flag, _, choices), (old_flag, _, old_choices) = new.rpartition(" "), old.rpartition(" ")
        return flag == old_flag and set(old_choices.split("|")) <= set(choices.split("|"))
    if "(" not in old or new.partition("(")[0] != old.partition("(")[0]:
        return False
    now, then = ([*filter(None, re.split(r", (?![^(]*\))", line.partition("(")[2][:-1]))] for line in (new, old))
    positional = then[: then.index("*")] if "*" in then else then
    added = set(now) - set(then) - {"*"}
    return now[: len(positional)] == positional and set(then) <= set(now) and all("=" in one for one in added)


def assert_pinned(current, lines):
    assert [line for line in current if line not in lines] == []
    assert [old for old in lines if old not in current and not any(extends(new, old) for new in current)] == []


@pytest.mark.parametrize(
    ("new", "holds"),
    [
        ("f(a, b=1, *, c=(), d=2)", True),
        ("f(a, b=1, d=2, *, c=())", True),
        ("f(a, d=2, b=1, *, c=())", False),
        ("f(a, b=1, *, c=(), d)", False),
        ("f(a, b=2, *, c=())", False),
        ("f(a, b=1)", False),
    ],
)
def test_a_signature_may_only_gain_optional_parameters(new, holds):
    assert extends(new, "f(a, b=1, *, c=())") == holds


def test_python_names():
    assert_pinned([*python_names()], pinned("archrel|hook "))


def test_flags():
    assert_pinned([*flags()], pinned("command "))


def test_every_command_with_json_is_pinned():
    assert {line.split()[1] for line in flags() if line.endswith(" --json")} == set(RUNS)


@pytest.mark.parametrize("name", RUNS)
def test_json_keys(cli, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert sorted(json_keys(name, cli(name, *RUNS[name], "--json").json)) == pinned(f"json {name} ")


def test_json_keys_under_load(cli, arch_file):
    model = """load peak { rate = 60/s }
    component db { speed = 100/s }
    client-server ask { server = db, timeout = 300 ms, retries = 2 }"""
    found = json_keys("loaded", cli("analyze", arch_file(model), "--json").json)
    assert sorted(line for line in found if re.search(r"\.(latency|loads|cures\[])\.", line)) == pinned("json loaded ")


def test_json_keys_of_deployment_files(cli, tmp_path):
    files = [RUNS["import"][0], HERE.parent / "examples" / "deployments" / "tickets.yaml"]
    found = json_keys("deployed", cli("import", *files, "-o", tmp_path / "m.arch", "--json").json)
    own = (line for line in found if re.search(r" \.(workloads|depends|matches|unmatched)", line))
    assert sorted(own) == pinned("json deployed ")


def test_json_keys_of_a_warning(cli, arch_file):
    warning = cli("analyze", arch_file("component a\nhost unused"), "--json").json["warnings"][0]
    assert sorted(json_keys("diagnostic", warning)) == pinned("json diagnostic ")


def assert_holds(now, then, path):
    """New keys, better advice and new wording are allowed."""
    if isinstance(then, dict):
        for key in then.keys() - {"advice", "remedy", "warnings", "method"}:
            assert_holds(now[key], then[key], f"{path}.{key}")
    elif isinstance(then, list):
        for at, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{path}[{at}]")
    else:
        assert now == (pytest.approx(then, rel=1e-6, abs=1e-15) if isinstance(then, float) else then), path


@pytest.mark.parametrize("release", sorted((HERE / "stored").iterdir()), ids=lambda path: path.name)
def test_a_stored_model_still_gives_its_stored_result(cli, release):
    stored = json.loads((release / "result.json").read_text())
    assert_holds(cli("analyze", release / "model.arch", "--json").json, stored, "")
    assert_holds(archrel.analyze(release / "model.arch").to_json(), stored, "")
