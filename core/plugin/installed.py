"""Finds the plugins that installed packages declare as entry points."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from typing import NamedTuple

_GROUP = "archrel"


class Installed(NamedTuple):
    package: str
    name: str
    load: Callable[[], object]


def installed_plugins() -> list[Installed]:
    """The built-in ones first, then by package and name."""
    return sorted(_built_in_alone() or _of_all_packages(), key=lambda one: (one.package != "archrel", *one[:2]))


def _of_all_packages() -> list[Installed]:
    from importlib.metadata import entry_points

    entries = entry_points(group=_GROUP)
    names = {dist: dist.name for dist in {entry.dist for entry in entries} if dist}  # each is read from a file
    return [Installed(names[entry.dist] if entry.dist else "", entry.name, entry.load) for entry in entries]


def _built_in_alone() -> list[Installed] | None:
    """None unless it is plain to see that no other package has any. importlib.metadata takes a tenth of a small run."""
    if any(finder is not PathFinder and hasattr(finder, "find_distributions") for finder in sys.meta_path):
        return None
    texts: list[tuple[str, str]] = []
    for folder in sys.path:
        if not isinstance(folder, str) or os.path.isfile(folder) or folder.lower().endswith(".egg"):
            return None
        with suppress(OSError):
            for name in os.listdir(folder or "."):
                if name.lower().endswith((".dist-info", ".egg-info")):
                    with suppress(OSError):
                        texts.append((name, Path(folder, name, "entry_points.txt").read_text("utf-8", "replace")))
    texts = [(name, text) for name, text in texts if _GROUP in text]
    if len(texts) != 1 or not texts[0][0].startswith("archrel-"):
        return None
    lines = texts[0][1].partition(f"[{_GROUP}]")[2].partition("[")[0].strip().splitlines()
    pairs = (line.partition("=")[::2] for line in lines)
    return [Installed("archrel", name.strip(), partial(import_module, module.strip())) for name, module in pairs]
