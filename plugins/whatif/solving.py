"""Solves many cases of one project: here, in local processes or on the cluster, with the same outcome."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from typing import TypeVar

from archrel.core.project import NotSent, Project, Snapshot, restored
from archrel.core.render import are_alike
from archrel.core.runtime import cluster, cores, report_progress, run_in_processes
from archrel.dsl import ArchError, Diagnostic, mistake

Case = TypeVar("Case")
Answer = TypeVar("Answer")

WORTH_PROCESSES = 1.5  # seconds of work left; starting a process takes a third of that
_CHUNKS = 128


def solve_all(
    project: Project, solve: Callable[[Project, Case], Answer], cases: Sequence[Case], what: str
) -> list[Answer | ArchError]:
    """For each case its answer, or why it has none. `solve` and the cases must be picklable."""
    done = _begin_here(project, solve, cases, what)
    rest = cases[len(done) :]
    if not rest:
        return done
    snapshot, size = Snapshot.of(project), math.ceil(len(rest) / _CHUNKS)
    tasks = [(snapshot, solve, rest[start : start + size]) for start in range(0, len(rest), size)]
    try:
        answers = [answer for chunk in run_in_processes(_solve_chunk, tasks, what) for answer in chunk]
    except BrokenExecutor:
        hint = "if memory ran out, make the model smaller"
        raise mistake("a worker process was ended before it was done", hint=hint) from None
    return done + [
        attempt(project, solve, case) if isinstance(answer, NotSent) else answer
        for case, answer in zip(rest, answers, strict=True)
    ]


def attempt(project: Project, solve: Callable[[Project, Case], Answer], case: Case) -> Answer | ArchError:
    try:
        return solve(project, case)
    except ArchError as error:
        return ArchError(*error.diagnostics)  # without the traceback, which holds on to the whole model
    except MemoryError:
        return mistake("there is not enough memory for the model with these values", hint="make it smaller")


def gathered(warnings: Sequence[Iterable[Diagnostic]], where: Callable[[list[int]], str]) -> list[Diagnostic]:
    """Each warning once. Unless all cases have it word for word, `where` says which do, given their positions."""
    groups: dict[tuple[object, ...], list[dict[int, Diagnostic]]] = {}
    for position, of_case in enumerate(warnings):
        for found in of_case:
            at_place = groups.setdefault((found.code, found.file, found.line, found.column), [])
            firsts = [(cases, next(iter(cases.values()))) for cases in at_place if position not in cases]
            firsts.sort(key=lambda pair: pair[1].text != found.text)
            if cases := next((cases for cases, first in firsts if are_alike(first, found)), None):
                cases[position] = found
            else:
                at_place.append({position: found})
    said = []
    for cases in (cases for at_place in groups.values() for cases in at_place):
        found = next(iter(cases.values()))
        same = sum(other.text == found.text for other in cases.values())
        said.append(found if same == len(warnings) else replace(found, text=f"{where([*cases])}: {found.text}"))
    return said


def _begin_here(
    project: Project, solve: Callable[[Project, Case], Answer], cases: Sequence[Case], what: str
) -> list[Answer | ArchError]:
    """Goes on for as long as the rest is not worth workers. The first case also reads the net files."""
    done = [attempt(project, solve, case) for case in cases[:1]]
    if cluster.get():
        return done
    started, alone = time.perf_counter(), cores() == 1  # only now, since the first case pays for imports
    for case in cases[1:]:
        report_progress(f"{what}: {len(done) / len(cases):.0%}")
        done.append(attempt(project, solve, case))
        spent, left = time.perf_counter() - started, len(cases) - len(done)
        if not alone and left > 1 and spent > WORTH_PROCESSES / 20 and spent / (len(done) - 1) * left > WORTH_PROCESSES:
            break
    return done


def _solve_chunk(
    snapshot: Snapshot, solve: Callable[[Project, Case], Answer], cases: Sequence[Case]
) -> list[Answer | ArchError | NotSent]:
    project, answers = restored(snapshot), list[Answer | ArchError | NotSent]()
    for case in cases:
        try:
            answers.append(attempt(project, solve, case))
        except NotSent as missing:
            answers.append(missing)
    return answers
