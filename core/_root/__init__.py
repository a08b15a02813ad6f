"""Predict the reliability, availability and throughput of a software architecture."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

__all__ = [
    "Advice",
    "ArchError",
    "Architecture",
    "BufferResult",
    "Cure",
    "CutSet",
    "Diagnostic",
    "ElementResult",
    "Estimate",
    "FlowResult",
    "FrontDesign",
    "Latency",
    "LoadResult",
    "Loss",
    "Optimum",
    "PipelineResult",
    "QueueResult",
    "RequirementResult",
    "Result",
    "StageResult",
    "WindowResult",
    "analyze",
    "load",
    "loads",
    "optimize",
]

# Imported on first use, so that the command line starts fast and can set numpy's threads before it loads.
if TYPE_CHECKING:
    from archrel.core.engines.interval import Estimate
    from archrel.core.results import (
        Advice,
        BufferResult,
        Cure,
        CutSet,
        ElementResult,
        FlowResult,
        Latency,
        LoadResult,
        Loss,
        PipelineResult,
        QueueResult,
        RequirementResult,
        Result,
        StageResult,
        WindowResult,
    )
    from archrel.dsl.diagnostics import ArchError, Diagnostic
    from archrel.plugins.api.architecture import Architecture, analyze, load, loads, optimize
    from archrel.plugins.optimize.result import FrontDesign, Optimum
else:
    __getattr__ = import_on_first_use(__name__)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
