"""Success and latency under load: the mean over the failure states and the loads (Meyer's performability).

The requests that outages and faults cost are known already. This adds those that refusals and time limits cost.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.executions import Executions
from archrel.core.analysis.flow_success import Success
from archrel.core.analysis.load.layout import Layout
from archrel.core.analysis.load.states import likeliest_states, state_after_loss
from archrel.core.analysis.success import RELATIVE_ERROR
from archrel.core.analysis.usage import Usage, usages
from archrel.core.engines.queueing.curve import TIMES, Curve, mixture
from archrel.core.engines.queueing.decomposition import Decomposition, Steady
from archrel.core.engines.queueing.drainage import SafeLoad, safe_load
from archrel.core.engines.queueing.network import State
from archrel.core.engines.queueing.refinement import Figures, refined
from archrel.core.engines.queueing.responses import Execution
from archrel.core.model.kinds import role_of
from archrel.core.model.views import StateView, Step
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Floats

CLOSED_FORM, DECOMPOSITION = "closed form", "decomposition"
_MOST_EVENTS = 1.2e8
_MOST_WORK = 1_800_000  # in steps looked at; working one out counts as 30
_FEW_STEPS = 150
_RARE = 1e-5  # the chance of a state that shows in no percentile
_WORTH_SIMULATING = 0.08  # of a figure, as one state's share in it


class Mean(NamedTuple):
    """For each flow: the share of requests that refusals and time limits cost, and the times of those that succeed.

    States with the chance `left_out` were not solved. `doubt` is as for `Figures`.
    """

    lost: Floats
    curves: list[Curve]
    left_out: float
    method: str
    doubt: float


class Performability:
    """`faults` gives a flow's success where nothing waits or times out. With `quick`, nothing is simulated."""

    def __init__(
        self,
        availability: Availability,
        executions: Executions,
        faults: Callable[[str | None], Success],
        *,
        quick: bool,
    ) -> None:
        model = self._model = availability.model
        flows = [name for name in model.composites if role_of(model.kind_of(name)) == "flow"]
        self.layout = Layout(availability.parts, executions, dict.fromkeys(flows, 0.0) | dict(model.system))
        self._availability, self._executions, self._faults = availability, executions, faults
        network = self._network = self.layout.network
        self.weights, self._events = np.array(network.weights), 0.0 if quick else _MOST_EVENTS
        self.fine = Decomposition(network, 4096 if len(network.steps) <= _FEW_STEPS else 2048, 1e-4)
        self.coarse = Decomposition(network, 512, 0.01)
        self.highest_rate = max((load.rate for load in model.loads.values()), default=0.0)
        self._solved: dict[tuple[State, float], tuple[Steady, Figures]] = {}
        self._near: dict[float, Steady] = {}
        self._simulated: dict[tuple[State, float], Figures] = {}

    def all_up(self, rate: float) -> Figures:
        return self._refined(self.layout.all_up, rate, 1.0, _MOST_EVENTS / 1.5 / max(len(self._model.loads), 2))

    def steady(self, rate: float) -> Steady:
        """With everything up."""
        return self._solve(self.layout.all_up, rate)[0]

    def after_loss(self, name: str) -> Figures:
        """Under the highest load, while one replica of this part is down."""
        state = state_after_loss(self._availability, self.layout, name)
        if state == self.layout.all_up:
            return self.all_up(self.highest_rate)
        if len(self._network.steps) > _FEW_STEPS:
            return self._solve(state, self.highest_rate)[1]
        return self._refined(state, self.highest_rate, 0.5, _MOST_EVENTS / 20)

    def of_system(self, curves: list[Curve]) -> Curve:
        return mixture(zip(self._network.weights, curves, strict=True))

    def success_of(self, flow: str | None) -> Success:
        mean, faults = self.mean, self._faults(flow)
        lost = min(
            float(mean.lost @ self.weights if flow is None else mean.lost[self.layout.flows.index(flow)]),
            faults.success,
        )
        return Success(faults.success - lost, faults.failure + lost, faults.error + mean.left_out)

    def curve_of(self, flow: str | None) -> Curve:
        return self.of_system(self.mean.curves) if flow is None else self.mean.curves[self.layout.flows.index(flow)]

    @cached_property
    def safe_load(self) -> SafeLoad | None:
        return safe_load(self.coarse, self.layout.all_up)

    @cached_property
    def mean(self) -> Mean:
        rates: dict[float, float] = {}
        for load in self._model.loads.values():
            rates[load.rate] = rates.get(load.rate, 0.0) + load.rate * load.share
        rates = {rate: share / sum(rates.values()) for rate, share in rates.items()} or {0.0: 1.0}
        for rate in rates:
            self.all_up(rate)
        chances, left_out, unsure = self._states(rates)
        weights = {(state, rate): chance * share for state, chance in chances.items() for rate, share in rates.items()}
        lost, curves = self._mixed(weights)
        shares = self._shares(weights, lost, self.of_system(curves))
        for (state, rate), share in sorted(shares.items(), key=lambda entry: -entry[1]):
            if share > _WORTH_SIMULATING:
                self._refined(state, rate, share, _MOST_EVENTS / 4)
        lost, curves = self._mixed(weights)
        figures = {key: self._best(*key) for key, share in shares.items() if share > _WORTH_SIMULATING}
        failure = self._faults(None).failure + float(lost @ self.weights)
        doubt = max((min(one.doubt, 4 * shares[key]) for key, one in figures.items()), default=0.0)
        methods = {one.method for one in figures.values()} or {CLOSED_FORM}
        method = next((m for m in sorted(methods, reverse=True) if m != CLOSED_FORM), CLOSED_FORM)
        return Mean(lost, curves, left_out, method, max(doubt, 10 * unsure / (failure or 1)))

    def _states(self, rates: dict[float, float]) -> tuple[dict[State, float], float, float]:
        """The states that were solved, the chance of the others, and the failures that stand-ins may hide.

        Once the work allowed is half spent, a state in which several parts have lost replicas is stood in for by the
        one in which only the busiest of them has. Where it cannot suffice, rare and mild ones are so from the start.
        """
        all_up, steps = self.layout.all_up, len(self._network.steps)
        failure = self._faults(None).failure + min(float(self._lost(all_up, rate) @ self.weights) for rate in rates)
        thinned = zip(self.layout.stations, self._fewest_servers, all_up.servers, strict=True)
        can_spare = {name for name, fewest, full in thinned if fewest < full}
        listed = likeliest_states(self._availability, self.layout, min(1e-3 * failure, 1e-7), can_spare)
        chances, left_out, unsure = dict[State, float](), listed.left_out, 0.0
        if listed.mild > 1e-3 * failure:
            left_out -= listed.mild * (1 - self._mild_loss)
        per_state, start = len(rates) * (2 * steps + 300 * len(self.weights)), self.coarse.work
        is_large = len(listed.chances) * per_state > _MOST_WORK
        for state, chance in listed.chances.items():
            work = len(chances) * per_state + 30 * (self.coarse.work - start)
            if (work > _MOST_WORK / 2 or (is_large and chance < _RARE)) and state not in chances:
                other, is_mild = self._stand_in(state)
                if other != state and (work > _MOST_WORK / 2 or (is_mild and self._mild_loss < 1e-3 * failure)):
                    state, unsure = other, unsure + chance * (self._mild_loss if is_mild else 1.0)
            # It works half as long again for states of which a hundred would pass the promised bound.
            is_needed = chance > RELATIVE_ERROR / 100 * failure
            if state not in chances and work > _MOST_WORK * (1.5 if is_needed else 1):
                left_out += chance
                continue
            if state not in chances:
                progress.report_progress(f"latency: failure state {len(chances) + 1:,}")
                for rate in rates:
                    self._solve(state, rate, is_likely=chance > 0.003 and steps <= _FEW_STEPS)
            chances[state] = chances.get(state, 0.0) + chance
        total = sum(chances.values()) or 1.0
        return {state: chance / total for state, chance in chances.items()}, left_out, unsure

    def _stand_in(self, state: State) -> tuple[State, bool]:
        """Also whether the losses that it leaves out are all mild."""
        full, arrivals = self.layout.all_up.servers, self.steady(self.highest_rate).conditions.arrivals
        thinned = [at for at, servers in enumerate(state.servers) if 0 < servers < full[at]]
        thinned.sort(key=lambda at: arrivals[at] / state.servers[at] / (self._network.stations[at].speed or 1))
        servers = list(state.servers)
        for at in thinned[:-1]:
            servers[at] = full[at]
        is_mild = all(state.servers[at] >= self._fewest_servers[at] for at in thinned[:-1])
        return state._replace(servers=tuple(servers)), is_mild

    @cached_property
    def _fewest_servers(self) -> list[int]:
        """Each station with one server less, where it can spare that. Such a loss is mild."""
        all_up, arrivals = self.layout.all_up, self.steady(self.highest_rate).conditions.arrivals
        return [
            count - bool(arrival < 0.95 * (count - 1) * (station.speed or 0))
            for count, arrival, station in zip(all_up.servers, arrivals, self._network.stations, strict=True)
        ]

    @cached_property
    def _mild_loss(self) -> float:
        """The share of requests that all mild losses together would cost."""
        state = self.layout.all_up._replace(servers=tuple(self._fewest_servers))
        return float(self._lost(state, self.highest_rate) @ self.weights)

    def _mixed(self, weights: dict[tuple[State, float], float]) -> tuple[Floats, list[Curve]]:
        lost = sum((weight * self._lost(*key) for key, weight in weights.items()), np.zeros(len(self.weights)))
        figures = [(weight, self._best(*key)) for key, weight in weights.items()]
        return lost, [mixture((weight, one.curves[at]) for weight, one in figures) for at in range(len(lost))]

    def _shares(
        self, weights: dict[tuple[State, float], float], lost: Floats, whole: Curve
    ) -> dict[tuple[State, float], float]:
        """Each state's greatest share: in the failures, in the mean latency, or in the slowest hundredth."""
        failure, found = self._faults(None).failure + float(lost @ self.weights), {}
        slow = min(int(np.searchsorted(TIMES, whole.percentile(0.99) or 0.0)), len(TIMES) - 1)
        for key, weight in weights.items():
            curves = list(zip(self.weights, self._best(*key).curves, strict=True))
            shares = (
                float(self._lost(*key) @ self.weights) / (failure or 1),
                sum(share * curve.total for share, curve in curves) / (whole.total or 1),
                sum(share * (curve.mass - curve.within[slow]) for share, curve in curves) / (0.01 * whole.mass or 1),
            )
            found[key] = min(weight * float(max(shares)), 1.0)
        return found

    def _lost(self, state: State, rate: float) -> Floats:
        up_or_down = state._replace(servers=tuple(map(bool, state.servers)))
        return np.maximum(self._best(state, rate).failures - self._without_load(up_or_down), 0.0)

    @cached_property
    def _without_load(self) -> Callable[[State], Floats]:
        def failures(state: State) -> Floats:
            found = self.coarse.respond(state, self.coarse.empty(has_limits=False))
            return np.array([found[flow].failure for flow in self._network.flows])

        return cache(failures)

    def _best(self, state: State, rate: float) -> Figures:
        return self._simulated.get((state, rate)) or self._solve(state, rate)[1]

    def _solve(self, state: State, rate: float, *, is_likely: bool = False) -> tuple[Steady, Figures]:
        if (state, rate) not in self._solved:
            solver = self.fine if is_likely or state == self.layout.all_up else self.coarse
            if solver is self.coarse and rate not in self._near:
                self._near[rate] = solver.solve(self.layout.all_up, rate)
            steady = solver.solve(state, rate, near=None if solver is self.fine else self._near[rate])
            flows = [steady.responses[flow] for flow in self._network.flows]
            waits = self._executions_in(steady)
            admitted = np.array([one.waiting.at_once + one.waiting.waits if one else 0.0 for one in waits])
            is_exact = steady.has_settled and self._has_closed_form(steady, waits)
            figures = Figures(
                np.array([flow.failure for flow in flows]),
                [solver.curve(flow) for flow in flows],
                np.minimum(rate * steady.visits * admitted / solver.capacities(state), 1.0),
                CLOSED_FORM if is_exact else DECOMPOSITION,
                0.0 if is_exact else np.inf,
            )
            self._solved[state, rate] = steady._replace(responses=[]), figures
        return self._solved[state, rate]

    def _refined(self, state: State, rate: float, weight: float, budget: float) -> Figures:
        steady, figures = self._solve(state, rate, is_likely=len(self._network.steps) <= _FEW_STEPS)
        if figures.doubt and self._events > 0 and (state, rate) not in self._simulated:
            self._simulated[state, rate], spent = refined(
                self._network, steady, rate, figures, weight, min(budget, self._events)
            )
            self._events -= spent
        return self._best(state, rate)

    def _executions_in(self, steady: Steady) -> list[Execution | None]:
        found = (steady.responses[self.layout.number[name]] for name in self.layout.stations)
        return [one if isinstance(one, Execution) else None for one in found]

    def _has_closed_form(self, steady: Steady, executions: list[Execution | None]) -> bool:
        """It has one if no request meets a queue twice, or two at once, or if hardly anything waits."""
        queues = [
            (visits, one.waiting) for visits, one in zip(steady.visits, executions, strict=True) if one and visits
        ]
        is_refusing = any(waiting.refused > 1e-4 for _, waiting in queues)
        if sum(visits * waiting.waits for visits, waiting in queues) < 0.01 and not is_refusing:
            return bool(steady.conditions.grants.min(initial=1) == 1)
        return self._meets_queues_once and not (
            is_refusing and sum(bool(waiting.intensity) for _, waiting in queues) > 1
        )

    @cached_property
    def _meets_queues_once(self) -> bool:
        stations = zip(self.layout.stations, self._network.stations, strict=True)
        bits: dict[Step, int] = {name: 1 << at for at, (name, station) in enumerate(stations) if station.speed}
        found = usages(self._executions, lambda step, inner, _: Usage(bits[step]) if step in bits else inner)
        stages = (
            stage
            for step in self.layout.number
            if isinstance(step, StateView)
            for stage in self._executions.stages[step]
        )
        is_forked = any(sum(bool(found[run].met) for run in stage.runs) > 1 for stage in stages)
        return not is_forked and not any(found[flow].repeated for flow in self._model.system)
