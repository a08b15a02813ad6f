"""A second opinion: the model played event by event."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.simulation.figures import FEW_FAILURES
    from archrel.core.simulation.results import Figure, SimulatedLatency, Simulation
    from archrel.core.simulation.simulator import simulate
else:
    __getattr__ = import_on_first_use(__name__)
