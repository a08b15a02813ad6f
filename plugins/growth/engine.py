"""Simulates the runs of a forecast, and adds up their results."""

from __future__ import annotations

import math

import numpy as np

from archrel.core.engines import Unsolvable
from archrel.core.runtime import Floats, report_progress, run_all, run_kernel
from archrel.plugins.growth.run_kernels import TALLIES, TOO_MANY_ERRORS, TOO_MUCH_WORK, Program, Rules, Run, play
from archrel.plugins.growth.spec import GrowthSpec

# Work is counted, not timed, so that a model is refused on every machine or on none. A unit is about a nanosecond.
MOST_WORK, MOST_WORK_IN_A_RUN = 3e11, 3e9
_ROOM_FOR_INJECTED = 20_000
_BATCHES = 64  # never the number of cores: the order of a sum changes its last digits


def moments(spec: GrowthSpec, seed: int, what: str) -> tuple[Floats, Floats]:
    """Means and variances over the runs. The rows are errors, server down, share of clients down, and unreliability."""
    report_progress(what)
    first = play_batch(spec, seed, range(1))  # alone, so that most refusals come at once and one thread compiles
    batches = [(spec, seed, range(start, spec.runs, _BATCHES)) for start in range(1, min(_BATCHES + 1, spec.runs))]
    sums, squares = sum(run_all(play_batch, batches, what), first)
    return sums / spec.runs, np.maximum(squares - sums**2 / spec.runs, 0) / (spec.runs - 1)


def play_batch(spec: GrowthSpec, seed: int, runs: range) -> Floats:
    """The sums of the figures, and of their squares."""
    times, totals = np.array(spec.times), np.zeros((2, 4, len(spec.times)))
    for run in runs:
        seen = _play_run(spec, times, np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run,))))
        totals[0] += seen
        totals[1] += seen**2
    return totals


def _play_run(spec: GrowthSpec, times: Floats, random: np.random.Generator) -> Floats:
    # A fix that adds an error has removed one, so only a rate can raise their number.
    room = spec.errors + (_ROOM_FOR_INJECTED if spec.inject_rate else 1)
    places, on_server = np.sort(random.random(spec.errors)), random.random(spec.errors) < spec.server_share
    server, client = _program(places[on_server], room), _program(places[~on_server], room)
    rules = Rules(
        request_rate=1 / spec.think,
        width=float(spec.width),
        programmers=spec.programmers,
        fix_rate=1 / spec.fix,
        inject_chance=spec.inject_chance,
        inject_rate=float(spec.inject_rate),
        most_work=min(MOST_WORK / spec.runs, MOST_WORK_IN_A_RUN),
    )
    run, seen = _fresh_run(spec.clients, room, random), np.empty(4 * len(times))
    # Always compiled: how long a run will be is not known before it.
    outcome = run_kernel(play, rules, run, server, client, times, seen, random, steps=math.inf)
    if outcome in (TOO_MANY_ERRORS, TOO_MUCH_WORK):
        raise _refusal(spec, outcome)
    return seen.reshape(-1, 4).T


def _program(places: Floats, room: int) -> Program:
    program = Program(np.array([len(places)]), np.empty(room), np.zeros(room, bool))
    program.place[: len(places)] = places
    return program


def _fresh_run(clients: int, room: int, random: np.random.Generator) -> Run:
    mean = random.random(clients)
    return Run(
        mean=mean,
        sigma=np.maximum(random.random(clients) * np.minimum(mean, 1 - mean) / 3, 1e-15),
        risk=np.zeros(clients),
        waits=np.zeros(clients, np.int64),
        reply=np.zeros(clients),
        stopped=np.zeros(clients, np.int64),
        failing=np.zeros(2 * clients),
        passing=np.zeros(2 * clients),
        job_place=np.empty(room),
        job_on_server=np.empty(room, bool),
        job_number=np.empty(room, np.int64),
        tally=np.zeros(TALLIES),
    )


def _refusal(spec: GrowthSpec, outcome: int) -> Unsolvable:
    added = spec.inject_chance + spec.inject_rate * spec.fix
    if outcome == TOO_MANY_ERRORS or added >= 1:
        end = "their number runs away" if outcome == TOO_MANY_ERRORS else "there are too many to simulate"
        cause = f"errors are added as fast as they are fixed or faster ({added:.3g} for each fix), and {end}"
        return Unsolvable(cause, "lower 'inject', or shorten 'horizon'", "growth")
    if MOST_WORK / spec.runs < MOST_WORK_IN_A_RUN:
        hint = "use fewer 'runs', 'errors' or 'clients', or a shorter 'horizon'"
        return Unsolvable(f"{spec.runs:,} runs of this size are too much to simulate", hint, "growth")
    hint = "use fewer 'errors' or 'clients', or a shorter 'horizon'"
    return Unsolvable("even one run of this size is too much to simulate", hint, "growth")
