"""Lets a package's `__init__.py` offer names without importing their modules until they are used."""

import re
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path

_IMPORT = re.compile(r"^    from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)  # several times as fast as `ast`


def import_on_first_use(package: str) -> Callable[[str], object]:
    """The package's `__getattr__`. It serves the names that the package imports under `if TYPE_CHECKING`."""

    @cache
    def homes() -> dict[str, str]:
        text = Path(sys.modules[package].__file__ or "").read_text(encoding="utf-8")
        return {name: module for module, names in _IMPORT.findall(text) for name in re.findall(r"\w+", names)}

    def find(name: str) -> object:
        if name.startswith("__") or name not in homes():
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        value = vars(sys.modules[package])[name] = getattr(import_module(homes()[name]), name)
        return value

    return find
