"""Latency, refusals and time-outs over the failure states and the loads, by stratified sampling.

A stratum is one state under one load. Each of RUNS independent replications plays every likely stratum and a random
few of the others, which then count for more. Rounds of such runs add up until the intervals are narrow.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from archrel.core.analysis.load.layout import Layout
from archrel.core.analysis.load.states import likeliest_states
from archrel.core.analysis.run import Analysis
from archrel.core.engines.estimates import RUNS, estimate, seeds
from archrel.core.engines.interval import Estimate
from archrel.core.engines.queueing.curve import Curve, mixture
from archrel.core.engines.queueing.network import State
from archrel.core.runtime import workers
from archrel.core.runtime.kernels import Floats
from archrel.core.simulation import figures
from archrel.core.simulation.figures import NEVER, Loss
from archrel.core.simulation.load_runs import LoadRun, WarmUp, can_lose, find_warm_up, run_load, without_tip_overs

WIDTH = 0.1  # of the mean latency, and of p90
PERCENTILES = {"p50": 0.5, "p90": 0.9, "p95": 0.95, "p99": 0.99, "p999": 0.999}
_FINE_WIDTH, _CHEAP = 0.02, 0.1  # the width that is worth this share of the budget
_REQUESTS, _FEWEST_REQUESTS = 20_000, 500  # in a run. Longer ones would tip into storms more often
_STRATA = 16  # in a replication, beside those with everything up
_RUN_COST = 5000  # events that a run costs however short it is


class Stratum(NamedTuple):
    state: State
    rate: float


class Tally:
    """Sums for each replication. `failed` and `lost` are shares of each flow's requests, added over the `rounds`."""

    def __init__(self, flows: int) -> None:
        self.curves = [mixture(())] * RUNS
        self.failed, self.lost = np.zeros((RUNS, flows)), np.zeros((RUNS, flows))
        self.rounds, self.requests, self.failures = 0, 0.0, 0.0

    def add(self, runs: list[LoadRun], replications: list[int], weight: float) -> None:
        failed, plain = (_shares(np.array([getattr(run, key) for run in runs])) for key in ("requests", "plain"))
        self.failed[replications] += weight * failed
        self.lost[replications] += weight * (failed - plain)
        for at, run in zip(replications, runs, strict=True):
            self.curves[at] = mixture([(1.0, self.curves[at]), (weight / run.requests[0].sum(), run.curve)])
            self.requests += weight * run.requests[0].sum()
            self.failures += weight * run.requests[1].sum()

    def latency(self) -> dict[str, Estimate] | None:
        """Of all runs together, with the spread between the replications. None unless each had a success."""
        if not all(curve.mass for curve in self.curves):
            return None
        whole, each = summary(mixture((1.0, one) for one in self.curves)), [summary(one) for one in self.curves]
        halves = {key: estimate([one[key] for one in each]).width / 2 for key in whole}
        return {
            key: Estimate(mean=value, low=max(value - halves[key], 0.0), high=value + halves[key])
            for key, value in whole.items()
        }

    def width(self) -> float:
        """The wider of the intervals of the mean latency and p90, as a share of its value."""
        found = self.latency()
        if not found or sum(curve.mass for curve in self.curves) < 1e-3 * RUNS * self.rounds:
            return 0.0  # hardly a request succeeds, and more runs would not change that
        return max(found[key].width / (found[key].mean or 1) for key in ("mean", "p90"))


def summary(curve: Curve) -> dict[str, float]:
    return {"mean": curve.mean or 0.0} | {key: curve.percentile(share) or 0.0 for key, share in PERCENTILES.items()}


def _shares(counts: Floats) -> Floats:
    """Each run's share of failures in each flow. Their mean is that of all runs, even if some met no such request."""
    arrived, failed = counts[:, 0], counts[:, 1]
    usual = np.maximum(arrived.mean(axis=0), 1e-300)
    share = failed.mean(axis=0) / usual
    shares: Floats = share + (failed - share * arrived) / usual
    return shares


class LoadSimulator:
    """After `run`, `whole` holds the tally over all states and loads, and `all_up` one for each rate."""

    def __init__(self, analysis: Analysis, seed: int, budget: float) -> None:
        self._layout = layout = Layout(analysis.parts, analysis.executions)
        self._network, self._seed, self._budget, self.spent = layout.network, seed, budget, 0.0
        self.weights, self._warm_ups = np.array(layout.network.weights), dict[Stratum, WarmUp]()
        arrivals: dict[float, float] = {}
        for load in analysis.model.loads.values():
            arrivals[load.rate] = arrivals.get(load.rate, 0.0) + load.rate * load.share
        rates = {rate: share / sum(arrivals.values()) for rate, share in arrivals.items()} or {0.0: 1.0}
        # The analytic failure only says which states are too rare to matter.
        failure = max(analysis.success.failure, 1e-12)
        chances, self._left_out, _ = likeliest_states(analysis.availability, layout, min(1e-3 * failure, 1e-7))
        total, chances = sum(chances.values()), {layout.all_up: 0.0} | chances
        self._strata = [Stratum(state, rate) for state in chances for rate in rates]
        self._shares = np.array([chances[state] / total * rates[rate] for state, rate in self._strata])
        self._picks = self._chances_of_playing(len(rates), min(failure / 20, 1e-4))
        self.whole, self.all_up = Tally(len(self.weights)), {rate: Tally(len(self.weights)) for rate in rates}
        self._outages = analysis.success_without_load(None).failure

    @property
    def is_short(self) -> bool:
        """Whether the events ran out before the queues of some state had settled."""
        return any(warm_up.is_short for warm_up in self._warm_ups.values())

    def run(self) -> None:
        pilot = run_load(self._network, self._layout.all_up, 0.0, 0, 20, seeds(self._seed, 5)[0])
        cost = max(pilot.events / 20, 1.0)
        most = max(int(self._budget / cost / RUNS / self._picks.sum() / 3), 20)
        tallies = [self.whole, *self.all_up.values()]
        while True:
            before = self.spent
            self._round(most)
            width, after = max(tally.width() for tally in tallies), 2 * self.spent - before
            lost = self.lost(self.weights).interval
            is_rough = lost.width > figures.WIDTH * (lost.mean + self._outages)
            is_worthwhile = (width > _FINE_WIDTH or is_rough) and after < _CHEAP * self._budget
            is_needed = width > 0.9 * WIDTH or (is_rough and self._could_settle(lost))
            if after > self._budget or not (is_needed or is_worthwhile):
                return

    def lost(self, weights: Floats) -> Loss:
        """The share of the requests, of the flows with these `weights`, that refusals and time limits cost."""
        if not any(can_lose(self._network, rate) for rate in self.all_up):
            return NEVER
        found = estimate(self.whole.lost @ weights / self.whole.rounds)
        mean, half = max(found.mean, 0.0), found.width / 2
        unseen = 3 / max(self.whole.requests * float(weights @ self.weights / (weights @ weights)), 3)
        high = mean + math.hypot(half, unseen) + self._left_out
        # So many independent failures would give an interval as narrow as this one.
        failures = int(min((2 * mean / half) ** 2, 1e9)) if half else figures.FEW_FAILURES * (mean > 0)
        return Loss(Estimate(mean=mean, low=max(mean - half, 0.0), high=min(high, 1.0)), failures)

    def failed(self, rate: float) -> Loss:
        """With everything up."""
        tally = self.all_up[rate]
        return figures.loss(tally.failed @ self.weights / tally.rounds, tally.failures, 1 / tally.requests)

    def _could_settle(self, lost: Estimate) -> bool:
        wanted = figures.WIDTH * (lost.mean + self._outages)
        return self.spent * lost.width**2 < self._budget / 2 * wanted**2

    def _chances_of_playing(self, first: int, likely: float) -> Floats:
        """In proportion to a stratum's share, up to 1. The `first` strata, with everything up, are always played."""
        while np.minimum(self._shares[first:] / likely, 1).sum() > _STRATA:
            likely *= 1.5
        return np.concatenate([np.ones(first), np.minimum(self._shares[first:] / likely, 1)])

    def _round(self, most: int) -> None:
        """No run warms up with, or counts, more than `most` requests."""
        number, chosen = self.whole.rounds, dict[int, list[int]]()
        ends = np.cumsum(self._picks)
        for replication, seed in enumerate(seeds(self._seed, 6, number)):
            points = np.arange(np.random.default_rng(seed).random(), ends[-1], 1.0)
            for at in np.unique(np.searchsorted(ends, points, side="right")).tolist():
                chosen.setdefault(at, []).append(replication)
        fresh = [at for at in sorted(chosen) if self._strata[at] not in self._warm_ups]
        trials = [(self._network, *self._strata[at], most, self._seed_of(7, at)) for at in fresh]
        for at, warm_up in zip(fresh, workers.run_all(find_warm_up, trials, "warming up the queues"), strict=True):
            self._warm_ups[self._strata[at]] = warm_up
            self.spent += warm_up.events
        batches = list(_batches(chosen))
        for done, batch in enumerate(batches, 1):
            tasks = [self._task(at, most, self._seed_of(8, number, at, one)) for at in batch for one in chosen[at]]
            played = iter(workers.run_all(run_load, tasks, f"latency, round {number + 1}, {done} of {len(batches)}"))
            for at in batch:
                runs = [next(played) for _ in chosen[at]]
                self.spent += sum(run.events + _RUN_COST for run in runs)
                runs = without_tip_overs(runs)
                self.whole.add(runs, chosen[at], self._shares[at] / self._picks[at])
                if at < len(self.all_up):
                    self.all_up[self._strata[at].rate].add(runs, chosen[at], 1.0)
        for tally in (self.whole, *self.all_up.values()):
            tally.rounds += 1

    def _task(self, at: int, most: int, seed: np.random.SeedSequence) -> tuple[object, ...]:
        warm_up = self._warm_ups[self._strata[at]].requests
        share = 1.0 if at < len(self.all_up) else self._shares[at] / self._picks[at]
        count = min(max(int(_REQUESTS * share**0.5), _FEWEST_REQUESTS, warm_up), most)
        return self._network, *self._strata[at], warm_up, count, seed

    def _seed_of(self, *key: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self._seed, spawn_key=key)


def _batches(chosen: dict[int, list[int]]) -> Iterator[list[int]]:
    """Strata with enough runs to keep the workers busy, and few enough to hold their results."""
    batch, runs = [], 0
    for at in sorted(chosen):
        batch.append(at)
        runs += len(chosen[at])
        if runs >= 4 * RUNS:
            yield batch
            batch, runs = [], 0
    if batch:
        yield batch
