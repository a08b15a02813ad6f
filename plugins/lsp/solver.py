"""Solves models in another process, so that typing never waits for it."""

from __future__ import annotations

import asyncio
import contextlib
import pickle
import sys
from asyncio.subprocess import PIPE, Process

from archrel.core.project import Snapshot
from archrel.plugins.lsp.figures import LENGTH, Figures, failed, framed
from archrel.plugins.lsp.workspace import real

# With -P, no module is imported from the working folder, which is the editor's workspace.
_ARGUMENTS = ("-P", "-c", "from archrel.plugins.lsp.figures import main; main()")


class Solver:
    """One model at a time. The process stays for the next, unless its work is cancelled, which ends it."""

    def __init__(self) -> None:
        self._process: Process | None = None
        self._turn = asyncio.Lock()

    async def solve(self, snapshot: Snapshot) -> Figures:
        async with self._turn:
            try:
                return await self._ask(snapshot)
            except asyncio.CancelledError:
                self.stop()
                raise
            except (OSError, asyncio.IncompleteReadError):
                self.stop()
                return failed(real(snapshot.path), "the solver's process ended")

    def stop(self) -> None:
        if self._process:
            with contextlib.suppress(ProcessLookupError):
                self._process.kill()
        self._process = None

    async def _ask(self, snapshot: Snapshot) -> Figures:
        if not self._process or self._process.returncode is not None:
            self._process = await asyncio.create_subprocess_exec(sys.executable, *_ARGUMENTS, stdin=PIPE, stdout=PIPE)
        questions, answers = self._process.stdin, self._process.stdout
        assert questions and answers
        questions.write(framed(snapshot))
        await questions.drain()
        (length,) = LENGTH.unpack(await answers.readexactly(LENGTH.size))
        figures: Figures = pickle.loads(await answers.readexactly(length))
        return figures
