"""`archrel lsp`."""

from __future__ import annotations

import os
import sys

import click

from archrel.core.cli import examples, plugin_option
from archrel.core.plugin import run_registry
from archrel.dsl import mistake


@click.command("lsp", epilog=examples("archrel lsp", "archrel lsp --plugin my_style.py"))
@plugin_option
@click.option("--stdio", is_flag=True, expose_value=False, help="Changes nothing. Some editors always pass it.")
def command() -> None:
    """Run the language server, on standard input and output. An editor starts it.

    It needs the extra `lsp`. It loads the installed plugins and those given here, and none that a file names.
    """
    try:
        import pygls.lsp.server  # noqa: F401
    except ImportError:
        cause = "the language server needs pygls 2 or later, which is not installed"
        raise mistake(cause, hint='pip install "archrel[lsp]"') from None
    from archrel.plugins.lsp.server import serve

    with os.fdopen(os.dup(1), "wb") as to_editor:
        os.dup2(2, 1)  # what a plugin prints must not get among the messages
        serve(run_registry(), sys.stdin.buffer, to_editor)
