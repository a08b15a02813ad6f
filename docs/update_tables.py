"""Rewrites the generated parts of the manual. After changing a schema, a measure or a command's help, run:

    python docs/update_tables.py

Each part stands between `<!-- attributes: KIND -->`, `<!-- measures -->` or `<!-- commands -->` and `<!-- end -->`.
KIND.BLOCK names a block, and several names share one table.
"""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from archrel.core.plugin.registry import Registry
from archrel.plugins.catalogue.entries import AttributeEntry, Entry, catalogue

MARKED = re.compile(r"(<!-- (attributes|measures|commands):? ([^>]*)-->\n).*?(<!-- end -->)", re.DOTALL)


def updated(page: str) -> str:
    def rewritten(found: re.Match[str]) -> str:
        write = {"attributes": _attributes, "measures": _measures, "commands": _commands}[found[2]]
        return "\n".join([found[1], *write(*found[3].split()), "", found[4]])

    return MARKED.sub(rewritten, page)


def _attributes(*paths: str) -> list[str]:
    kinds = catalogue(Registry())
    owners: dict[AttributeEntry, list[str]] = {}
    for entry in (_find(kinds, path) for path in paths):
        for attribute in entry.attributes:
            owners.setdefault(attribute, []).append(entry.name)
    lines = ["| Attribute | Takes | Default | Meaning |", "|---|---|---|---|"]
    for one, names in sorted(owners.items(), key=lambda item: -len(item[1])):
        only = f" ({', '.join(names)})" if len(names) < len(paths) else ""
        default = "required" if one.required else f"`{one.default}`" if one.default else ""
        lines.append(f"| `{one.name}`{only} | {one.type} | {default} | {_sentence(one.summary)} |")
    return lines


def _find(entries: list[Entry], path: str) -> Entry:
    name, _, inner = path.partition(".")
    entry = {one.name: one for one in entries}[name]
    return _find(entry.blocks, inner) if inner else entry


def _measures() -> list[str]:
    return ["| Measure | Is a | Of | Better | Meaning |", "|---|---|---|---|---|"] + [
        f"| `{name}` | {one.dimension} | {', '.join(one.of)} | {one.better or ''} | {_sentence(one.summary)} |"
        for name, one in Registry().measures.items()
    ]


def _commands() -> list[str]:
    names = re.findall(r"^  (\S+)", _help().partition("\nCommands:\n")[2].partition("\n\n")[0], re.MULTILINE)
    lines = [" · ".join(f"[{name}](#archrel-{name})" for name in names)]
    with ThreadPoolExecutor(2) as threads:
        for name, text in zip(names, threads.map(_help, names), strict=True):
            lines += ["", f"## archrel {name}", "", "```text", text.rstrip(), "```"]
    return lines


def _help(*command: str) -> str:
    env = os.environ | {"COLUMNS": "100", "PYTHONUTF8": "1"}
    return subprocess.check_output([sys.executable, "-m", "archrel", *command, "--help"], env=env, encoding="utf-8")


def _sentence(summary: str) -> str:
    return f"{summary[0].upper()}{summary[1:]}."


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        if (new := updated(old := path.read_text(encoding="utf-8"))) != old:
            path.write_text(new, encoding="utf-8")
            print(f"Updated {path.name}")
