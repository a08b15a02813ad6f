"""Predict the reliability, availability and throughput of a software architecture."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Advice",
    "ArchError",
    "Architecture",
    "BufferResult",
    "CutSet",
    "Diagnostic",
    "ElementResult",
    "Estimate",
    "FlowResult",
    "Loss",
    "PipelineResult",
    "QueueResult",
    "RequirementResult",
    "Result",
    "StageResult",
    "analyze",
    "load",
    "loads",
]

# Imported on first use, so that the command line starts fast and can set numpy's threads before it loads.
_HOMES = {
    **dict.fromkeys(("Architecture", "analyze", "load", "loads"), "archrel.core.api"),
    **dict.fromkeys(("ArchError", "Diagnostic"), "archrel.dsl.diagnostics"),
    "Estimate": "archrel.core.estimates",
}

if TYPE_CHECKING:
    from archrel.core.api import Architecture, analyze, load, loads
    from archrel.core.estimates import Estimate
    from archrel.core.results import (
        Advice,
        BufferResult,
        CutSet,
        ElementResult,
        FlowResult,
        Loss,
        PipelineResult,
        QueueResult,
        RequirementResult,
        Result,
        StageResult,
    )
    from archrel.dsl.diagnostics import ArchError, Diagnostic
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'archrel' has no attribute '{name}'")
        return getattr(import_module(_HOMES.get(name, "archrel.core.results")), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
