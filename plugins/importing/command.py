"""`archrel import`."""

from __future__ import annotations

import copy

import click

from archrel.core.cli import Count, examples, json_option, plugin_option, print_json, showing_progress
from archrel.core.plugin import run_registry


@click.command(
    "import",
    epilog=examples(
        "archrel import traces.json -o shop.arch", "archrel import monday/ tuesday.jsonl.gz -o shop.arch --update"
    ),
)
@click.argument("paths", metavar="INPUT...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", required=True, help="The .arch file to write.")
@click.option("--update", is_flag=True, help="Refresh the learned figures in FILE, and keep your edits.")
@click.option("--force", is_flag=True, help="Replace FILE, edits and all.")
@plugin_option
@json_option
def command(paths: tuple[str, ...], output: str, update: bool, force: bool, as_json: bool, **given: int | None) -> None:
    """Make a model from distributed traces, deployment files or both.

    Traces are Jaeger, Zipkin v2 or OTLP JSON. Deployment files are Kubernetes manifests or dumps, or Compose files.
    Each may be gzip, and a plugin may read other kinds. An INPUT is a file, a folder, or - for standard input.
    """
    if update and force:
        raise click.UsageError("--update keeps your edits and --force drops them; give one of the two")

    from archrel.core.render import Screen
    from archrel.core.results import FORMAT, plain
    from archrel.plugins.importing.importing import import_files
    from archrel.plugins.importing.terminal import show_import

    with showing_progress():
        options = {name.replace("_", "-"): value for name, value in given.items() if value is not None}
        result = import_files(paths, output, force=force, update=update, options=options)
    if not as_json:
        show_import(Screen(), result)
        return
    observed = result.draft.observed
    print_json(
        {
            "format": FORMAT,
            **result.draft.details,
            "reliability": result.reliability,
            "observed_reliability": observed[0] / observed[1] if observed else None,
            "latency": result.latency or None,
            "observed_latency": dict(result.draft.observed_latency) or None,
            "changed": result.changed or [],
            "left": result.left,
            "warnings": plain(result.warnings),
        }
    )


def with_importers_options() -> click.Command:
    helps = {name: text for importer in run_registry().importers.values() for name, text in importer.options.items()}
    own = {flag for parameter in command.params for flag in parameter.opts} | {"--help"}
    extended = copy.copy(command)
    extended.params = command.params + [
        click.Option([f"--{name}"], type=Count(min=1), metavar="N", help=text)
        for name, text in helps.items()
        if f"--{name}" not in own
    ]
    return extended
