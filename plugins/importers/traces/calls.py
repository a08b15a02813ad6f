"""Estimates from the executions of one role how often it makes each call, in what order, and what a failure does."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from archrel.plugins.importers.traces.timing import MOST_RETRIES

_NEARLY_ALL = 0.9
_ORDERED_PATTERNS = 200  # the commonest ones tell the order of the calls


class Role(NamedTuple):
    """Executions of one service that are counted together. Roles call each other without a cycle."""

    service: str
    operation: str = ""
    depth: int = 0  # within a recursion
    is_root: bool = False
    flow: tuple[str, str] = ("", "")  # the service and operation of the request's root


class Target(NamedTuple):
    role: Role
    detached: bool  # the caller does not wait


# A call as in `timing.Call`: its target, whether it failed, `attempt`, `repeated`, `stage` and `lane`.
Step = tuple[Target, bool, int, bool, int, int]
Pattern = tuple[bool, tuple[Step, ...]]  # whether an execution failed, and its calls


def _amounts() -> dict[int, float]:
    return defaultdict(float)


@dataclass
class Calls:
    """The calls from one role to one target. Counts are weighted, so they need not be whole."""

    callers: float = 0  # executions that made at least one
    attempts: float = 0
    failures: float = 0
    repeats: float = 0  # attempts that followed a failed one
    first_failures: float = 0
    first_failures_repeated: float = 0
    recoveries: float = 0  # repeats that succeeded, as did their caller
    longest_run: int = 0
    rounds: float = 0  # turns that the attempts took, where some ran at once
    clean: dict[int, float] = field(default_factory=_amounts)  # executions with no failed attempt, by attempts
    troubled: list[tuple[int, int, float]] = field(default_factory=list)  # of the others: attempts, repeats, how many
    retries: int = 0
    survived: float = 0  # executions that succeeded although the call failed for good
    fatal: float = 0
    needed: float = 1.0  # the share of these calls whose failure fails the caller
    reached: float = 0  # executions that got as far as this call
    p: float = 1.0
    times: float = 1.0
    variance: float = 0.0  # of the calls that one execution makes

    @property
    def made(self) -> float:
        return self.attempts - self.repeats if self.retries else self.attempts

    @property
    def width(self) -> int:
        """How many run at once."""
        return max(1, min(round(self.attempts / self.rounds), int(self.times + 1e-9)))


@dataclass
class Work:
    """What one role did. Its `stages` run in turn, a stage's branches at once, and a branch's targets in turn."""

    executions: float = 0
    judged: float = 0  # executions in which no needed call failed
    own_failures: float = 0
    calls: dict[Target, Calls] = field(default_factory=lambda: defaultdict(Calls))
    stages: list[list[list[Target]]] = field(default_factory=list)


def estimate(patterns: dict[Pattern, float]) -> Work:
    work = Work(sum(patterns.values()))
    for (failed, steps), times in patterns.items():
        _tally(work, failed, steps, times)
    for calls in work.calls.values():
        calls.retries = _retries(calls)
    fatal = _attribute_failures(work, patterns)
    _count_calls(work, patterns, fatal, _arrange(work, patterns))
    return work


def _tally(work: Work, failed: bool, steps: tuple[Step, ...], times: float) -> None:
    by_target: dict[Target, list[Step]] = defaultdict(list)
    for step in steps:
        by_target[step[0]].append(step)
    for target, own in by_target.items():
        calls, repeats, failures = work.calls[target], 0, 0
        calls.callers += times
        calls.attempts += times * len(own)
        rounds = 1.0
        if len(own) > 1:
            lanes = Counter(stage for stage, _ in {step[4:] for step in own})
            rounds = sum(size / lanes[stage] for stage, size in Counter(step[4] for step in own).items())
        calls.rounds += times * rounds
        for _, lost, attempt, repeated, _, _ in own:
            if attempt:
                repeats += 1
                calls.recoveries += times * (not failed and not lost)
                calls.longest_run = max(calls.longest_run, attempt)
            if lost:
                failures += 1
                calls.first_failures += times * (not attempt)
                calls.first_failures_repeated += times * (repeated and not attempt)
        calls.repeats += times * repeats
        calls.failures += times * failures
        if repeats and not failed:
            calls.troubled.append((len(own), repeats, times))
        elif not failures and not failed:
            calls.clean[len(own)] += times


def _retries(calls: Calls) -> int:
    """A loop also calls again after a failure. But it makes no more calls than usual, and none after its last."""
    if not calls.recoveries or calls.first_failures_repeated < _NEARLY_ALL * calls.first_failures:
        return 0
    as_loop = sum(times * calls.clean.get(attempts, 0) for attempts, _, times in calls.troubled)
    as_retry = sum(times * calls.clean.get(attempts - repeats, 0) for attempts, repeats, times in calls.troubled)
    last_failures = calls.first_failures * calls.callers / calls.attempts  # that a loop would have
    is_dropped = calls.first_failures - calls.first_failures_repeated > last_failures / 3
    if as_loop > 3 * as_retry or (is_dropped and as_retry <= 3 * as_loop):
        return 0
    retries, chance = calls.longest_run, calls.failures / calls.attempts
    if math.isclose(calls.failures, calls.repeats):  # no call ran out of attempts, so the limit may be higher
        unnoticed = min(3, 0.05 * calls.callers)
        while retries < MOST_RETRIES and (calls.attempts - calls.repeats) * chance ** (retries + 1) > unnoticed:
            retries += 1
    return retries


def _attribute_failures(work: Work, patterns: dict[Pattern, float]) -> dict[Pattern, list[Target]]:
    """Decides which calls the role needs, and leaves it the failures that none of those explains.

    Returns the needed calls that failed in each pattern.
    """
    endings = []
    alone: dict[tuple[Target | None, bool], float] = defaultdict(float)
    for pattern, times in patterns.items():
        failed, steps = pattern
        lost = {s[0] for s in steps if s[1] and not s[0].detached and not (s[3] and work.calls[s[0]].retries)}
        endings.append((pattern, lost, times))
        if len(lost) < 2:
            alone[min(lost, default=None), failed] += times
        for target in lost:
            work.calls[target].fatal += times * failed
            work.calls[target].survived += times * (not failed)
    anyway = alone[None, True] / (alone[None, True] + alone[None, False] or 1)
    for target, calls in work.calls.items():
        if target.detached:
            calls.needed = 0.0
        elif calls.survived:
            calls.needed = _needed(alone[target, True], alone[target, False], anyway)
    fatal = {}
    for pattern, lost, times in endings:
        if needed := [target for target in lost if work.calls[target].needed]:
            fatal[pattern] = needed
        else:
            work.judged += times
            work.own_failures += times * pattern[0]
    return fatal


def _needed(fatal: float, survived: float, anyway: float) -> float:
    """The share of a call's failures that fail its caller, beyond the chance that the caller fails `anyway`."""
    cases = fatal + survived
    if anyway >= 1 or fatal <= cases * anyway + 3 * math.sqrt(cases * anyway * (1 - anyway)):
        return 0.0
    return (fatal / cases - anyway) / (1 - anyway)


def _arrange(work: Work, patterns: dict[Pattern, float]) -> set[tuple[Target, Target]]:
    """Orders the calls into stages. Returns the pairs of which the second may be called after the first."""
    targets = sorted(work.calls)
    index = {target: at for at, target in enumerate(targets)}
    both: dict[tuple[int, int], float] = defaultdict(float)
    lead, at_once = both.copy(), both.copy()
    follows: set[tuple[int, int]] = set()
    met: set[Target] = set()
    for rank, pattern in enumerate(sorted(patterns, key=lambda pattern: (-patterns[pattern], pattern))):
        if rank >= _ORDERED_PATTERNS and met.issuperset(step[0] for step in pattern[1]):
            continue
        met.update(step[0] for step in pattern[1])
        first: dict[int, tuple[int, int, int]] = {}
        last: dict[int, int] = {}
        for place, (target, _, _, _, stage, lane) in enumerate(pattern[1]):
            first.setdefault(index[target], (place, stage, -1 if target.detached else lane))
            last[index[target]] = place
        for a, b in combinations(sorted(first), 2):
            (place, stage, lane), (its_place, its_stage, its_lane) = first[a], first[b]
            both[a, b] += patterns[pattern]
            if stage == its_stage and lane != its_lane and min(lane, its_lane) >= 0:
                at_once[a, b] += patterns[pattern]
                continue
            lead[a, b] += patterns[pattern] * (1 if place < its_place else -1)
            follows.update(pair for pair, holds in (((a, b), last[b] > place), ((b, a), last[a] > its_place)) if holds)
    earlier: dict[int, set[int]] = defaultdict(set)
    for (a, b), margin in lead.items():
        earlier[b if margin >= 0 else a].add(a if margin >= 0 else b)
    together = {pair for pair, times in at_once.items() if 2 * times > both[pair]}
    together |= {(b, a) for a, b in together}
    stages: list[list[list[int]]] = []
    waiting = set(range(len(targets)))
    while waiting:
        at = min(waiting, key=lambda one: (len(earlier[one] & waiting), one))
        waiting.remove(at)
        group = [at]
        for one in group:
            joining = sorted(other for other in waiting if (one, other) in together)
            group += joining
            waiting.difference_update(joining)
        stages.append(branches := list[list[int]]())
        for one in sorted(group, key=lambda one: (len(earlier[one].intersection(group)), one)):
            if branch := next((own for own in branches if all((one, other) not in together for other in own)), None):
                branch.append(one)
            else:
                branches.append([one])
    work.stages = [[[targets[at] for at in branch] for branch in branches] for branches in stages]
    return {(targets[a], targets[b]) for a, b in follows - together}


def _count_calls(
    work: Work, patterns: dict[Pattern, float], fatal: dict[Pattern, list[Target]], follows: set[tuple[Target, Target]]
) -> None:
    """Kaplan and Meier's estimate: a run that a failed call ended shows only the least that it would have called.

    A run that failed by itself is left out, since nothing shows how far it got.
    """
    whole: dict[Target, dict[int, float]] = defaultdict(_amounts)
    cut: dict[Target, dict[int, float]] = defaultdict(_amounts)
    later: dict[Target, set[Target]] = defaultdict(set)
    for before, after in follows:
        later[before].add(after)
    for target, calls in work.calls.items():
        if calls.attempts < 1.5 * calls.rounds:
            later[target].add(target)
    counted = 0.0
    for pattern, times in patterns.items():
        if pattern[0] and pattern not in fatal:
            continue
        counted += times
        made: dict[Target, int] = {}
        for step in pattern[1]:
            if not (step[2] and work.calls[step[0]].retries):
                made[step[0]] = made.get(step[0], 0) + 1
        open_ended = set().union(*(later[target] for target in fatal[pattern])) if pattern[0] else set()
        for target in open_ended:
            cut[target][made.pop(target, 0)] += times
        for target, number in made.items():
            whole[target][number] += times
    for target, calls in work.calls.items():
        ended, unknown = whole[target], cut[target]
        most = max([*ended, *unknown], default=0)
        if not most:  # only runs that failed by themselves made it
            calls.reached = work.executions
            calls.p, calls.times = calls.callers / work.executions, calls.made / calls.callers
            continue
        ended[0] = max(0.0, counted - sum(ended.values()) - sum(unknown.values()))
        going_on, chances = 0.0, []
        for number in reversed(range(most)):
            going_on += ended.get(number + 1, 0) + unknown.get(number + 1, 0)
            chances.append(going_on / (going_on + ended.get(number, 0)))
        share, mean, square = 1.0, 0.0, 0.0
        for number, chance in enumerate(reversed(chances)):
            share *= chance
            mean, square = mean + share, square + (2 * number + 1) * share
        calls.reached, calls.p, calls.times = counted - unknown.get(0, 0), chances[-1], mean / chances[-1]
        calls.variance = max(0.0, square - mean**2)
