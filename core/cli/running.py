"""Runs a command, and turns every way in which it can end into an exit code."""

from __future__ import annotations

import codecs
import contextlib
import io
import os
import sys
from collections.abc import Sequence

import click

from archrel.core.cli.group import group
from archrel.dsl.diagnostics import ArchError, mistake, printable

REQUIREMENT_NOT_MET = 1
BAD_INPUT = 2
INTERNAL_ERROR = 70  # EX_SOFTWARE: a script must not take a crash for a verdict on the model
INTERRUPTED = 130  # these two are what a shell reports after SIGINT and SIGPIPE
PIPE_CLOSED = 141

_ASCII_FORM = {"…": "...", "µ": "u", "×": "x", "→": "->", "≥": ">=", "≤": "<=", "±": "+-", "−": "-"}


def run(arguments: Sequence[str] | None = None) -> int:
    _tolerate_any_character()
    try:
        code = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        if sys.stdout:
            sys.stdout.flush()
        return code
    except ArchError as error:
        return _fail(str(error), BAD_INPUT)
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
        _drop_unwritten_output()
        return BAD_INPUT
    except (KeyboardInterrupt, click.Abort):
        return _fail("archrel: interrupted", INTERRUPTED)
    except BrokenPipeError:
        _drop_unwritten_output()
        return PIPE_CLOSED
    except Exception as error:
        if os.environ.get("ARCHREL_DEBUG") == "1":
            raise
        return _unexpected(error)


def _dispatch(arguments: list[str]) -> int:
    # click's own main() exits with 1 on a closed pipe, which here means that a requirement is not met.
    try:
        with group.make_context("archrel", arguments) as context:
            group.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    return 0


def _unexpected(error: Exception) -> int:
    if isinstance(error, MemoryError):
        return _fail(str(mistake("there is not enough memory for this model", hint="make it smaller")), BAD_INPUT)
    if isinstance(error, OSError) and error.strerror:
        cause = error.strerror.lower() + (f": {error.filename}" if error.filename else "")
        return _fail(str(mistake(cause, hint="check that the output can be written, and has room")), BAD_INPUT)
    cause = printable(f"{type(error).__name__}: {error}")[:300]
    hint = "this is a fault in archrel; run again with ARCHREL_DEBUG=1 for the details to report"
    return _fail(f"archrel: internal error: {cause}\n  hint: {hint}", INTERNAL_ERROR)


def _fail(message: str, code: int) -> int:
    with contextlib.suppress(OSError):
        click.echo(message, err=True)
    _drop_unwritten_output()
    return code


def _drop_unwritten_output() -> None:
    """Python flushes both streams as it exits, and would fail once more, with an exit code of its own."""
    for stream in (sys.stdout, sys.stderr):
        try:
            if stream:
                stream.flush()
        except OSError:
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


def _tolerate_any_character() -> None:
    codecs.register_error("archrel", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="archrel")


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    spelt = "".join(_ASCII_FORM.get(character, character) for character in error.object[error.start : error.end])
    return spelt.encode("ascii", "backslashreplace").decode(), error.end
