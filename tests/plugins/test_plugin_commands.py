"""Commands of other packages, wrapper hooks, and what their faults give."""

import pytest

HEAD = """
import sys, click, archrel
from archrel.sdk import *
"""
COMMAND = (
    HEAD
    + """
@hookimpl
def archrel_commands():
    return [Command("hello", "Say hello.", lambda: hello)]

@click.command()
@click.argument("file")
def hello(file):
    {}
"""
)
CARBON = """
print("executed", file=sys.stderr)

@hookimpl
def archrel_attributes(kind):
    return [Attribute("carbon", NUMBER, default=0)] if kind == "component" else []

@hookimpl
def archrel_measures():
    return [Measure("carbon", "emissions", lambda solution, element: solution.elements["a"]["carbon"])]
"""


@pytest.fixture
def run(cli, arch_file):
    def with_plugin(plugin, command, *arguments, model="component a"):
        file = [] if command == "plugins" else [arch_file(model)]
        return cli(command, *file, "--plugin", arch_file(plugin, "mine.py"), *arguments)

    return with_plugin


def test_a_command_reads_its_own_measure_and_its_file_is_executed_once(run):
    plugin = COMMAND.format("print(archrel.load(file).analyze().measures['carbon'])") + CARBON
    done = run(plugin, "hello", model="component a { carbon = 7 }")
    assert (done.code, done.stdout, done.stderr) == (0, "7.0\n", "executed\n")


def test_its_help_has_the_summary_and_the_plugin_option(run):
    done = run(COMMAND.format("pass"), "hello", "--help")
    assert done.code == 0 and "Say hello." in done.stdout and "--plugin" in done.stdout


def test_it_is_gone_after_the_run(run, cli):
    assert run(COMMAND.format("pass"), "hello").code == 0
    assert "there is no command 'hello'" in cli("hello").stderr


@pytest.mark.parametrize(
    ("body", "code", "blamed"),
    [
        ("1 / 0", 2, True),
        ("open('/no/such/file')", 2, True),
        ("sys.exit('no')", 2, True),
        ("sys.exit(1)", 1, False),
        ("raise click.UsageError('no')", 2, False),
        ("archrel.loads('component {')", 2, False),
    ],
)
def test_how_it_ends(run, body, code, blamed):
    done = run(COMMAND.format(body), "hello")
    assert (done.code, "mine.py" in done.stderr) == (code, blamed)


@pytest.mark.parametrize("load", ["lambda: 1 / 0", "lambda: 3", "hello", "None"])
def test_a_command_that_cannot_be_loaded_names_its_plugin(run, load):
    done = run(COMMAND.format("pass").replace("lambda: hello", load), "hello")
    assert done.code == 2 and "mine.py" in done.stderr


def test_a_built_in_command_keeps_its_name(run):
    plugin = COMMAND.format("1 / 0").replace('"hello"', '"check"')
    assert run(plugin, "check").code == 0
    done = run(plugin, "plugins")
    assert done.code == 2 and "claims the command 'check'" in done.stderr


def test_the_catalogue_lists_what_was_added_after_the_built_ins(run):
    plugin = COMMAND.format("pass") + CARBON
    listed = run(plugin, "plugins", "--json").json
    for sort, name in {"commands": "hello", "measures": "carbon", "attributes": "component.carbon"}.items():
        assert [one["name"] for one in listed[sort] if one["package"].endswith("mine.py")] == [name]
    assert [listed["commands"][at]["name"] for at in (0, 1, -2, -1)] == ["new", "analyze", "lsp", "hello"]
    assert "component.carbon" in run(plugin, "plugins").stdout


@pytest.mark.parametrize(
    ("style", "body"),
    [
        ("wrapper", "return [*(yield), [ONE]]"),
        ("hookwrapper", "outcome = yield; outcome.force_result([*outcome.get_result(), [ONE]])"),
        ("tryfirst", "return [ONE]"),
        ("trylast", "return [ONE]"),
    ],
)
def test_each_style_of_hook_can_add_a_measure(run, style, body):
    plugin = f"{HEAD}ONE = Measure('one', '', lambda *of: 1)\n@hookimpl({style}=True)\ndef archrel_measures():\n {body}"
    assert run(plugin, "analyze", "--json").json["measures"] == {"one": 1}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("style", ["wrapper", "hookwrapper"])
@pytest.mark.parametrize("body", ["1 / 0; yield", "yield; 1 / 0", "return []", "yield; yield", "return; yield"])
def test_a_faulty_wrapper_is_named(run, tmp_path, style, body):
    plugin = f"{HEAD}@hookimpl({style}=True)\ndef archrel_{{}}:\n {body}"
    listed = run(plugin.format("commands()"), "plugins")
    assert listed.code == 2 and "mine.py" in listed.stderr and "analyze" in listed.stdout
    done = run(plugin.format("models()"), "plugins")
    assert done.code == 2 and "mine.py" in done.stderr


def test_a_fault_in_a_value_type_is_named(run):
    plugin = f"""{HEAD}
class Odd(Choice):
    label = property(lambda self: 1 / 0)

@hookimpl
def archrel_attributes(kind):
    return [Attribute("odd", object.__new__(Odd))]
"""
    done = run(plugin, "plugins")
    assert done.code == 2 and "mine.py" in done.stderr and "ZeroDivisionError" in done.stderr
