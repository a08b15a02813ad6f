"""Prints what `archrel import` read and wrote."""

from __future__ import annotations

import shlex

from archrel.core.render import MOST_ROWS, Screen, Styled
from archrel.core.wording import count, duration, percent
from archrel.plugins.importing.importing import Imported

_MOST_EDITS = 40


def show_import(screen: Screen, result: Imported) -> None:
    draft = result.draft
    screen.line(Styled(draft.summary or f"Read {count(len(draft.elements), 'element')}", "strong"))
    if draft.table:
        header, *rows = draft.table
        screen.line()
        screen.table(rows, header, align="<".ljust(len(header), ">"), most=2 * MOST_ROWS)
    screen.heading("Reliability")
    rows = [["of the model", percent(result.reliability, result.unreliability)]]
    if draft.observed:
        successes, requests = draft.observed
        observed = f"{successes:,} of {count(requests, 'request')} succeeded"
        rows.append([f"in the {draft.source}", percent(successes / requests), observed])
    screen.table(rows)
    if keys := [key for key in result.latency if key in draft.observed_latency]:
        screen.heading("Latency")
        times = {"of the model": result.latency, f"in the {draft.source}": draft.observed_latency}
        rows = [[whose, *(duration(values[key]) for key in keys)] for whose, values in times.items()]
        screen.table(rows, ["", *keys], align="<".ljust(len(keys) + 1, ">"))
    for title, edits in (*draft.notes.items(), ("Changed", result.changed), ("Left as it was", result.left)):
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
        screen.line(f"Wrote {result.output}. {draft.next_step}, then run:")
        screen.line(f"  archrel analyze {shlex.quote(result.output)}")
    else:
        screen.line(f"Updated {result.output}: {count(len(result.changed), 'change')}.")
