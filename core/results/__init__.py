"""Typed results, and their JSON form."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.results.json_form import FORMAT, plain
    from archrel.core.results.records import (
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
else:
    __getattr__ = import_on_first_use(__name__)
