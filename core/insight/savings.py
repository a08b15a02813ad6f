"""What a change saves and costs, found by solving the changed model."""

from __future__ import annotations

from typing import NamedTuple

from archrel.core.analysis.run import Analysis
from archrel.core.insight.changes import changed
from archrel.core.model.remedies import Remedy
from archrel.core.runtime import progress
from archrel.dsl.diagnostics import ArchError

EFFORT = 12_000  # diagram nodes and steps, times changed models
_MOST_STATIONS = 12


class Saving(NamedTuple):
    """`failure` is the share of requests that no longer fail. `cost` is None where the model puts no price on it."""

    remedy: Remedy
    after: Analysis
    failure: float
    cost: float | None


class Savings:
    """Under load, changes are solved without simulation. In a large model they are solved without the load."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._found = analysis, dict[str, Saving | None]()
        self.size = analysis.availability.solver.size + len(analysis.executions.steps)
        self.is_small = 20 * self.size < EFFORT
        self.counts_load = bool(analysis.load and len(analysis.load.layout.stations) <= _MOST_STATIONS)
        self._before: float | None = None

    def of(self, remedy: Remedy) -> Saving | None:
        """None if the change needs what the model lacks, such as a host's repair time."""
        if (key := repr(remedy[1:])) not in self._found:
            progress.report_progress(f"trying {remedy.idea}")
            try:
                self._found[key] = self._solved(remedy)
            except ArchError:
                self._found[key] = None
        found = self._found[key]
        return found and found._replace(remedy=remedy)

    def exactly(self, saving: Saving) -> Saving:
        """With all that `analyze` would do for the changed model."""
        if not saving.after.quick:
            return saving
        after = changed(self._analysis, saving.remedy)
        return saving._replace(after=after, failure=self._analysis.success.failure - after.success.failure)

    def _solved(self, remedy: Remedy) -> Saving:
        analysis = self._analysis
        if self._before is None:
            self._before = self._failure(
                Analysis(analysis.model, analysis, quick=True) if self.counts_load else analysis
            )
        after = changed(analysis, remedy, quick=bool(analysis.load or analysis.success.sampled))
        cost = (after.cost() or 0.0) - (analysis.cost() or 0.0)
        return Saving(remedy, after, self._before - self._failure(after), cost if cost > 0 else None)

    def _failure(self, analysis: Analysis) -> float:
        return (analysis.success if self.counts_load else analysis.success_without_load(None)).failure
