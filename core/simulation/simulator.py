"""Runs a model in ever longer rounds until its intervals are narrow. Only the last round counts."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from archrel.core.analysis.queues import solve_queues
from archrel.core.analysis.run import Analysis
from archrel.core.engines.estimates import RUNS, growth_for, play_all, seeds
from archrel.core.engines.fluid.line import FluidLine, segments
from archrel.core.engines.fluid.simulation import simulate_line
from archrel.core.engines.interval import Estimate
from archrel.core.failures.parts import solving
from archrel.core.failures.shapes import shape_warnings
from archrel.core.model.attributes import complement
from archrel.core.model.kinds import Life
from archrel.core.model.measures import BuiltInMeasure, share_of
from archrel.core.runtime.kernels import Floats
from archrel.core.simulation import figures, load_figures
from archrel.core.simulation.figures import NEVER, Loss
from archrel.core.simulation.loads import LoadSimulator
from archrel.core.simulation.play_kernels import MONTH
from archrel.core.simulation.program import compile_program, fallible_steps
from archrel.core.simulation.queues import desk_of, simulate_queue
from archrel.core.simulation.results import (
    Figure,
    MonthlyMiss,
    SimulatedFlow,
    SimulatedPipeline,
    SimulatedQueue,
    Simulation,
)
from archrel.core.simulation.runs import WARM_UP, Run, run_requests, run_world
from archrel.core.simulation.world import WorldBuilder
from archrel.dsl.arithmetic import COMPARISONS
from archrel.dsl.diagnostics import listing

EVENTS = 3_000_000_000
_FIRST_ROUND = 1e7  # events
_LINE_WIDTH = 0.005
_LONGEST = 12e6 * MONTH  # beyond a million years a float's clock loses the milliseconds
_ENOUGH_FAILURES = 50  # of each part, so that a rare long outage is not missed
_METHOD_ERROR = {"labelled": 0.01, "dipole": 0.01}


def simulate(analysis: Analysis, seed: int = 0, events: float = EVENTS) -> Simulation:
    model = analysis.model
    with solving(model.elements[next(iter(model.system))]):
        first = Simulator(analysis, seed, events).run()
        if not _disagrees(first):
            return first
        # Chance does that to one figure in a thousand, but hardly twice running.
        second = Simulator(analysis, seed + 2**64, events).run()
    note = "a first run disagreed with the analytic figures, so this is a second, from other random numbers"
    return replace(second, seed=seed, events=first.events + second.events, notes=[*second.notes, note])


def _disagrees(played: Simulation) -> bool:
    groups = (*played.flows.values(), *played.pipelines.values(), *played.queues.values())
    latencies = [one for one in (played.latency, *(load.latency for load in played.loads.values())) if one]
    more = [figure for one in (*groups, *latencies) for figure in vars(one).values() if figure]
    more += [load.success for load in played.loads.values()]
    return any(figure.agrees is False for figure in (played.reliability, played.availability, played.success, *more))


def _typical_outage(life: Life) -> float:
    """The mean repair; or if repairs have a long tail, the length beyond which lies a third of the time down."""
    length, repair = life.mttr or 0.0, life.repair_time
    while repair and 0 < length < _LONGEST and repair.mean_excess(length) > repair.mean / math.e:
        length *= 1.25
    return length


class Simulator:
    def __init__(self, analysis: Analysis, seed: int, events: float) -> None:
        self._analysis, self._model, self._seed = analysis, analysis.model, seed
        self._budget, self._spent, self._notes = events, 0.0, list[str]()
        self._loads: LoadSimulator | None = None
        self._builder = builder = WorldBuilder(analysis.tree)
        self._world, self._program = builder.world(), compile_program(analysis.executions, builder)
        graphs, self._is_short = self._world.graphs, False
        repairs = graphs.exits[~graphs.up & ~graphs.vanishing]
        lives = [life for name in (*builder.units, *builder.common) for life in analysis.parts.lives(name)]
        mttrs = [_typical_outage(life) for life in lives]
        self._longest_outage = max([*mttrs, *(1 / repairs[repairs > 0])[1:]], default=0.0)
        self._flows = [builder.node[name] for name, weight in self._model.system.items() if weight]

        def is_faulty(name: str) -> bool:
            return name in self._model.parts and complement(self._model.parts[name].reliability) > 0

        def is_fallible(name: str) -> bool:
            causes = [builder.node[hazard] for hazard in self._model.brown_outs.get(name, ())]
            causes += [builder.gate[name]] if name in builder.gate else []
            return is_faulty(name) or any(builder.can_fail[node] for node in causes)

        used = [name for name, weight in self._model.system.items() if weight]
        self._fallible = fallible_steps(analysis.executions, is_fallible, outages=True)
        self._has_faults = not fallible_steps(analysis.executions, is_faulty, outages=False).isdisjoint(used)
        self._can_miss = not self._fallible.isdisjoint(used)

    def run(self) -> Simulation:
        analysis, lines = self._analysis, self._analysis.throughput.lines
        pipelines = {
            name: SimulatedPipeline(throughput=self._line(name, line, at, self._budget / 2 / len(lines)))
            for at, (name, line) in enumerate(lines.items())
        }
        queues = self._queues((self._budget - self._spent) / 2)
        self._play_loads((self._budget - self._spent) / 2)
        faults = self.faults((self._budget - self._spent) / 3)
        runs, horizon, count = self.outages(self._budget - self._spent)
        months = np.array([run.months for run in runs])
        self._note_means()
        month, year = figures.downtime(months, 1), figures.downtime(months, 12)
        if untimed := [f"'{name}'" for name in self._builder.untimed]:
            month = year = None
            self._notes.append(
                f"downtime in a month or a year, and the chance that a month misses a requirement, need the mttr of "
                f"{listing(untimed)}; with availability alone, a part's state is drawn afresh for each request"
            )
        elif not year:
            self._notes.append(f"too few {'years' if month else 'months'} were played to say how their downtime varies")
        result = Simulation(
            system=self._model.title,
            seed=self._seed,
            events=int(self._spent),
            reliability=figures.probability(faults, analysis.outcome[1]),
            availability=self._judged(
                self._down(runs, horizon, count), analysis.life.unavailability, analysis.availability.error
            ),
            success=self._success(self._missed(runs, horizon, count), None),
            flows={
                name: self._flow(name, at, runs, horizon, count)
                for at, (name, weight) in enumerate(self._model.system.items())
                if weight and analysis.subject(name) == "flow"
            },
            pipelines=pipelines,
            queues=queues,
            month=month,
            year=year,
            monthly_misses=self._monthly_misses(months) if month else [],
            notes=self._notes,
            warnings=analysis.warnings,
        )
        if not (self._loads and analysis.load):
            return result
        played, solved = self._loads, analysis.load
        return replace(
            result,
            latency=load_figures.latency(
                played.whole, solved.curve_of(None), solved.mean.method, solved.mean.doubt, is_short=played.is_short
            ),
            loads={name: load_figures.load(played, solved, load.rate) for name, load in self._model.loads.items()},
        )

    def _play_loads(self, budget: float) -> None:
        if self._model.is_timed:
            self._loads = LoadSimulator(self._analysis, self._seed, budget)
            self._loads.run()
            self._spent += self._loads.spent
            if self._loads.is_short:
                self._notes.append("the events ran out while some queues were still filling; raise --events")

    def _success(self, missed: Loss, flow: str | None) -> Figure:
        """Adds refusals and time-outs to the requests that outages and faults have cost."""
        solved, played, load = self._analysis.success_of(flow), self._loads, self._analysis.load
        if not (played and load):
            return self._judged(missed, solved.failure, solved.error, flow)
        weights = played.weights if flow is None else np.array([float(name == flow) for name in self._model.system])
        error = solved.error + load_figures.failure_error(load.mean.method, solved.failure)
        figure = self._judged(figures.total(missed, played.lost(weights)), solved.failure, error, flow)
        if played.is_short:
            return replace(figure, agrees=figure.agrees or None)
        return load_figures.excused(figure, load.mean.doubt)

    def _growth_for_success(self, missed: Loss, budget: float) -> float:
        """Under load, outages may be a small share of all failures, and then need not be known so closely."""
        if not (self._loads and missed.growth):
            return missed.growth
        outages = self._analysis.success_without_load(None).failure
        failure = outages + self._loads.lost(self._loads.weights).interval.mean
        wanted = figures.WIDTH * failure
        if 16 * outages >= wanted**2 * budget / 4:  # so many requests would not make the interval narrow
            return 0
        if failure < 2 * outages:
            return missed.growth
        return growth_for(missed.interval.width, wanted / 2) if missed.interval.width > wanted / 2 else 0

    def _judged(self, found: Loss, analytic: float, error: float, flow: str | None = None) -> Figure:
        """The figure, with a disagreement put down to its cause where that is known."""
        figure, builder = figures.probability(found, analytic, error, is_short=self._is_short), self._builder
        if figure.agrees is not False:
            return figure
        used = set(self._model.beneath([flow] if flow else self._model.system))
        if rough := [f"'{name}'" for name in builder.approximated if name in used]:
            note = (
                f"the analysis takes times of {listing(rough)} as exponential that are not; "
                "where the figures differ, prefer the simulated one"
            )
            figure = replace(figure, agrees=None, approximate=True)
        elif len(builder.periodic) > 1:
            names = listing([f"'{name}'" for name in dict.fromkeys(builder.periodic)])
            note = (
                f"the times of {names} are all fixed, so outages keep in step within a run, and {RUNS} runs are too few"
            )
            figure = replace(figure, agrees=None)
        else:
            return figure
        self._notes += [note] * (note not in self._notes)
        return figure

    def _flow(self, name: str, at: int, runs: list[Run], horizon: float, count: int) -> SimulatedFlow:
        analysis, node, one_outage = self._analysis, self._builder.node[name], self._longest_outage / (RUNS * horizon)
        down = missed = NEVER
        if self._builder.can_fail[node]:
            shares, outages = [run.downtime[node] / horizon for run in runs], sum(run.failures[node] for run in runs)
            down = figures.loss(shares, outages, max(one_outage, 1e-15), one_outage)
        if name in self._fallible:
            missed = self._failed([run.failed_by_flow[at] for run in runs], count * self._model.system[name], horizon)
        analytic = analysis.value("unavailability", name) or 0.0
        error = analysis.availability.error_of(name)
        return SimulatedFlow(
            availability=None if self._builder.untimed else self._judged(down, analytic, error, name),
            success=self._success(missed, name),
        )

    def _note_means(self) -> None:
        """Say where the simulation, like the analysis, takes the mean of a time in place of its shape."""
        names = list(self._builder.by_mean)
        causes = [warning.text for warning in shape_warnings(self._analysis.parts)]
        names += [name for name in self._model.composites if any(one.startswith(f"'{name}' ") for one in causes)]
        if names:
            self._notes.append(
                f"the buffers, queue or replicas of {listing([repr(name) for name in names])} are played with "
                "exponential times, as they are solved, so agreement there says nothing of the true shapes"
            )

    def faults(self, budget: float) -> Loss:
        """Failed requests while everything is up."""
        if not self._has_faults:
            return NEVER
        end, count, number = self._spent + budget, self._requests_for(min(_FIRST_ROUND, budget)), 0
        while True:
            tasks = [(self._program, count, seed) for seed in seeds(self._seed, 0, number)]
            events, failed = np.array(
                play_all(run_requests, tasks, f"requests, round {number + 1}", self._program.stop)
            ).T
            self._spent += events.sum()
            found = figures.loss(failed / count, failed.sum(), 1 / (RUNS * count))
            if (growth := min(found.growth, (end - self._spent) / events.sum())) < 1.5:
                return found
            count, number = int(count * growth), number + 1

    def outages(self, budget: float) -> tuple[list[Run], float, int]:
        """The runs of the last round, their length, and the requests in each."""
        end, first, builder = self._spent + budget, min(_FIRST_ROUND, budget / 2), self._builder
        pilot = run_world(self._world, self._program, (_LONGEST, 0, False, 2e5), seeds(self._seed, 1)[0])
        pace = RUNS * pilot.events / pilot.time if pilot.time else math.inf
        horizon, number = min(first / max(pace, 1e-300), _LONGEST), 0
        count = self._requests_for(first, self._drawing_cost()) if self._can_miss or builder.untimed else 0
        while True:
            period = 12 * MONTH if horizon >= 12 * MONTH else MONTH
            horizon = horizon // period * period or horizon
            span = (horizon, count, self._has_faults, math.inf)
            tasks = [(self._world, self._program, span, seed) for seed in seeds(self._seed, 2, number)]
            runs = play_all(run_world, tasks, f"failures and repairs, round {number + 1}", self._program.stop)
            self._spent += (events := sum(run.events for run in runs))
            down, missed, unseen = (
                self._down(runs, horizon, count),
                self._missed(runs, horizon, count),
                self._unseen(runs, horizon),
            )
            for_success = self._growth_for_success(missed, budget)
            more_requests = max(for_success, down.growth * bool(builder.untimed), 1)
            # Seeing every part fail is worth a tenth of the budget, once the intervals are narrow.
            wider = min(10 * bool(unseen), budget / 10 / max(pace * horizon, 1))
            longer = min(max(down.growth, for_success, wider, 1), _LONGEST / horizon)
            of_time = min(pace * horizon, events)
            scale = min(1, (end - self._spent) / max(of_time * longer + (events - of_time) * more_requests, 1))
            if max(longer, more_requests) * scale < 1.5:
                break
            horizon, count, number = horizon * longer * scale, math.ceil(count * more_requests * scale), number + 1
        self._is_short = bool(unseen and (down.growth or for_success))
        if self._is_short:
            self._notes.append(f"{listing(unseen)} failed too seldom in these runs to judge by; raise --events")
        return runs, horizon, count

    def _requests_for(self, events: float, extra: float = 0.0) -> int:
        one = run_requests(self._program, 1, seeds(self._seed, 3)[0])[0]
        trials = int(min(200, 1 + 1e6 / one))
        each = run_requests(self._program, trials, seeds(self._seed, 3)[1])[0] / trials
        return max(1, int(events / RUNS / (each + extra)))

    def _drawing_cost(self) -> float:
        """The events that each request spends on drawing the parts that have no times."""
        if not self._builder.untimed:
            return 0.0
        return run_world(self._world, self._program, (1e-9, 10, False, math.inf), seeds(self._seed, 3)[2]).events / 10

    def _down(self, runs: list[Run], horizon: float, count: int) -> Loss:
        if not any(self._builder.can_fail[node] for node in self._flows):
            return NEVER
        weight, one_outage = self._world.nodes.weight, self._longest_outage / (RUNS * horizon)
        if self._builder.untimed:
            found = np.array([run.found_down for run in runs])
            return figures.loss(found / count, found.sum(), 1 / (RUNS * count), one_outage)
        outages = sum(run.failures[weight > 0].sum() for run in runs)
        return figures.loss(
            [run.downtime @ weight / horizon for run in runs], outages, max(one_outage, 1e-15), one_outage
        )

    def _missed(self, runs: list[Run], horizon: float, count: int) -> Loss:
        if not self._can_miss:
            return NEVER
        return self._failed([run.failed for run in runs], count, horizon)

    def _failed(self, per_run: list[float], count: float, horizon: float) -> Loss:
        failed = np.array(per_run)
        # Many requests can fail in one outage, and still be only one piece of evidence.
        seen = failed.sum() if np.count_nonzero(failed) > RUNS / 2 else int(np.count_nonzero(failed))
        return figures.loss(failed / count, seen, 1 / (RUNS * count), self._longest_outage / (RUNS * horizon))

    def _unseen(self, runs: list[Run], horizon: float) -> list[str]:
        failures, replica = np.sum([run.failures for run in runs], axis=0), self._analysis.availability.parts.replica
        return [
            f"'{name}'"
            for name, units in self._builder.units.items()
            if failures[units].sum() < _ENOUGH_FAILURES or WARM_UP * horizon < 3 * _typical_outage(replica[name].life)
        ] + [f"'{name}[common]'" for name, node in self._builder.common.items() if failures[node] < _ENOUGH_FAILURES]

    def _monthly_misses(self, months: Floats) -> list[MonthlyMiss]:
        found = []
        for wanted in self._model.requirements:
            measure = self._model.measures[wanted.figure]
            is_downtime = isinstance(measure, BuiltInMeasure) and measure.name == "downtime"
            if wanted.element is None and (is_downtime or share_of(measure) == "time"):
                sign, limit = (-1, complement(wanted.limit)) if measure.better == "higher" else (1, wanted.limit)
                limit /= 12 * MONTH if is_downtime else 1
                missed = np.logical_not(COMPARISONS[wanted.comparison](sign * months / MONTH, sign * limit))
                found.append(
                    MonthlyMiss(
                        text=wanted.text,
                        chance=figures.loss(missed.mean(axis=1), missed.sum(), 1 / missed.size).interval,
                    )
                )
        return found

    def _queues(self, budget: float) -> dict[str, SimulatedQueue]:
        analysis, found = self._analysis, {}
        solved = solve_queues(analysis.availability, analysis.queue_nets)
        for at, (name, analytic) in enumerate(solved.items()):
            found[name], events = simulate_queue(
                desk_of(analysis, name), analytic, self._seed, at, budget / len(solved)
            )
            self._spent += events
            if found[name].response.agrees is None:
                self._notes.append(f"the queue of '{name}' saw too few outages or requests for its intervals to hold")
        return found

    def _line(self, name: str, line: FluidLine, number: int, budget: float) -> Figure:
        """The slowest stretch between unlimited buffers sets the rate. It is run again, lest luck lower it."""
        stretches, found = [line.stretch(*ends) for ends in segments(line.buffers)], list[Estimate]()
        doubt = ""
        for at in range(len(stretches) + (len(stretches) > 1)):
            stretch = stretches[at if at < len(stretches) else int(np.argmin([one.mean for one in found]))]
            weight = 3 * len(stretch.servers)  # an event updates every server
            if not all(server.speed for server in stretch.servers):
                found.append(Estimate(mean=0.0, low=0.0, high=0.0))
                continue
            solution, events = simulate_line(
                stretch, self._seed, _LINE_WIDTH, budget / (len(stretches) + 1) / weight, (4, number, at)
            )
            self._spent, doubt = self._spent + events * weight, solution.doubt
            found += [solution.interval] if solution.interval else []
        if doubt:
            self._notes.append(f"the events ran out for pipe-line '{name}': {doubt}")
        analytic = self._analysis.throughput.pipelines[name]
        error = (
            analytic.interval.width
            if analytic.interval
            else _METHOD_ERROR.get(analytic.method, 0) * analytic.throughput
        )
        if analytic.method == "simulation":
            self._notes.append(
                f"the analytic figure of pipe-line '{name}' is itself simulated, from other random numbers"
            )
        elif analytic.method == "dipole":
            self._notes.append(f"pipe-line '{name}' asks for the dipole decomposition, which is often too high")
        # Runs that were cut short may have missed an outage, or not have filled the buffers.
        agrees = figures.agree(found[-1], analytic.throughput, error) or (None if doubt else False)
        return Figure(**vars(found[-1]), analytic=analytic.throughput, agrees=agrees, settled=not doubt, failures=None)
