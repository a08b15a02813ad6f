"""What a forecast finds. Attribute names are the JSON keys."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from archrel.dsl import Diagnostic

Values = tuple[float, ...]
# Each figure's key, and its title in tables and plots.
FIGURES = {"errors": "Errors left", "server_up": "Server up", "clients_up": "Clients up", "reliability": "Reliability"}


class Curve(NamedTuple):
    mean: Values
    low: Values
    high: Values


@dataclass(frozen=True, kw_only=True)
class GrowthResult:
    """Means over the runs at each `time`, with their 95% intervals."""

    name: str
    runs: int
    estimated_errors: float | None
    time: Values
    errors: Values
    errors_low: Values
    errors_high: Values
    server_up: Values
    server_up_low: Values
    server_up_high: Values
    clients_up: Values
    clients_up_low: Values
    clients_up_high: Values
    reliability: Values
    reliability_low: Values
    reliability_high: Values
    warnings: tuple[Diagnostic, ...]

    def curve(self, figure: str) -> Curve:
        return Curve(*(getattr(self, figure + end) for end in ("", "_low", "_high")))
