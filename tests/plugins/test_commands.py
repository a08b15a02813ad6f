"""The command line, as a user or a script meets it."""

import os
import subprocess
import sys
from importlib.metadata import version

import pytest

from archrel.core.cli.group import group
from archrel.core.project.project import Project

MODEL = """system "Shop"
param repair = 1 h
component api { reliability = 0.999, mttf = 999 h, mttr = repair, speed = 1000/s }
require availability >= 99.8%
"""


def in_new_process(*arguments, stdout=subprocess.PIPE, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, env=os.environ | environment, check=False)


def test_version(cli):
    run = cli("--version")
    assert (run.code, run.stdout) == (0, f"archrel {version('archrel')}\n")


@pytest.mark.parametrize("name", group.list_commands(None))
def test_every_command_is_listed_and_has_an_example(cli, name):
    assert f"\n  {name} " in cli("--help").stdout
    run = cli(name, "--help")
    assert run.code == 0
    assert f"archrel {name}" in run.stdout.split("Example")[1]


def test_help_loads_no_engine():
    script = "import sys; from archrel.__main__ import main; main(['analyze', '-h']); sys.exit('numpy' in sys.modules)"
    run = in_new_process("-c", script)
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ([], "Usage"),
        (["analyse"], "did you mean 'analyze'"),
        (["shop.arch"], "archrel analyze shop.arch"),
        (["analyze"], "FILE"),
        (["analyze", "absent.arch"], "cannot read absent.arch"),
        (["analyze", "a.arch", "--jsno"], "--json"),
        (["analyze", "a.arch", "--set", "repair"], "NAME=EXPR"),
    ],
)
def test_bad_usage(cli, arguments, says):
    run = cli(*arguments)
    assert (run.code, run.stdout) == (2, "")
    assert says in run.stderr


@pytest.mark.parametrize("name", ["analyze", "check"])
def test_a_mistake_goes_to_standard_error_with_its_place(cli, arch_file, name):
    path = arch_file("component a { mttf = 5 }")
    run = cli(name, path)
    assert (run.code, run.stdout) == (2, "")
    assert run.stderr.startswith(f"{path}:1:22: error:")


def test_check_gives_diagnostics_as_data(cli, arch_file):
    run = cli("check", arch_file("component a { sped = 1/s }\nhost a"), "--json")
    assert (run.code, run.json["valid"]) == (2, False)
    found = [(each["code"], each["line"], each["column"]) for each in run.json["diagnostics"]]
    assert found == [("unknown-attribute", 1, 15), ("duplicate", 2, 6)]


def test_check_passes_warnings_and_unmet_requirements(cli, arch_file):
    path = arch_file(MODEL + "host spare")
    run = cli("check", path, "--set", "repair=1 y")
    assert run.code == 0
    assert run.stdout.endswith("no mistakes in 2 elements, 1 warning\n")
    assert [each["severity"] for each in cli("check", path, "--json").json["diagnostics"]] == ["warning"]


def test_set_takes_a_quoted_name_and_the_last_value(cli, arch_file):
    path = arch_file('param "a=b" = 1; component c { replicas = "a=b" }')
    assert cli("check", path, "--set", '"a=b"=0').code == 2
    assert cli("check", path, "--set", '"a=b"=0', "--set", '"a=b" = if(1 == 1, 2, 0)').code == 0


def test_analyze_exits_with_1_when_a_requirement_is_not_met(cli, arch_file):
    met, unmet = (cli("analyze", arch_file(MODEL), "--json", "--set", f"repair={hours} h") for hours in (1, 111))
    assert (met.code, unmet.code) == (0, 1)
    assert (met.json["availability"], unmet.json["availability"]) == pytest.approx((0.999, 0.9))


def test_analyze_shows_the_three_figures_first(cli, arch_file):
    text = " ".join(cli("analyze", arch_file(MODEL + "host spare")).stdout.split())
    expected = ["Shop", "Reliability 99.9%", "1,000 per million", "Availability 99.9%", "3 nines: down 8.76 h a year"]
    expected += ["Throughput 999/s", "Bottleneck: api", "Requirements: all met", "does not use host 'spare'"]
    places = [text.index(words) for words in expected]
    assert places == sorted(places)


def test_a_near_miss_shows_the_digits_that_decide(cli, arch_file):
    run = cli("analyze", arch_file("component a { availability = 99.89999% }; require a.availability >= 99.9%"))
    assert "NOT MET  a.availability >= 99.9%  is 99.89999%" in run.stdout


def test_almost_certain_is_not_shown_as_certain(cli, arch_file):
    run = cli("analyze", arch_file("component a { availability = 99.9%, replicas = 6, reliability = 0.9999996 }"))
    assert "99.99996%" in run.stdout
    assert "100% - 1e-16%" in run.stdout


def test_many_flows_are_cut_with_a_note(cli, arch_file):
    flows = "".join(f"flow f{n} {{ a -> end, weight = {n} }}\n" for n in range(1, 31))
    text = cli("analyze", arch_file("component a\n" + flows)).stdout
    assert "f30 " in text
    assert "f18 " not in text
    assert "and 18 more" in text


def test_a_pipe_line_shows_its_buffers(cli, arch_file):
    stages = "".join(f"component {name} {{ mttf = 1 h, mttr = 1 min, speed = 10/s }}\n" for name in "ab")
    text = cli("analyze", arch_file(stages + "pipe-filter line { members = [a, b], buffers = 100 }")).stdout
    assert "Pipe-line line" in text
    assert "a 96.9% 0.0% 1.5% 1.6% 100 50 46.1% 46.1%" in " ".join(text.split())


def test_names_cannot_steer_the_terminal(cli, arch_file):
    text = cli("analyze", arch_file('system "\x1b[2J"; component "\x1b[31m" { speed = 1/s }')).stdout
    assert "\x1b" not in text
    assert "Bottleneck: \\x1b[31m" in text


@pytest.mark.parametrize(
    ("error", "code", "says"),
    [(KeyboardInterrupt(), 130, "interrupted"), (MemoryError(), 2, "memory"), (KeyError("x"), 70, "ARCHREL_DEBUG=1")],
)
def test_no_traceback(cli, monkeypatch, error, code, says):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(Project, "read", fail)
    monkeypatch.delenv("ARCHREL_DEBUG")
    run = cli("check", "any.arch")
    assert run.code == code
    assert says in run.stderr


def test_debugging_lets_the_exception_through(cli, monkeypatch):
    monkeypatch.setattr(Project, "read", None)
    with pytest.raises(TypeError):
        cli("check", "any.arch")


def test_a_closed_pipe_ends_in_silence(arch_file):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        run = in_new_process("-m", "archrel", "check", arch_file(MODEL), stdout=pipe)
    assert (run.returncode, run.stderr) == (141, b"")


def test_output_that_cannot_be_encoded_is_spelt_out(arch_file):
    run = in_new_process("-m", "archrel", "check", arch_file("component a; host 数"), PYTHONIOENCODING="ascii")
    assert (run.returncode, run.stderr) == (0, b"")
    assert b"host '\\u6570'" in run.stdout
