"""Analyses: each reads the frozen model and hands plain mathematics to an engine."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.analysis.executions import CERTAIN, Executions, Outcome
    from archrel.core.analysis.point_availability import availability_over_time
    from archrel.core.analysis.precheck import check_solvable
    from archrel.core.analysis.run import Analysis
    from archrel.core.analysis.verdicts import no_value, why_missing
else:
    __getattr__ = import_on_first_use(__name__)
