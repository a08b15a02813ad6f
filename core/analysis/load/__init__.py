"""Latency and success under load: the network of queues in each failure state, and the mean over those states."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.analysis.load.outlook import latency_against_load, time_spent
else:
    __getattr__ = import_on_first_use(__name__)
