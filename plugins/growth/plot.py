"""Forecasts as the panels of a chart."""

from __future__ import annotations

from collections.abc import Sequence

from archrel.core.render import Axis, Panel, Series
from archrel.dsl import DAY, HOUR, MINUTE, YEAR
from archrel.plugins.growth.result import FIGURES, GrowthResult

_UNITS = (("years", YEAR), ("days", DAY), ("hours", HOUR), ("minutes", MINUTE))
_MEANINGS = {
    "errors": "found or not",
    "server_up": "chance of being in service",
    "clients_up": "share in service",
    "reliability": "of the next request",
}


def panels(results: Sequence[GrowthResult]) -> list[Panel]:
    horizon = max(result.time[-1] for result in results)
    unit, seconds = next((unit for unit in _UNITS if horizon >= 3 * unit[1]), ("seconds", 1.0))
    return [
        Panel(
            title,
            [
                Series(result.name, [time / seconds for time in result.time], *result.curve(figure))
                for result in results
            ],
            x=Axis(unit),
            y=Axis(_MEANINGS[figure], percent=figure != "errors", from_zero=figure == "errors"),
        )
        for figure, title in FIGURES.items()
    ]
