"""Fixtures that many tests share."""

import json
from dataclasses import dataclass

import pytest

from archrel.__main__ import main


@dataclass
class Outcome:
    code: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process: cli("analyze", path, "--json"). An internal error fails the test."""
    monkeypatch.setenv("ARCHREL_DEBUG", "1")

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def arch_file(tmp_path):
    """Writes text or bytes to a file, and returns its path as a string."""

    def write(content, name="model.arch"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return write
