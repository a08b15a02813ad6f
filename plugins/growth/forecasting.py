"""From a client-server with a growth block to its forecast."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from archrel.core.failures import solving
from archrel.core.model import Element, Model
from archrel.core.runtime import Floats
from archrel.core.wording import number, share
from archrel.dsl import Diagnostic, warning
from archrel.plugins.growth.engine import moments
from archrel.plugins.growth.result import FIGURES, GrowthResult, Values
from archrel.plugins.growth.spec import GrowthSpec, read_spec, with_growth

_NORMAL = 1.959964  # the 97.5% point


def forecasts(model: Model, seed: int = 0) -> dict[str, GrowthResult]:
    """One for each client-server with a growth block, in file order."""
    return {name: forecast(element, seed) for name, element in with_growth(model.elements).items()}


def forecast(element: Element, seed: int = 0) -> GrowthResult:
    spec = read_spec(element)
    with solving(element, "the growth of"):
        means, variances = moments(spec, seed, f"growth of {element.name}")
    return GrowthResult(
        name=element.name,
        runs=spec.runs,
        estimated_errors=spec.estimated_errors,
        time=spec.times,
        warnings=tuple(_doubts(spec, element.blocks[0])),
        **_curves(means, variances, spec.runs),
    )


def _curves(means: Floats, variances: Floats, runs: int) -> dict[str, Values]:
    from scipy.special import stdtrit

    halves = stdtrit(runs - 1, 0.975) * np.sqrt(variances / runs)
    curves: dict[str, Floats] = {}
    for figure, mean, half in zip(FIGURES, means, halves, strict=True):
        low, high = _wilson(mean, runs) if figure == "server_up" else (np.maximum(mean - half, 0), mean + half)
        if figure != "errors":  # the engine sums what these lack of 1, which keeps their digits
            mean, low, high = np.clip([1 - mean, 1 - high, 1 - low], 0, 1)
        curves |= {figure: mean, f"{figure}_low": low, f"{figure}_high": high}
    return {key: tuple(values.tolist()) for key, values in curves.items()}


def _wilson(down: Floats, runs: int) -> tuple[Floats, Floats]:
    """A run's server is up or down. This interval stays open when no run saw it down."""
    weight = _NORMAL**2 / runs
    middle = (down + weight / 2) / (1 + weight)
    half = np.sqrt(weight * down * (1 - down) + weight**2 / 4) / (1 + weight)
    high = np.maximum(middle + half, down)
    high[0] = 0  # it starts in service
    return np.minimum(middle - half, down), high


def _doubts(spec: GrowthSpec, growth: Element) -> Iterator[Diagnostic]:
    if spec.estimated_errors is None:
        return
    if not spec.errors:
        cause = f"'observed' means {number(spec.estimated_errors)} errors, so the runs start with none"
        yield warning("growth-estimate", cause, growth._span, "check 'width': a narrower window means more errors")
    elif (failing := spec.estimated_errors * spec.width) > 0.1:
        cause = f"{share(failing)} of requests fail, so errors hide each other and their estimate is too low"
        yield warning("growth-estimate", cause, growth._span, "check 'observed', or give 'errors' in its place")
