"""The screen of `archrel plugins`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from archrel.core.render import Screen, Styled
from archrel.plugins.catalogue.additions import Addition
from archrel.plugins.catalogue.entries import Entry


def show_catalogue(screen: Screen, entries: Sequence[Entry], models: Sequence[str]) -> None:
    for entry in entries:
        screen.line(Styled(entry.name, "strong"), Styled(f" ({entry.package})", "faint"), f": {entry.summary}")
        screen.table(_rows(entry, ""))
        screen.line()
    if models:
        screen.line(Styled("Nets for `model`", "strong"), f": {', '.join(models)}")


def show_additions(screen: Screen, additions: Mapping[str, Sequence[Addition]]) -> None:
    for sort, added in additions.items():
        if added:
            screen.line()
            screen.line(Styled("Added attributes" if sort == "attributes" else sort.capitalize(), "strong"))
            screen.table([[one.name, Styled(one.package, "faint"), one.summary] for one in added])


def _rows(entry: Entry, indent: str) -> list[list[str]]:
    rows = [
        [indent + a.name, a.type, "required" if a.required else f"= {a.default}" if a.default else "", a.summary]
        for a in entry.attributes
    ]
    for block in entry.blocks:
        rows += [[f"{indent}{block.name} {{ }}", "", "", block.summary], *_rows(block, indent + "  ")]
    return rows
