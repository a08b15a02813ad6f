"""The table of commands. A command's module is imported only when it is used."""

from __future__ import annotations

from importlib import import_module

import click

from archrel.dsl.diagnostics import did_you_mean, printable

# Name: the module in this package that defines `command`, and its line in `archrel --help`.
COMMANDS = {
    "new": ("starter.command", "Write a small commented model to start from."),
    "analyze": ("analyze.command", "Predict reliability, availability and throughput."),
    "check": ("analyze.check_command", "Find the mistakes in a model without solving it."),
    "report": ("report.command", "Write a design review, as a web page or as Markdown."),
    "compare": ("compare.command", "Set two models side by side, and list what changed."),
    "sweep": ("whatif.sweep_command", "Solve the model over ranges of its params."),
    "uncertainty": ("whatif.uncertainty_command", "Say how far the model's guesses can move its results."),
    "simulate": ("simulate.command", "Check the figures by playing the model event by event."),
    "growth": ("growth.command", "Forecast how reliability grows as errors are found and fixed."),
    "net": ("nets.command", "Solve one stochastic Petri net."),
    "import": ("importing.command", "Learn a model from Jaeger, Zipkin or OTLP traces."),
    "export": ("exporting.command", "Write the model for PRISM, GreatSPN, Graphviz or Mermaid."),
    "plugins": ("catalogue.command", "List the kinds of element and where they come from."),
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"archrel.plugins.{COMMANDS[cmd_name][0]}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        word = args[0]
        if word not in COMMANDS and not word.startswith("-") and not ctx.resilient_parsing:
            is_model = word.lower().endswith(".arch")
            hint = f"to analyze it, run: archrel analyze {word}" if is_model else did_you_mean(word, COMMANDS)
            ctx.fail(printable(f"there is no command '{word}'" + (f"; {hint}" if hint else "")))
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])


@click.group(
    "archrel",
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExamples:\n  archrel new shop.arch\n  archrel analyze shop.arch\n  archrel analyze --help",
)
@click.version_option(package_name="archrel", message="archrel %(version)s")
def group() -> None:
    """Predict the reliability, availability and throughput of a software architecture.

    Exit codes: 0 done, 1 a requirement is not met, 2 bad input or usage.
    """
