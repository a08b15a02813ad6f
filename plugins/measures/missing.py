"""Why a measure has no value, and when that can be told without solving the model."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from archrel.core.analysis import Analysis


def why_no_queue(analysis: Analysis, name: str | None) -> tuple[str, str]:
    return f"'{name}' has no queue", "a client-server gets one from 'clients', 'rate' and a server's 'speed'"


def why_no_speed(analysis: Analysis, name: str | None) -> tuple[str, str]:
    return "no speed limits it", "give a part a 'speed'; only parts and pipe-lines have a capacity"


def why_no_times(analysis: Analysis, name: str | None) -> tuple[str, str]:
    if culprit := _untimed_part(analysis, name):
        return f"'{culprit}' gives 'availability' alone", f"add 'mttr' or 'mttf' to '{culprit}'"
    if _can_fail(analysis, name):
        return "it never fails, or too rarely for a number to show", "require an availability instead"
    return "nothing can fail", "give a part 'mttf' and 'mttr', or remove the requirement"


def lacks_queue(analysis: Analysis, name: str | None) -> bool:
    return not (name in analysis.model.composites and analysis.model.composites[name or ""].queue)


def lacks_times(analysis: Analysis, name: str | None) -> bool:
    return bool(_untimed_part(analysis, name)) or not _can_fail(analysis, name)


def lacks_speed(analysis: Analysis, name: str | None) -> bool:
    composites, replicas = analysis.model.composites, analysis.parts.replica
    limits = (composites[n].capacity if n in composites else replicas[n].speed for n in _beneath(analysis, name))
    return all(limit is None for limit in limits)


def lacks_capacity(analysis: Analysis, name: str | None) -> bool:
    style = analysis.model.composites.get(name or "")
    return lacks_speed(analysis, name) or bool(style and style.capacity is None and not style.line)


def _beneath(analysis: Analysis, name: str | None) -> list[str]:
    return analysis.model.beneath([name] if name else analysis.model.system)


def _untimed_part(analysis: Analysis, name: str | None) -> str | None:
    untimed = analysis.parts.untimed
    return next((untimed[other] for other in ([name] if name else _beneath(analysis, None)) if other in untimed), None)


def _can_fail(analysis: Analysis, name: str | None) -> bool:
    parts = [other for other in _beneath(analysis, name) if other in analysis.model.parts]
    return any(life.unavailability for other in parts for life in analysis.parts.lives(other))
