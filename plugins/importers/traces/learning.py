"""Estimates from call trees how often each service calls each other one, and where failures begin."""

from __future__ import annotations

import graphlib
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from archrel.plugins.importers.traces.trees import MOST_RETRIES, Forest

MOST_FLOWS = 20  # of one service; rarer kinds of request share one flow
OTHER_REQUESTS = "other requests"
_NEARLY_ALL = 0.9


class Role(NamedTuple):
    """Executions of one service that are counted together. Roles call each other without a cycle."""

    service: str
    operation: str = ""
    depth: int = 0  # within a recursion
    is_root: bool = False


class Target(NamedTuple):
    role: Role
    detached: bool  # the caller does not wait


@dataclass
class Calls:
    """The calls from one role to one target."""

    callers: int = 0  # executions that made at least one
    attempts: int = 0
    failures: int = 0
    repeats: int = 0  # attempts that followed a failed one
    first_failures: int = 0
    first_failures_repeated: int = 0
    recoveries: int = 0  # repeats that succeeded, as did their caller
    longest_run: int = 0
    survived: int = 0  # executions that succeeded although the call failed for good
    fatal: int = 0
    needed: float = 1.0  # the share of these calls whose failure fails the caller

    @property
    def retries(self) -> int:
        """A loop also calls again after a failure, but not after a failure of its last call."""
        if not self.recoveries or self.first_failures_repeated < _NEARLY_ALL * self.first_failures:
            return 0
        retries, chance = self.longest_run, self.failures / self.attempts
        if self.failures == self.repeats:  # no call ran out of attempts, so the limit may be higher than any run
            unnoticed = min(3, 0.05 * self.callers)
            while retries < MOST_RETRIES and (self.attempts - self.repeats) * chance ** (retries + 1) > unnoticed:
                retries += 1
        return retries

    @property
    def made(self) -> int:
        return self.attempts - self.repeats if self.retries else self.attempts


@dataclass
class Work:
    """What one role did. `endings` counts (failed, targets with a failed attempt, those with a failed last one)."""

    executions: int = 0
    calls: dict[Target, Calls] = field(default_factory=lambda: defaultdict(Calls))
    endings: Counter[tuple[bool, frozenset[Target], frozenset[Target]]] = field(default_factory=Counter)


@dataclass
class Service:
    spans: int = 0
    errors: int = 0
    entries: int = 0
    judged: int = 0  # entries in which no needed call failed
    own_failures: int = 0

    @property
    def reliability(self) -> float:
        return 1 - self.own_failures / self.judged if self.judged else 1.0


@dataclass
class Estimates:
    traces: int
    successes: int
    services: dict[str, Service]
    work: dict[Role, Work]  # callers before their callees
    calls: dict[str, Counter[str]]


def learn(forest: Forest) -> Estimates:
    shapes, roles = forest.shapes, _Roles(forest)
    work: dict[Role, Work] = defaultdict(Work)
    seen_calls: dict[str, Counter[str]] = defaultdict(Counter)
    executions: dict[int, Counter[Role]] = defaultdict(Counter)
    for number, traces in forest.roots.items():
        executions[number][roles.of_root(number)] = traces
    for number in reversed(range(len(shapes))):
        service, _, failed, calls = shapes[number]
        for role, times in executions.pop(number, Counter()).items():
            done = work[role]
            done.executions += times
            called, failed_once, lost = set(), set(), set()
            for callee, detached, linked, attempt, repeated in calls:
                target = roles.target(callee, detached, role)
                executions[callee][target.role] += times
                tally = done.calls[target]
                tally.attempts += times
                if target not in called:
                    called.add(target)
                    tally.callers += times
                if linked:
                    seen_calls[service][target.role.service] += times
                if attempt:
                    tally.repeats += times
                    tally.recoveries += times * (not failed and not shapes[callee][2])
                    tally.longest_run = max(tally.longest_run, attempt)
                if shapes[callee][2]:
                    tally.failures += times
                    tally.first_failures += times * (not attempt)
                    tally.first_failures_repeated += times * (repeated and not attempt)
                    if not detached:
                        failed_once.add(target)
                        if not repeated:
                            lost.add(target)
            done.endings[failed, frozenset(failed_once), frozenset(lost)] += times
    work = _in_order(work)
    services = {role.service: Service(forest.spans[role.service], forest.errors[role.service]) for role in work}
    for role, done in work.items():
        _attribute_failures(done, services[role.service])
    successes = sum(traces for number, traces in forest.roots.items() if not shapes[number][2])
    return Estimates(forest.roots.total(), successes, services, work, dict(seen_calls))


def _attribute_failures(work: Work, service: Service) -> None:
    """Decides which calls the role needs, and leaves the service the failures that none of those explains."""
    endings = [
        (failed, [target for target in failed_once if target in lost or not work.calls[target].retries], times)
        for (failed, failed_once, lost), times in work.endings.items()
    ]
    alone: Counter[tuple[Target | None, bool]] = Counter()
    for failed, targets, times in endings:
        if len(targets) < 2:
            alone[targets[0] if targets else None, failed] += times
        for target in targets:
            work.calls[target].fatal += times * failed
            work.calls[target].survived += times * (not failed)
    anyway = alone[None, True] / (alone[None, True] + alone[None, False] or 1)
    for target, calls in work.calls.items():
        if target.detached:
            calls.needed = 0.0
        elif calls.survived:
            calls.needed = _needed(alone[target, True], alone[target, False], anyway)
    service.entries += work.executions
    for failed, targets, times in endings:
        if not any(work.calls[target].needed for target in targets):
            service.judged += times
            service.own_failures += times * failed


def _needed(fatal: int, survived: int, anyway: float) -> float:
    """The share of a call's failures that fail its caller, beyond the chance that the caller fails `anyway`."""
    cases = fatal + survived
    if fatal <= cases * anyway + 3 * math.sqrt(cases * anyway * (1 - anyway)):
        return 0.0
    return (fatal / cases - anyway) / (1 - anyway)


def _in_order(work: dict[Role, Work]) -> dict[Role, Work]:
    """From the commonest request downwards, whatever the order of the spans."""
    waiting = Counter(target.role for done in work.values() for target in done.calls)
    order = sorted((role for role in work if role.is_root), key=lambda role: (-work[role].executions, role))
    for role in order:
        work[role].calls = dict(sorted(work[role].calls.items()))
        for target in work[role].calls:
            waiting[target.role] -= 1
            if not waiting[target.role]:
                order.append(target.role)
    return {role: work[role] for role in order}


class _Roles:
    """A role for each service; for each operation where services form a cycle; for each depth where those do too."""

    def __init__(self, forest: Forest) -> None:
        self._shapes = shapes = forest.shapes
        called = {call[0] for shape in shapes for call in shape[3]}
        pairs = {(shapes[at][:2], shapes[call[0]][:2]) for at in called for call in shapes[at][3]}
        self._split = _cycles((caller[0], callee[0]) for caller, callee in pairs)
        self._recursive = _cycles(pair for pair in pairs if pair[0][0] in self._split and pair[1][0] in self._split)
        self._targets: dict[tuple[int, bool], Target] = {}
        kinds: dict[str, Counter[str]] = defaultdict(Counter)
        for number, traces in forest.roots.items():
            kinds[shapes[number][0]][shapes[number][1]] += traces
        self._common = {
            (service, name)
            for service, counts in kinds.items()
            for name in sorted(counts, key=lambda name: (-counts[name], name))[:MOST_FLOWS]
        }

    def of_root(self, number: int) -> Role:
        service, operation = kind = self._shapes[number][:2]
        return Role(service, operation if kind in self._common else OTHER_REQUESTS, is_root=True)

    def target(self, number: int, detached: bool, caller: Role) -> Target:
        if known := self._targets.get((number, detached)):
            return known
        service, operation = kind = self._shapes[number][:2]
        if kind in self._recursive:
            within = self._recursive.get(caller[:2]) == self._recursive[kind]
            return Target(Role(service, operation, caller.depth + 1 if within else 1), detached)
        role = Role(service, operation if service in self._split else "")
        return self._targets.setdefault((number, detached), Target(role, detached))


def _cycles(pairs: Iterable[tuple[Hashable, Hashable]]) -> dict[Hashable, int]:
    """Each node that lies on a cycle, with a number that it shares with those that it reaches and is reached by."""
    graph: dict[Hashable, set[Hashable]] = defaultdict(set)
    for source, target in pairs:
        graph[source].add(target)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError:
        import networkx

        edges = [(source, target) for source, targets in graph.items() for target in targets]
        whole: networkx.DiGraph[Hashable] = networkx.DiGraph(edges)
        groups = networkx.strongly_connected_components(whole)
        return {node: at for at, group in enumerate(groups) for node in group if len(group) > 1 or node in graph[node]}
    return {}
