"""`archrel` itself: finds the command that was asked for among the plugins' commands."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from archrel.core.plugin.commands import Command


class _PluginGroup(click.Group):
    """It imports late, so that `--version` loads no plugin."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [command.name for command in _declared()]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        from archrel.core.cli.plugin_commands import click_command
        from archrel.core.plugin.registry import run_registry

        registry = run_registry()
        found = registry.commands.get(cmd_name)
        return click_command(found, registry.origin_of(found)) if found else None

    def invoke(self, ctx: click.Context) -> Any:
        from archrel.core.cli.plugin_commands import NOT_FAULTS, split_plugins
        from archrel.core.plugin.manager import plugin_file
        from archrel.core.plugin.registry import one_run

        with one_run([plugin_file(path) for path in split_plugins(ctx.args)[0]], NOT_FAULTS):
            return super().invoke(ctx)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        from archrel.core.cli.plugin_commands import no_such_command
        from archrel.core.plugin.registry import run_registry

        word, registry = args[0], run_registry()
        if word not in registry.commands and not word.startswith("-") and not ctx.resilient_parsing:
            ctx.fail(no_such_command(word, registry))
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from archrel.dsl.diagnostics import printable

        with formatter.section("Commands"):
            formatter.write_dl([(command.name, printable(command.summary)) for command in _declared()])


def _declared() -> list[Command]:
    from archrel.core.plugin.registry import run_registry

    return run_registry().ordered_commands()


@click.group(
    "archrel",
    cls=_PluginGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExamples:\n  archrel new shop.arch\n  archrel analyze shop.arch\n  archrel analyze --help",
)
@click.version_option(package_name="archrel", message="archrel %(version)s")
def group() -> None:
    """Predict the reliability, availability and throughput of a software architecture.

    Exit codes: 0 done, 1 a requirement is not met, 2 bad input or usage.
    """
