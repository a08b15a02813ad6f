"""The solver's process. It reads snapshots of models from standard input, and answers with their figures in words."""

from __future__ import annotations

import gc
import os
import pickle
import struct
import sys
import threading
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import TYPE_CHECKING, NamedTuple

from archrel.core.model import BuiltInMeasure, in_words, label_for, measures_of
from archrel.core.project import Snapshot, restored
from archrel.dsl import ArchError
from archrel.plugins.lsp.checking import Finding, placed
from archrel.plugins.lsp.workspace import real

if TYPE_CHECKING:
    from archrel.core.analysis import Analysis

LENGTH = struct.Struct("!Q")  # stands before each message


class Verdict(NamedTuple):
    """On the requirement that stands from `start` to `end` of the main file."""

    start: int
    end: int
    met: bool
    value: str


@dataclass
class Figures:
    """`lines` holds each element's figures by its name, and the system's under None."""

    findings: list[Finding]
    verdicts: list[Verdict] = field(default_factory=list)
    lines: dict[str | None, list[str]] = field(default_factory=dict)


def framed(message: Snapshot | Figures) -> bytes:
    data = pickle.dumps(message)
    return LENGTH.pack(len(data)) + data


def failed(main: str, cause: str) -> Figures:
    hint = "run `archrel analyze` on the file to see why"
    return Figures([Finding(main, 0, 0, f"the model could not be solved: {cause}", hint, "unsolved", False)])


def solve(snapshot: Snapshot) -> Figures:
    from archrel.core.analysis import Analysis, check_solvable
    from archrel.core.insight import result_of
    from archrel.core.render import requirement_value

    project, main = restored(snapshot), real(snapshot.path)
    try:
        check_solvable(model := project.model())
        result = result_of(analysis := Analysis(model), importances=False, advice=False)
        verdicts = [
            Verdict(wanted.span.start, wanted.span.end, judged.met, requirement_value(analysis, wanted, judged.met))
            for wanted, judged in zip(model.requirements, result.requirements, strict=True)
        ]
        lines = {name: _lines(analysis, name) for name in (None, *model.elements)}
    except ArchError as error:
        return Figures(placed(error.diagnostics, project.document.files, main))
    unmet = [
        Finding(main, v.start, v.end, f"not met: it is {v.value}", "", "not-met", False) for v in verdicts if not v.met
    ]
    return Figures([*placed(result.warnings, project.document.files, main), *unmet], verdicts, lines)


def _lines(analysis: Analysis, element: str | None) -> list[str]:
    lines = []
    for name, measure in measures_of(analysis.model.measures, analysis.subject(element)).items():
        built_in = measure if isinstance(measure, BuiltInMeasure) else None
        if (built_in and built_in.costly) or (value := analysis.value(name, element)) is None:
            continue
        error = built_in.error(analysis, element) if built_in and built_in.error else 0
        lines.append(
            f"{label_for(measure)}: {in_words(measure, value)}" + (f" ± {in_words(measure, error, 2)}" if error else "")
        )
    return lines


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a plugin prints must not get among the answers
    if hasattr(os, "nice"):
        os.nice(5)
    gc.set_threshold(100_000, 50, 100)
    waiting: SimpleQueue[Snapshot] = SimpleQueue()

    def listen() -> None:
        """The end of the input means that the server has ended, so the work in hand is of no use."""
        try:
            while head := sys.stdin.buffer.read(LENGTH.size):
                waiting.put(pickle.loads(sys.stdin.buffer.read(*LENGTH.unpack(head))))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        snapshot = waiting.get()
        try:
            figures = solve(snapshot)
        except Exception as error:
            figures = failed(real(snapshot.path), f"{type(error).__name__}: {error}"[:300])
        answers.write(framed(figures))
        answers.flush()
