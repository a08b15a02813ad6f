"""Tries designs: here, in local processes or on the cluster, with the same outcome. Each is tried once."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from functools import lru_cache
from typing import Any

from archrel.core.project import NotSent, Snapshot, restored
from archrel.core.runtime import cluster, cores, processes, report_progress
from archrel.dsl import ArchError, mistake
from archrel.plugins.optimize.objective import Aim
from archrel.plugins.optimize.space import Design
from archrel.plugins.optimize.trial import Depth, Problem, Trial

_WORTH_PROCESSES = 1.5  # seconds of work; starting a process takes a third of that
_CHUNK_SECONDS = 0.25


class Trials:
    """`valid` and `invalid` hold all that were tried.

    Worker processes last until `workers` is closed; with None there are none.
    """

    def __init__(self, problem: Problem, workers: contextlib.ExitStack | None) -> None:
        self.problem, self._workers = problem, workers
        self.valid: dict[Design, Trial] = {}
        self.invalid: dict[Design, ArchError] = {}
        self.stage = "trying designs"
        self._submit: Callable[[Callable[..., Any], Sequence[Sequence[Any]]], list[Future[Any]]] | None = None
        self._seconds: dict[Depth, list[float]] = {depth: [] for depth in Depth}
        self._best: Trial | None = None

    def __len__(self) -> int:
        return len(self.valid) + len(self.invalid)

    def one(self, design: Design, depth: Depth) -> Trial | None:
        self.run([design], depth)
        return self.valid.get(design)

    def run(self, designs: Iterable[Design], depth: Depth) -> None:
        fresh = [one for one in dict.fromkeys(designs) if one not in self.invalid]
        fresh = [one for one in fresh if one not in self.valid or self.valid[one].depth < depth]
        for done, (design, found) in enumerate(self._outcomes(fresh, depth), 1):
            if isinstance(found, ArchError):
                self.valid.pop(design, None)
                self.invalid[design] = found
            else:
                self.valid[design] = found
                if (
                    found.depth > Depth.NO_LOAD
                    and not found.shortfall
                    and (not self._best or found.rank < self._best.rank)
                ):
                    self._best = found
            best = f"; best so far {self._best.value:,.6g}" if self._best else ""
            report_progress(f"{self.stage}: {done:,} of {len(fresh):,}{best}")

    def best(self, least: Depth) -> Design | None:
        """Among those that were solved at least so far."""
        known = [design for design, trial in self.valid.items() if trial.depth >= least]
        return min(known, key=lambda design: (self.valid[design].rank, design), default=None)

    def _outcomes(self, designs: list[Design], depth: Depth) -> Iterator[tuple[Design, Trial | ArchError]]:
        seconds = self._seconds[depth]
        for at, design in enumerate(designs):
            # The first one pays for imports, and reads the net files that the workers must be sent.
            if len(seconds) > 1 and self._is_worth_workers(seconds[1:], len(designs) - at):
                yield from self._by_workers(designs[at:], depth, sum(seconds[1:]) / len(seconds[1:]))
                return
            started = time.perf_counter()
            found = self.problem.trial(design, depth)
            seconds.append(time.perf_counter() - started)
            yield design, found

    def _is_worth_workers(self, seconds: list[float], left: int) -> bool:
        if cluster.get() or self._submit:
            return left > 1
        spent = sum(seconds) if self._workers else 0.0
        return cores() > 1 and left > 1 and spent > 0.05 and spent * (1 + left / len(seconds)) > _WORTH_PROCESSES

    def _by_workers(
        self, designs: list[Design], depth: Depth, each: float
    ) -> Iterator[tuple[Design, Trial | ArchError]]:
        size = max(1, min(math.ceil(len(designs) / (4 * cores())), int(_CHUNK_SECONDS / max(each, 1e-4))))
        chunks = [designs[start : start + size] for start in range(0, len(designs), size)]
        snapshot = Snapshot.of(self.problem.project)
        tasks = [(snapshot, self.problem.aim, chunk, depth) for chunk in chunks]
        if executor := cluster.get():
            futures = [executor.submit(_try_chunk, *task) for task in tasks]
        else:
            assert self._workers
            self._submit = self._submit or self._workers.enter_context(processes())
            futures = self._submit(_try_chunk, tasks)
        try:
            for chunk, future in zip(chunks, futures, strict=True):
                for design, found in zip(chunk, future.result(), strict=True):
                    yield design, found or self.problem.trial(design, depth)
        except BrokenExecutor:
            hint = "if memory ran out, make the model smaller"
            raise mistake("a worker process was ended before it was done", hint=hint) from None
        finally:
            for future in futures if executor else ():
                future.cancel()


def _try_chunk(snapshot: Snapshot, aim: Aim, designs: Sequence[Design], depth: Depth) -> list[Trial | ArchError | None]:
    """None for a design that needs a file that was not sent."""
    problem, found = _restored(snapshot, aim), list[Trial | ArchError | None]()
    for design in designs:
        try:
            found.append(problem.trial(design, depth))
        except NotSent:
            found.append(None)
    return found


@lru_cache(maxsize=1)
def _restored(snapshot: Snapshot, aim: Aim) -> Problem:
    return Problem(restored(snapshot), aim)
