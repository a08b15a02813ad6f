"""`archrel compare`."""

from __future__ import annotations

import click

from archrel.core.cli import examples, json_option, plugin_option, print_json, set_option, showing_progress
from archrel.dsl import Mistakes


@click.command(
    "compare",
    epilog=examples("archrel compare old.arch new.arch", "archrel compare old.arch new.arch --markdown > comment.md"),
)
@click.argument("old")
@click.argument("new")
@plugin_option
@set_option
@json_option
@click.option("--markdown", is_flag=True, help="Print Markdown for a pull request.")
def command(old: str, new: str, settings: dict[str, str], as_json: bool, markdown: bool) -> None:
    """Set the results of the models in OLD and NEW side by side, and list what changed.

    --set applies to whichever file has the param. Exits with 0 whether or not the requirements are met.
    """
    if as_json and markdown:
        raise click.UsageError("give --json or --markdown, not both")

    from archrel.plugins.compare.loading import read_both

    models = [model for _, model in read_both(old, new, settings)]

    from archrel.core.analysis import Analysis
    from archrel.core.insight import result_of
    from archrel.core.render import Screen, echo_number_warnings
    from archrel.plugins.compare.comparison import compare
    from archrel.plugins.compare.pull_request import as_markdown
    from archrel.plugins.compare.terminal import show_comparison

    analyses, results, mistakes = [*map(Analysis, models)], [], Mistakes()
    with showing_progress():
        for analysis in analyses:
            with mistakes:
                results.append(result_of(analysis))
    mistakes.raise_any()
    comparison = compare(analyses[0], results[0], analyses[1], results[1])
    if as_json:
        print_json(comparison.to_json())
    elif markdown:
        print(as_markdown(comparison))
        echo_number_warnings(comparison.warnings)
    else:
        show_comparison(Screen(), comparison)
