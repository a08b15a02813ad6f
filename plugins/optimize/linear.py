"""A linear model of the designs near one design, and the integer program that finds the best of them.

Decisions that reach the same one element form a group, whose options are all their combinations. Each figure is taken
to be a sum of one term for each group. That is exact for parts in series that share nothing, and elsewhere it holds
near the design at which the terms were measured.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from archrel.core.runtime import Floats
from archrel.plugins.optimize.space import Design, DesignSpace
from archrel.plugins.optimize.trial import Standing, Trial, hazard

_LARGEST_GROUP = 64
_HUGE = 1e6  # beside a limit of 1; larger terms only cost the solver its digits
COST, FAILURE = -2, -1  # the last two rows; the first is the objective, and the requirements stand between


class Group(NamedTuple):
    decisions: tuple[int, ...]
    options: list[tuple[int, ...]]
    is_shared: bool  # it reaches several elements, or none

    def option_of(self, design: Design) -> int:
        return self.options.index(tuple(design[at] for at in self.decisions))

    def put(self, design: Design, option: int) -> Design:
        picks = list(design)
        for at, pick in zip(self.decisions, self.options[option], strict=True):
            picks[at] = pick
        return tuple(picks)


def groups_of(space: DesignSpace) -> list[Group]:
    members: list[list[int]] = []
    open_group: dict[frozenset[str], list[int]] = {}
    for at, decision in enumerate(space.decisions):
        group = open_group.get(decision.elements) if decision.elements else None
        if group is None or math.prod(space.counts[one] for one in (*group, at)) > _LARGEST_GROUP:
            members.append(group := [])
            open_group[decision.elements] = group
        group.append(at)
    kinds = space.project.document.blocks
    groups = []
    for group in members:
        reached = space.decisions[group[0]].elements
        is_shared = len(reached) != 1 or kinds[min(reached)].kind.text.lower() in ("template", "host")
        groups.append(
            Group(tuple(group), list(itertools.product(*(range(space.counts[at]) for at in group))), is_shared)
        )
    return groups


def _standings(trial: Trial) -> list[Standing]:
    rest = [Standing(trial.cost or 0.0), Standing(hazard(trial.failure, 1 - trial.failure))]
    return [*(one or Standing(0.0) for one in (trial.objective, *trial.requirements)), *rest]


def figures(trial: Trial) -> Floats:
    return np.array([one.excess for one in _standings(trial)])


class LinearModel:
    """`terms` has, for each group, a row for each option and a column for each figure. It is NaN if invalid.

    For a throughput the term is the excess of the slowest element that the group changes, and no term may exceed 0.
    """

    def __init__(self, groups: Sequence[Group], first: Trial, equalities: Collection[int]) -> None:
        standings = _standings(first)
        self.groups, self._equalities = groups, equalities
        self.is_bottleneck = np.array([one.by_element is not None for one in standings])
        self.scales = np.array([one.scale for one in standings])
        self.terms = [np.full((len(group.options), len(standings)), np.nan) for group in groups]
        self._offsets = np.zeros(len(standings))
        self._starts = np.cumsum([0, *(len(group.options) for group in groups)])

    def learn(self, at: int, present: int, trials: Mapping[int, Trial | None]) -> None:
        """Takes the trials of some options of one group, the `present` one among them, with all else unchanged."""
        terms, valid = self.terms[at], {option: trial for option, trial in trials.items() if trial}
        origin = np.nan_to_num(terms[present]) - figures(valid[present])
        for option, trial in trials.items():
            terms[option] = origin + figures(trial) if trial else np.nan
        for row in np.flatnonzero(self.is_bottleneck).tolist():
            loads = np.array([_standings(trial)[row].by_element for trial in valid.values()], float)
            changed = np.ptp(loads, axis=0) > 1e-9 * np.abs(loads).max(axis=0)
            terms[list(valid), row] = loads[:, changed].max(axis=1, initial=-1.0 if row else 0.0)

    def predicted(self, design: Design) -> Floats:
        """For a bottleneck it means nothing."""
        picked = [terms[group.option_of(design)] for group, terms in zip(self.groups, self.terms, strict=True)]
        return self._offsets + np.sum(picked, axis=0)  # type: ignore[no-any-return]

    def match(self, design: Design, trial: Trial) -> None:
        """Shifts the sums, so that they are right for this design."""
        self._offsets += np.nan_to_num(figures(trial) - self.predicted(design))

    def by_price(self, design: Design, price: float) -> Design:
        """The design that is best if so much is paid for the failure of every request."""
        for group, terms in zip(self.groups, self.terms, strict=True):
            design = group.put(design, int(np.nanargmin(terms[:, COST] + price * terms[:, FAILURE])))
        return design

    def best(self, design: Design, fixed: Collection[int], excluded: Sequence[Design]) -> tuple[Design, bool] | None:
        """The best design, and whether it should be feasible; if none should, the nearest.

        The `fixed` groups stay as they are in `design`.
        """
        terms = np.vstack(self.terms)
        allowed = ~np.isnan(terms).any(axis=1)
        for at in fixed:
            allowed[self._starts[at] : self._starts[at + 1]] = False
            allowed[self._starts[at] + self.groups[at].option_of(design)] = True
        for is_strict in (True, False):
            if (taken := self._solve(np.where(allowed[:, None], terms, np.nan), excluded, is_strict)) is not None:
                for group, chosen in zip(self.groups, np.split(taken, self._starts[1:-1]), strict=True):
                    design = group.put(design, int(chosen.argmax()))
                return design, is_strict
        return None

    def _solve(self, terms: Floats, excluded: Sequence[Design], is_strict: bool) -> Floats | None:
        """The variables are a 0 or 1 for each option, and then how far the objective and each requirement exceed."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_array, hstack

        count, rows, allowed = len(terms), len(self.scales) + COST, ~np.isnan(terms[:, 0])
        owner = np.repeat(np.arange(len(self.groups)), np.diff(self._starts))
        least = np.nan_to_num(np.fmin.reduceat(terms, self._starts[:-1]))
        above, room = np.nan_to_num(terms - least[owner]), -self._offsets - least.sum(axis=0)
        constraints = []

        def require(matrix: Any, low: float, high: float, row: int | None = None, sign: float = -1.0) -> None:
            slack = np.zeros((matrix.shape[0], rows))
            slack[:, row or 0] = 0.0 if row is None else sign
            constraints.append(LinearConstraint(hstack([csr_array(matrix), csr_array(slack)]), low, high))

        def by_group(values: Floats) -> Any:
            return csr_array((np.clip(np.nan_to_num(values), -_HUGE, _HUGE), (owner, np.arange(count))))

        require(by_group(np.ones(count)), 1, 1)
        for row in range(1, rows):
            if self.is_bottleneck[row]:
                require(by_group(terms[:, row]), -np.inf, 0, row)
                continue
            line, limit = np.minimum(above[None, :, row] / self.scales[row], _HUGE), room[row] / self.scales[row]
            require(line, -np.inf, limit + 1e-9, row)
            if row - 1 in self._equalities:
                require(line, limit - 1e-9, np.inf, row, 1.0)
        for design in excluded:
            line = np.zeros((1, count))
            line[0, self._starts[:-1] + [group.option_of(design) for group in self.groups]] = 1
            require(line, -np.inf, len(self.groups) - 1)
        prices = np.concatenate([_normalized(above[:, 0]), np.zeros(rows)])
        if self.is_bottleneck[0]:
            require(by_group(_normalized(np.nan_to_num(terms[:, 0]))), -np.inf, 0, 0)
            prices = np.concatenate([1e-6 * _normalized(above[:, COST]), [1.0], np.zeros(rows - 1)])
        if not is_strict:
            prices = np.concatenate([1e-6 * prices[: count + 1] / max(prices.max(), 1), np.full(rows - 1, 1e2)])
        highest = np.concatenate([allowed, [np.inf], np.full(rows - 1, 0 if is_strict else np.inf)])
        with _without_output():
            found = milp(
                prices,
                constraints=constraints,
                integrality=(np.arange(count + rows) < count).astype(int),
                bounds=Bounds(0, highest),
                options={"mip_rel_gap": 5e-4, "node_limit": 2000},
            )
        return None if found.x is None else np.asarray(found.x[:count], float)


def _normalized(values: Floats) -> Floats:
    positive = values[values > 0]
    return np.minimum(values / np.median(positive), 1e3 * _HUGE) if len(positive) else values


@contextlib.contextmanager
def _without_output() -> Iterator[None]:
    """HiGHS prints stray lines past Python's own streams, and they would spoil JSON."""
    import ctypes

    try:
        kept = os.dup(1)
    except OSError:  # standard output is closed
        yield
        return
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        with contextlib.suppress(OSError, AttributeError, TypeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
