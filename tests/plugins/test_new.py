"""What a newcomer meets first: `archrel new`, and the examples in each --help."""

import shlex
from pathlib import Path

import click
import pytest

from archrel.core.cli.group import group


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_starter_meets_its_requirement_with_no_warning(cli):
    assert cli("new").code == 0
    run = cli("analyze", "model.arch", "--json")
    assert (run.code, run.json["warnings"], len(run.json["requirements"])) == (0, [], 1)


@pytest.mark.parametrize("name", ["my shop's.arch", "-dash.arch"])
def test_the_next_commands_run_as_printed(cli, name):
    commands = cli("new", "--", name).stdout.splitlines()[1:]
    assert [cli(*shlex.split(line)[1:]).code for line in commands] == [0, 0]


def test_only_force_overwrites(cli):
    Path("model.arch").write_text("mine")
    run = cli("new")
    assert (run.code, run.stdout, Path("model.arch").read_text()) == (2, "", "mine")
    assert "--force" in run.stderr
    assert cli("new", "--force").code == 0
    assert Path("model.arch").read_text() == cli("new", "-").stdout


@pytest.mark.parametrize("path", [".", "", "absent/model.arch"])
def test_an_unwritable_place_is_refused(cli, path):
    run = cli("new", path, "--force")
    assert (run.code, list(Path().iterdir())) == (2, [])
    assert "cannot write" in run.stderr


@pytest.mark.parametrize("name", ["", *group.list_commands(None)])
def test_the_examples_in_the_help_use_real_flags(cli, name):
    lines = cli(*name.split(), "--help").stdout.split("Example")[1].replace("\\\n", "").splitlines()[1:]
    assert lines
    for line in lines:
        program, called, *arguments = shlex.split(line.partition(" > ")[0])
        assert (program, called) == ("archrel", name or called)
        context = click.Context(group.get_command(click.Context(group), called))
        _, left_over, _ = context.command.make_parser(context).parse_args(arguments)  # raises on an unknown flag
        assert left_over == []
