"""What `archrel import` read, learned and wrote."""

from __future__ import annotations

import shlex

from archrel.core.render import MOST_ROWS, Screen, Styled
from archrel.core.wording import count, number, percent
from archrel.dsl import listing
from archrel.plugins.importers.traces.importing import Imported

_MOST_EDITS = 40


def show_import(screen: Screen, result: Imported) -> None:
    lesson = result.lesson
    spans = sum(service.spans for service in lesson.services.values())
    source = f"{count(result.files, 'file')} ({listing(result.formats)})"
    screen.line(Styled(f"Read {count(lesson.traces, 'trace')} with {count(spans, 'span')} from {source}", "strong"))
    screen.line()
    rows = [
        [
            name,
            f"{service.spans:,}" if service.spans else "-",
            f"{service.errors:,}" if service.spans else "-",
            number(service.entries / lesson.traces),
            percent(service.reliability) if service.judged else "unknown",
        ]
        for name, service in sorted(lesson.services.items(), key=lambda item: item[1].reliability)
    ]
    header = ["service", "spans", "errors", "runs per trace", "own reliability"]
    screen.table(rows, header, align="<>>>>", most=2 * MOST_ROWS)
    screen.heading("Reliability")
    observed = f"{lesson.successes:,} of {count(lesson.traces, 'request')} succeeded"
    screen.table(
        [
            ["of the model", percent(result.reliability, result.unreliability)],
            ["in the traces", percent(lesson.successes / lesson.traces), observed],
        ]
    )
    for title, edits in (("Changed", result.changed), ("Left as it was", result.left)):
        if edits:
            screen.heading(title)
            screen.table([[edit] for edit in edits], most=_MOST_EDITS)
    if result.warnings:
        screen.heading("Warnings")
        for found in result.warnings[: 2 * MOST_ROWS]:
            screen.diagnostic(found, "  ")
        screen.left_out(len(result.warnings) - 2 * MOST_ROWS)
    screen.line()
    if result.changed is None:
        screen.line(f"Wrote {result.output}. Add availability and speeds to it, then run:")
        screen.line(f"  archrel analyze {shlex.quote(result.output)}")
    else:
        screen.line(f"Updated {result.output}: {count(len(result.changed), 'change')}.")
