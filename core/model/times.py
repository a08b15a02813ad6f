"""The attribute type of a time that may have a shape, as in `mttr = percentiles(p50 = 1 h, p95 = 8 h)`."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from itertools import pairwise

from archrel.core.engines.distributions import SHAPES, Distribution, from_percentiles
from archrel.core.model.attributes import TIME, Amount, Reading
from archrel.dsl.diagnostics import did_you_mean, listing, mistake
from archrel.dsl.values import Instance, Value

_EXPONENT = Amount(least=0.05, most=1000)
_FORMS = {
    "exponential": "exponential(5 min)",
    "fixed": "fixed(5 min)",
    "weibull": "weibull(30 d, shape = 2)",
    "percentiles": "percentiles(p50 = 5 min, p95 = 1 h)",
}


class ShapedTime(float):
    """A mean time that also knows its `distribution`."""

    distribution: Distribution

    def __new__(cls, distribution: Distribution) -> ShapedTime:
        self = super().__new__(cls, distribution.mean)
        self.distribution = distribution
        return self

    def __reduce__(self) -> tuple[type, tuple[Distribution]]:
        return ShapedTime, (self.distribution,)


class RandomTime(Amount):
    """A plain time reads as a float, and so does one that is written with the `usual` shape."""

    def __init__(self, usual: str, *, zero: bool = False) -> None:
        super().__init__(1, zero=zero)
        self.usual = usual

    def read(self, value: Value, at: Reading) -> float:
        if not isinstance(value, Instance):
            return float(super().read(value, at))
        shape = value.name.text.lower()
        if shape not in SHAPES:
            hint = did_you_mean(shape, SHAPES, f"write a time, or {listing(_FORMS.values(), 'or')}")
            raise at.wrong(f"cannot be '{value.name.text}(…)'", hint)
        found = _percentiles(value, at) if shape == "percentiles" else _by_mean(shape, value, at)
        return found.mean if found.shape == self.usual else ShapedTime(found)


def shape_of(time: float | None) -> Distribution | None:
    """None for a plain time."""
    return time.distribution if isinstance(time, ShapedTime) else None


def _by_mean(shape: str, value: Instance, at: Reading) -> Distribution:
    arguments = {key.lower(): argument for key, argument in value.arguments.items()}
    if arguments.keys() != ({"", "shape"} if shape == "weibull" else {""}):
        wanted = "its mean and its 'shape'" if shape == "weibull" else "one time"
        raise mistake(f"{shape}(…) takes {wanted}", at.span, f"write it like {_FORMS[shape]}")
    mean = TIME.read(arguments[""][0], replace(at, span=arguments[""][1]))
    if shape != "weibull":
        return Distribution(shape, mean)
    exponent = _EXPONENT.read(arguments["shape"][0], replace(at, attribute="shape", span=arguments["shape"][1]))
    return Distribution("exponential" if exponent == 1 else shape, mean, exponent)


def _percentiles(value: Instance, at: Reading) -> Distribution:
    points = []
    for key, (time, span) in value.arguments.items():
        found = re.fullmatch(r"p([1-9][0-9]?|9[0-9]{2,8})", key.lower())
        if not found:
            hint = "name each point like p5, p50, p99 or p999, which is 99.9%"
            raise mistake(f"percentiles(…) has no point '{key}'" if key else "a point needs a name", span, hint)
        share = int(found[1]) / 10 ** max(len(found[1]), 2)
        points.append((share, TIME.read(time, replace(at, attribute=key, span=span)), key, span))
    if len(points) < 2:
        raise mistake("percentiles(…) needs two or more points", at.span, f"write it like {_FORMS['percentiles']}")
    points.sort(key=lambda point: point[0])
    for (share, time, key, _), (next_share, next_time, next_key, span) in pairwise(points):
        if share == next_share:
            raise mistake(f"{key} and {next_key} are the same percentile", span, "keep one of them")
        if next_time <= time * (1 + 1e-12):
            hint = "percentiles must rise; for a time that never varies, write fixed(…)"
            raise mistake(f"{next_key} must be above {key}", span, hint)
    try:
        distribution = from_percentiles({share: time for share, time, _, _ in points})
    except OverflowError:
        distribution = Distribution("percentiles", math.inf)
    if not distribution.mean <= 1e3 * points[-1][1]:
        raise at.wrong(
            "has percentiles so far apart that its mean lies far beyond them",
            "add a higher point, or check their units",
        )
    return distribution
