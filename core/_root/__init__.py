"""Predict the reliability, availability and throughput of a software architecture."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["ArchError", "Architecture", "Diagnostic", "Result", "analyze", "load", "loads"]

# Imported on first use, so that the command line starts fast and can set numpy's threads before it loads.
_HOMES = {
    **dict.fromkeys(("Architecture", "analyze", "load", "loads"), "archrel.core.api"),
    **dict.fromkeys(("ArchError", "Diagnostic"), "archrel.dsl.diagnostics"),
    "Result": "archrel.core.results",
}

if TYPE_CHECKING:
    from archrel.core.api import Architecture, analyze, load, loads
    from archrel.core.results import Result
    from archrel.dsl.diagnostics import ArchError, Diagnostic
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'archrel' has no attribute '{name}'")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
