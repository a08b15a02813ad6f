"""Rewrites the manual's attribute tables from the schemas. Run it after changing one: python docs/update_tables.py

A table stands between `<!-- attributes: KIND -->` and `<!-- end -->`. KIND.BLOCK names a block, and several names
share one table.
"""

import re
from pathlib import Path

from archrel.core.plugin.registry import Registry
from archrel.plugins.catalogue.entries import AttributeEntry, Entry, catalogue

MARKED = re.compile(r"(<!-- attributes: ([^>]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def updated(page: str) -> str:
    kinds = catalogue(Registry())
    return MARKED.sub(lambda found: found[1] + _table([_find(kinds, p) for p in found[2].split()]) + found[3], page)


def _find(entries: list[Entry], path: str) -> Entry:
    name, _, inner = path.partition(".")
    entry = {one.name: one for one in entries}[name]
    return _find(entry.blocks, inner) if inner else entry


def _table(entries: list[Entry]) -> str:
    owners: dict[AttributeEntry, list[str]] = {}
    for entry in entries:
        for attribute in entry.attributes:
            owners.setdefault(attribute, []).append(entry.name)
    lines = ["", "| Attribute | Takes | Default | Meaning |", "|---|---|---|---|"]
    for one, names in sorted(owners.items(), key=lambda item: -len(item[1])):
        only = f" ({', '.join(names)})" if len(names) < len(entries) else ""
        default = "required" if one.required else f"`{one.default}`" if one.default else ""
        lines.append(f"| `{one.name}`{only} | {one.type} | {default} | {one.summary[0].upper()}{one.summary[1:]}. |")
    return "\n".join(lines) + "\n\n"


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        if (new := updated(old := path.read_text(encoding="utf-8"))) != old:
            path.write_text(new, encoding="utf-8")
            print(f"Updated {path.name}")
