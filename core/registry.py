"""Finds the plugins and gathers what they offer. A registry is made for each run."""

from __future__ import annotations

from functools import cached_property

import pluggy

from archrel.core import hooks
from archrel.core.kinds import Kind


class Registry:
    def __init__(self) -> None:
        self.manager = pluggy.PluginManager("archrel")
        self.manager.add_hookspecs(hooks)
        self.manager.load_setuptools_entrypoints("archrel")
        self.kinds: dict[str, Kind] = {kind.name: kind for kinds in self.manager.hook.archrel_kinds() for kind in kinds}

    @cached_property
    def models(self) -> dict[str, str]:
        return {name: text for models in self.manager.hook.archrel_models() for name, text in models.items()}
