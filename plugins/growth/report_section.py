"""The report's section with the growth forecasts."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core.render.report import Callout, Columns, Curve, DesignReview, Heading, Item, Note, callout, left_out
from archrel.dsl import ArchError
from archrel.plugins.growth.forecasting import forecast
from archrel.plugins.growth.result import FIGURES
from archrel.plugins.growth.spec import with_growth

_MOST_FORECASTS = 6


def growth(review: DesignReview) -> Iterator[Item]:
    elements = [*with_growth(review.elements).values()]
    if elements:
        yield "As errors are found and fixed, the software fails less often. These curves forecast how fast."
    for element in elements[:_MOST_FORECASTS]:
        yield Heading(f"Forecast for {element.name}")
        try:
            found = forecast(element)
        except ArchError as error:
            yield Callout("The forecast could not be made", f"{error.diagnostics[0].text}.")
            continue
        curves = []
        for key, title in FIGURES.items():
            mean, low, high = found.curve(key)
            curves.append([Curve(title, found.time, mean, low=low, high=high, is_share=key != "errors")])
        yield Columns(curves)
        yield Note(f"Means of {found.runs:,} simulated runs, with their 95% intervals.")
        yield from (callout(review.analysis.model, one) for one in found.warnings)
    yield from left_out(len(elements), _MOST_FORECASTS, "forecasts; archrel growth makes the others")
