"""Samples a model's guesses, to find a range for each figure."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from archrel.core.analysis import Analysis
from archrel.core.insight import result_of
from archrel.core.model import PERCENTILES, Measure, Probability, further_measures, headline_measures, label_for
from archrel.core.project import Project
from archrel.core.results import FORMAT, plain
from archrel.core.runtime import Floats
from archrel.dsl import ArchError, Diagnostic, mistake, warning
from archrel.plugins.whatif import drivers
from archrel.plugins.whatif.solving import gathered, solve_all

SAMPLES = 1024
_MOST_DRAWS = 10_000_000
_MOST_GUESSES = 20_000  # Sobol's sequence has little more
# The figures with a JSON key of their own. The first that varies gives the overall `drivers`.
_KEYS = ("success", "failure", "availability", "unavailability", "reliability", "unreliability", "throughput")
_OF_LOAD = ("latency", *PERCENTILES, "safe_load")  # these get a range if they are headlines, or are required


@dataclass(frozen=True, kw_only=True)
class Spread:
    """`drivers` sum to 1, largest first. They share out the part of the spread that is `explained` guess by guess."""

    p5: float
    p50: float
    p95: float
    mean: float
    drivers: Mapping[str, float]
    explained: float | None


@dataclass(frozen=True, kw_only=True)
class Chance:
    text: str
    chance: float


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """All figures are over the valid samples. `drivers` are those of the figure that `drivers_of` names.

    `measures` holds the spread of each measure that has no key of its own.
    """

    system: str
    samples: int
    invalid_samples: int
    seed: int
    success: Spread
    failure: Spread
    availability: Spread
    unavailability: Spread
    reliability: Spread
    unreliability: Spread
    throughput: Spread | None
    requirements: tuple[Chance, ...]
    drivers: Mapping[str, float]
    drivers_of: str | None
    warnings: tuple[Diagnostic, ...]
    measures: Mapping[str, Spread]

    def spreads(self, declared: Mapping[str, Measure]) -> dict[Measure, tuple[Spread, Spread | None]]:
        """What to show: each measure's spread, and that of its complement if it has a key."""
        own = {
            one: (spread, getattr(self, one.complement or "", None))
            for name, one in headline_measures(declared).items()
            if name in _KEYS and (spread := getattr(self, name))
        }
        return own | {declared[name]: (spread, None) for name, spread in self.measures.items()}

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self)}


def cases(measure: Measure, spread: Spread, rest: Spread | None) -> list[float]:
    """The bad case, the median, the good case and the mean. `rest` is the spread of the complement."""
    if rest:
        pairs = ((spread.p5, rest.p95), (spread.p50, rest.p50), (spread.p95, rest.p5), (spread.mean, rest.mean))
        return [Probability(*pair) for pair in pairs]
    bad, good = (spread.p95, spread.p5) if measure.better == "lower" else (spread.p5, spread.p95)
    return [bad, spread.p50, good, spread.mean]


def row_label(measure: Measure) -> str:
    return label_for(measure) + ("" if measure.better else " (low to high)")


class _Sample(NamedTuple):
    figures: tuple[float, ...]
    further: Mapping[str, float | None]
    met: tuple[bool, ...]
    undrawn: tuple[str, ...]
    warnings: tuple[Diagnostic, ...]


def uncertainty_of(project: Project, samples: int = SAMPLES, seed: int = 0) -> Uncertainty:
    """Raises if the model has no guess, is invalid at its medians, or has no valid sample."""
    model = project.model()
    if not model.guesses:
        hint = "give a value as a range that holds with 90% chance: mttf = between(30 d, 1 y)"
        raise mistake("the model has no guess, so nothing in it is uncertain", model.sources[0].whole(), hint)
    names, scores, answers = _sampled(project, [*model.guesses], samples, seed)
    valid = [answer for answer in answers if isinstance(answer, _Sample)]
    errors = [answer for answer in answers if isinstance(answer, ArchError)]
    if not valid:
        raise ArchError(*(replace(one, text=f"no sample is valid: {one.text}") for one in errors[0].diagnostics))
    said = gathered([one.warnings for one in valid], lambda where: f"in {len(where):,} of {samples:,} samples")
    if errors:
        said.append(_left_out(errors, samples))
    if too_few := len(valid) < (wanted := drivers.SAMPLES_PER_TERM * len(names)):
        cause = f"{len(valid):,} samples are too few to tell which of {len(names):,} guesses drive the spread"
        said.append(warning("few-samples", cause, None, f"that takes {wanted:,} valid ones: raise --samples"))
    columns = dict(zip(_KEYS, np.array([one.figures for one in valid]).T, strict=True))
    scores = scores[[isinstance(answer, _Sample) for answer in answers]]

    def shares(values: Floats) -> tuple[Floats, float] | None:
        return None if too_few else drivers.shares(scores, values)

    spreads, further = dict[str, Spread](), dict[str, Spread]()
    for name, measure in headline_measures(model.measures).items():
        if name in columns:
            precise = measure.complement or name  # near 1, the complement has the digits
            found = shares(columns[precise])
            spreads |= {key: _spread(columns[key], names, found) for key in (name, precise)}
    for name in dict.fromkeys(name for one in valid for name in one.further):
        values = np.array([value for one in valid if (value := one.further.get(name)) is not None])
        if len(values) == len(valid):
            further[name] = _spread(values, names, shares(values))
        elif len(values):
            cause = f"'{name}' has a value in only {len(values):,} of {len(valid):,} samples, so it gets no range"
            said.append(warning("no-value", cause))
    ranked = [*((name, spreads[name]) for name in _KEYS), *further.items()]
    leading, overall = next(((name, one.drivers) for name, one in ranked if one.drivers), (None, dict[str, float]()))
    throughput = spreads.pop("throughput")
    return Uncertainty(
        system=model.title,
        samples=samples,
        invalid_samples=len(errors),
        seed=seed,
        **spreads,
        throughput=throughput if np.isfinite(columns["throughput"]).any() else None,
        requirements=tuple(
            Chance(text=requirement.text, chance=sum(one.met[at] for one in valid) / len(valid))
            for at, requirement in enumerate(model.requirements)
        ),
        drivers=overall,
        drivers_of=leading,
        warnings=tuple(said),
        measures=further,
    )


def _sampled(
    project: Project, names: list[str], samples: int, seed: int
) -> tuple[list[str], Floats, list[_Sample | ArchError]]:
    """A guess in a branch of `if` may show only in some samples. Then all are drawn anew, with that guess too."""
    while True:
        scores = _scores(len(names), samples, seed)
        answers = solve_all(project, partial(_solve, names=tuple(names)), list(scores), f"{samples:,} samples")
        undrawn = {name for answer in answers if isinstance(answer, _Sample) for name in answer.undrawn}
        if not undrawn:
            return names, scores, answers
        names = [*names, *sorted(undrawn)]


def _scores(guesses: int, samples: int, seed: int) -> Floats:
    from scipy.special import ndtri
    from scipy.stats import qmc

    if guesses > _MOST_GUESSES or guesses * samples > _MOST_DRAWS:
        cause = f"{samples:,} samples of {guesses:,} guesses are too many"
        hint = f"the limits are {_MOST_GUESSES:,} guesses and {_MOST_DRAWS:,} values in all"
        raise mistake(cause, hint=hint, code="limit")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a power of two is best, but any count is sound
        points = qmc.Sobol(guesses, bits=30, seed=seed).random(samples)
    return np.asarray(ndtri(points + 2.0**-31))  # the middle of each cell, so never 0


def _solve(project: Project, scores: Floats, names: Sequence[str]) -> _Sample:
    drawn = dict(zip(names, scores.tolist(), strict=True))
    model = project.model(drawn)
    result = result_of(analysis := Analysis(model, quick=True), importances=False, advice=False)
    figures = tuple(math.inf if (value := getattr(result, name)) is None else float(value) for name in _KEYS)
    required = {one.figure for one in model.requirements if not one.element}  # computed already, however costly
    wanted = required.union(further_measures(model.measures, "system", costly=False))
    listed = further_measures(model.measures, "system")
    of_load = {name for name in (*required, *headline_measures(model.measures)) if name in _OF_LOAD}
    further = {n: analysis.value(n) for n in model.measures if n in of_load or (n in listed and n in wanted)}
    undrawn = tuple(name for name in model.guesses if name not in drawn)
    return _Sample(figures, further, tuple(verdict.met for verdict in result.requirements), undrawn, result.warnings)


def _spread(values: Floats, names: Sequence[str], found: tuple[Floats, float] | None) -> Spread:
    method: Any = "hazen" if np.isfinite(values).all() else "inverted_cdf"  # nothing lies halfway to unlimited
    p5, p50, p95 = np.percentile(values, [5, 50, 95], method=method).tolist()
    # Six decimals are more than sampling can tell, and hide the last digits of one machine's linear algebra.
    shares = dict(zip(names, found[0].round(6).tolist(), strict=True)) if found else {}
    ranked = dict(sorted(shares.items(), key=lambda item: -item[1]))
    mean = min(max(math.fsum(values) / len(values), float(values.min())), float(values.max()))
    return Spread(p5=p5, p50=p50, p95=p95, mean=mean, drivers=ranked, explained=round(found[1], 6) if found else None)


def _left_out(errors: Sequence[ArchError], samples: int) -> Diagnostic:
    first = errors[0].diagnostics[0]
    cause = f"{len(errors):,} of {samples:,} samples are invalid and count in no figure; in the first, {first.text}"
    return warning("invalid-samples", cause, first._span, "narrow the guess, or bound it with min(…) or max(…)")
