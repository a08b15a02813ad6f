"""`archrel plugins`."""

from __future__ import annotations

import click

from archrel.core.cli import examples, json_option, plugin_option, print_json


@click.command(
    "plugins", epilog=examples("archrel plugins", "archrel plugins component", "archrel plugins --plugin hedged.py")
)
@click.argument("kind", required=False)
@plugin_option
@json_option
def command(kind: str | None, as_json: bool) -> None:
    """List the kinds of element, measures, commands and file formats, and the package that each comes from.

    KIND picks one kind, such as component.
    Exits with 2 if a plugin has failed to load or claims a name that is taken.
    """
    from archrel.core.plugin import run_registry
    from archrel.core.render import Screen
    from archrel.core.results import FORMAT, plain
    from archrel.dsl import ArchError, Diagnostic, did_you_mean, listing, mistake
    from archrel.plugins.catalogue.additions import additions
    from archrel.plugins.catalogue.entries import catalogue
    from archrel.plugins.catalogue.terminal import show_additions, show_catalogue

    registry = run_registry()
    added, models = additions(registry), sorted(registry.models)  # these show the faults of every declaration
    entries = [entry for entry in catalogue(registry) if kind is None or entry.name == kind.lower()]
    faults = [
        Diagnostic(f"{origin} failed to load: {cause}", code="plugin") for origin, cause in registry.failures.items()
    ]
    faults += [Diagnostic(text, code="plugin") for text in registry.conflicts.values()]
    if kind is not None and not entries and not faults:
        hint = did_you_mean(kind, registry.kinds, f"the kinds are {listing(registry.kinds, most=30)}")
        raise mistake(f"no kind of element is called '{kind}'", hint=hint)
    if as_json:
        print_json(
            {"format": FORMAT, "kinds": plain(entries), "models": models, **plain(added), "errors": plain(faults)}
        )
    else:
        show_catalogue(Screen(), entries, () if kind else models)
        show_additions(Screen(), {} if kind else added)
    if faults:
        raise ArchError(*faults)
