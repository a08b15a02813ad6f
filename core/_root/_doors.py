"""Lets a package's `__init__.py` offer names without importing their modules until they are used."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pkgutil import get_data


def import_on_first_use(package: str) -> Callable[[str], object]:
    """The package's `__getattr__`. It serves the names that the package imports under `if TYPE_CHECKING`."""

    @cache
    def homes() -> dict[str, str]:
        blocks = [node.body for node in ast.parse(get_data(package, "__init__.py") or b"").body if type(node) is ast.If]
        imports = [node for block in blocks for node in block if isinstance(node, ast.ImportFrom)]
        return {alias.name: node.module for node in imports for alias in node.names if node.module}

    def find(name: str) -> object:
        if name.startswith("__") or name not in homes():
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        value = vars(sys.modules[package])[name] = getattr(import_module(homes()[name]), name)
        return value

    return find
