"""The stationary distribution of a large chain, by sweeps with aggregation.

Sweeps settle what mixes fast, but between sets of states that are rarely left they move so little that it looks like
convergence. So the states are also grouped into basins, and the chain between the basins is solved for their masses
(Takahashi, 1975). That chain is solved the same way, which takes care of any number of time scales.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from archrel.core.engines.markov import gth
from archrel.core.engines.markov import sweep_kernels as loops
from archrel.core.engines.markov.chain import Chain, from_moves
from archrel.core.engines.markov.elimination import band_cost, stationary_by_elimination
from archrel.core.engines.markov.sweeps import Sweeper, compiled, unsigned
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Floats, Ints
from archrel.core.runtime.workers import in_stretches, stretches, threads

Figures = Callable[[Floats], Floats]
TOLERANCE = 1e-8  # on the last round's change and all that is still to come
_RARELY_LEFT = 0.02  # the share of moves that leave a basin, below which the chain counts as stiff
_QUICK_SWEEPS, _MOST_SHORT_ROUNDS = 400, 100
_FLOOR, _TRUSTED = 1e-250, 1e-200


class NotConverged(Exception):
    pass


def iterate(
    chain: Chain,
    figures: Figures | None,
    budget: float,
    guess: Floats | None = None,
    exact_cost: Callable[[], float] = lambda: math.inf,
) -> tuple[Floats, str]:
    """The stationary distribution and its method. It stops once each of `figures` has settled, relative to its size.

    It gives up after `budget` steps, or once it is too slow to end within them. If it is not quick, it also asks for
    the steps that an exact method would take, and spends no more than those.
    """
    spent, per_sweep, history = 0, len(chain.rates) + 3 * chain.size, list[tuple[int, float]]()

    def spend(work: int) -> None:
        nonlocal spent
        spent += work
        progress.report_progress(f"solving {chain.size:,} markings: sweep {spent // per_sweep:,}")
        if spent > budget or (spent > _QUICK_SWEEPS * per_sweep and spent > exact_cost()):
            raise NotConverged

    def watch(moved: float) -> None:
        history.append((spent, min([moved, *(least for _, least in history[-1:])])))
        if spent > budget / 8 and _steps_left(history) > 4 * (budget - spent):
            raise NotConverged

    return _solve(chain, figures, spend, guess, TOLERANCE, watch)


def _steps_left(history: list[tuple[int, float]]) -> float:
    """At the pace of the later two thirds of the work. Each round has the steps spent, and the least change so far."""
    spent, least = history[-1]
    earlier = [pair for pair in history[1:] if pair[0] <= spent / 3]
    if not earlier or least <= TOLERANCE:
        return 0.0
    gained = math.log(earlier[-1][1] / least)
    return (spent - earlier[-1][0]) * math.log(least / TOLERANCE) / gained if gained else math.inf


def change(old: Floats, new: Floats) -> float:
    """The largest relative change of a figure."""
    return float(np.max(np.abs(new - old) / np.maximum(np.abs(new), 1e-200), initial=0))


def _solve(
    chain: Chain,
    figures: Figures | None,
    spend: Callable[[int], None],
    guess: Floats | None,
    tolerance: float,
    watch: Callable[[float], None] = lambda moved: None,
) -> tuple[Floats, str]:
    basins = _Basins(chain, spend)
    sweeper = Sweeper(chain, basins.stays, spend)
    if guess is not None:
        sweeper.restart(np.maximum(guess, _FLOOR))
    mass = sweeper.plain(2)
    stiff = basins.count > 1 and basins.leak(mass) < _RARELY_LEFT
    accelerated, sweeps, steps, gain = not stiff, 2, 20 if stiff else 150, tolerance / 10
    known, moved, ratio = np.zeros(0), np.inf, 0.0
    reached, short_rounds = True, _MOST_SHORT_ROUNDS
    for done in itertools.count():
        if done > 1 or stiff or not reached:
            sweeper.join_blocks()
        reached = sweeper.accelerate(gain, steps, goes_on=done == 1) if accelerated else False
        before, mass = mass, sweeper.plain(sweeps)
        inner = tolerance if accelerated else max(tolerance, min(moved, 1) * 1e-3)
        # The first round is never the last, so a chain that mixes well need not be checked yet.
        shift = basins.rebalance(mass, inner) if basins.count > 1 and (stiff or moved < np.inf) else 0.0
        # A basin too light to show in any figure may yet be growing.
        previous, moved = moved, max(compiled(loops.distance, mass, before), 1e-5 * min(shift, 1))
        if figures:
            old, known = known, figures(mass)
            moved = max(moved, change(old, known) if len(old) == len(known) else 1.0)
        if not np.isfinite(moved):
            raise NotConverged
        # What is left is the tail of a geometric series.
        earlier, ratio = ratio, moved / max(previous, 1e-13) if moved > 1e-13 else 0.0
        left = moved / (1 - max(earlier, ratio)) if max(earlier, ratio) < 0.95 else np.inf
        if left < (tolerance if reached else tolerance / 100 if not accelerated else 0):
            if basins.has_undetermined_basin(mass):
                raise NotConverged
            break
        watch(moved)
        if shift > 1e-11:
            sweeper.restart(mass)
        gain = 0.1 if reached else gain
        steps *= 2 if accelerated and not reached else 1
        if stiff and moved >= 0.1 and short_rounds:
            # While each aggregation still moves a figure by a large factor, more of those help, and not longer rounds.
            accelerated, sweeps, steps, short_rounds = False, 2, 20, short_rounds - 1
        elif ratio > 0.3:
            accelerated, sweeps = accelerated or sweeps >= 16, min(2 * sweeps, 256)
    return mass, "Gauss-Seidel" + " with BiCGStab" * accelerated + " and aggregation" * stiff


class _Basins:
    """The states in groups: those of one basin end in the same cycle if they always take their likeliest move."""

    def __init__(self, chain: Chain, spend: Callable[[int], None]) -> None:
        self._chain, self._spend = unsigned(chain), spend
        exits, strongest = self._exits()
        self.stays = np.reciprocal(exits, out=exits)
        self._label, self._room = np.full(chain.size, -1, np.int32), 0
        self._labelling = threads().submit(compiled, loops.label_basins, strongest, self._label)

    @property
    def count(self) -> int:
        """They are labelled while the first sweeps run, so ask for this before anything else."""
        return self._labelling.result()

    @cached_property
    def _members(self) -> Ints:
        keys = self._label.astype(np.uint16) if self.count < 2**16 else self._label  # short keys sort by radix
        return np.argsort(keys, kind="stable").astype(np.uint32)

    def _exits(self) -> tuple[Floats, Ints]:
        """The rate at which each state is left, and the target of its likeliest move."""
        size = self._chain.size
        exits, strongest = np.empty(size), np.empty(size, np.int32)
        in_stretches(partial(compiled, loops.sum_rates, self._chain, exits, strongest), stretches(size))
        return exits, strongest

    def leak(self, mass: Floats) -> float:
        flows = partial(compiled, loops.flow_between, self._chain, mass, self._label)
        between, whole = np.sum(in_stretches(flows, stretches(len(mass))), axis=0)
        return float(between / whole)

    def has_undetermined_basin(self, mass: Floats) -> bool:
        """Whether a basin's probability is unknown, since it is entered only from states that underflow.

        One that can be left straight from its bottom, where the likeliest moves end, is too shallow for that.
        """
        if self.count == 1 or mass.min() > _TRUSTED:
            return False
        merged = self._merged(np.where(mass > _TRUSTED, mass, 0))
        unknown = np.bincount(merged.targets, merged.rates, self.count) == 0
        unknown[self._label[0]] = False  # the sweeps start there
        if not unknown.any():
            return False
        _, ends = self._exits()
        for _ in range(len(mass).bit_length()):
            ends = ends[ends]
        bottoms = np.unique(ends)
        moves = self._chain._replace(starts=self._chain.starts.view(np.int64)).rows(bottoms)
        homes = self._label[bottoms[moves.sources()]]
        unknown[homes[homes != self._label[moves.targets]]] = False
        return bool(unknown.any())

    def rebalance(self, mass: Floats, tolerance: float) -> float:
        """Give each basin its right total, in place. Returns the largest relative change."""
        compiled(loops.sum_basins, mass, self._label, _FLOOR, totals := np.zeros(self.count))
        compiled(loops.scale_basins, mass, self._label, 1 / totals)
        merged = self._merged(mass)
        if merged.size <= 400:
            shares = gth.stationary(merged.dense())
        elif band_cost(merged) < 2e7:
            shares = stationary_by_elimination(merged)
        else:
            shares = _solve(merged, None, self._spend, totals, tolerance)[0]
        compiled(loops.scale_basins, mass, self._label, shares)
        return change(totals, shares)

    def _merged(self, weights: Floats) -> Chain:
        self._spend(2 * len(self._chain.rates))
        if 4 * self.count**2 < self._chain.size:
            return self._merged_in_tables(weights)
        self._room = self._room or 8 * self.count
        while True:
            merged = Chain(np.zeros(self.count + 1, np.int64), np.empty(self._room, np.int32), np.empty(self._room))
            slots = np.full(self.count, -1, np.int64)
            moves = compiled(loops.merge_states, self._chain, self._label, self._members, weights, slots, merged)
            if moves >= 0:
                return Chain(merged.starts, merged.targets[:moves], merged.rates[:moves])
            self._room *= 4

    def _merged_in_tables(self, weights: Floats) -> Chain:
        """Few basins fit in a square table, so the states need not be taken basin by basin."""

        def table(first: int, end: int) -> Floats:
            flows = np.zeros(self.count**2)
            compiled(loops.add_flows, self._chain, weights, self._label, self.count, flows, first, end)
            return flows

        flows = np.sum(in_stretches(table, stretches(len(weights), most=4)), axis=0)
        cells = np.flatnonzero(flows)
        return from_moves(self.count, *np.divmod(cells, self.count), flows[cells])
