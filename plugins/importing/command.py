"""`archrel import`."""

from __future__ import annotations

import click

from archrel.core.cli import examples, json_option, print_json, showing_progress


@click.command(
    "import",
    epilog=examples(
        "archrel import traces.json -o shop.arch", "archrel import monday/ tuesday.jsonl.gz -o shop.arch --update"
    ),
)
@click.argument("paths", metavar="TRACEFILE...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", required=True, help="The .arch file to write.")
@click.option("--update", is_flag=True, help="Refresh the learned figures in FILE, and keep your edits.")
@click.option("--force", is_flag=True, help="Replace FILE, edits and all.")
@json_option
def command(paths: tuple[str, ...], output: str, update: bool, force: bool, as_json: bool) -> None:
    """Learn a model from distributed traces.

    A TRACEFILE holds Jaeger, Zipkin v2 or OTLP JSON, plain or gzip. It may be a folder, or - for standard input.
    """
    if update and force:
        raise click.UsageError("--update keeps your edits and --force drops them; give one of the two")

    from archrel.core.render import Screen
    from archrel.core.results import FORMAT, plain
    from archrel.plugins.importers.traces.importing import import_traces
    from archrel.plugins.importing.terminal import show_import

    with showing_progress():
        result = import_traces(paths, output, force=force, update=update)
    if not as_json:
        show_import(Screen(), result)
        return
    lesson = result.lesson
    print_json(
        {
            "format": FORMAT,
            "traces": lesson.traces,
            "spans": sum(service.spans for service in lesson.services.values()),
            "services": {name: {"spans": s.spans, "errors": s.errors} for name, s in lesson.services.items()},
            "calls": {caller: dict(sorted(counts.items())) for caller, counts in sorted(lesson.calls.items())},
            "reliability": result.reliability,
            "observed_reliability": lesson.successes / lesson.traces,
            "changed": result.changed or [],
            "left": result.left,
            "warnings": plain(result.warnings),
        }
    )
