"""`archrel plugins`."""

from __future__ import annotations

import click

from archrel.plugins.commands.options import examples, json_option, plugin_option, print_json


@click.command(
    "plugins", epilog=examples("archrel plugins", "archrel plugins component", "archrel plugins --plugin hedged.py")
)
@click.argument("kind", required=False)
@plugin_option
@json_option
def command(kind: str | None, as_json: bool) -> None:
    """List the kinds of element, their attributes, and the package that each comes from.

    KIND picks one, such as component.
    Exits with 2 if a plugin has failed to load or claims a kind that is taken.
    """
    from archrel.core.registry import Registry
    from archrel.core.results import FORMAT, plain
    from archrel.dsl.diagnostics import ArchError, Diagnostic, did_you_mean, listing, mistake
    from archrel.plugins.catalogue import catalogue
    from archrel.plugins.terminal.catalogue import show_catalogue
    from archrel.plugins.terminal.screen import Screen

    registry = Registry()
    faults = [
        Diagnostic(f"{origin} failed to load: {cause}", code="plugin") for origin, cause in registry.failures.items()
    ]
    faults += [Diagnostic(registry.contest(name), code="plugin") for name in registry.rivals]
    entries = [entry for entry in catalogue(registry) if kind is None or entry.name == kind.lower()]
    if kind is not None and not entries and not faults:
        hint = did_you_mean(kind, registry.kinds, f"the kinds are {listing(registry.kinds, most=30)}")
        raise mistake(f"no kind of element is called '{kind}'", hint=hint)
    if as_json:
        print_json(
            {"format": FORMAT, "kinds": plain(entries), "models": sorted(registry.models), "errors": plain(faults)}
        )
    else:
        show_catalogue(Screen(), entries, () if kind else sorted(registry.models))
    if faults:
        raise ArchError(*faults)
