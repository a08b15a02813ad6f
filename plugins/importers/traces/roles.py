"""Sorts executions into roles: by service, operation and kind of request, and then joins those that are alike."""

from __future__ import annotations

import graphlib
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from archrel.plugins.importers.traces.calls import Role, Target, Work
from archrel.plugins.importers.traces.trees import Forest, Kind

MOST_OPERATIONS = 20  # of one service, as roots and as callees; the rarer ones are counted as one
MOST_GROUPS = 12  # different reliabilities, and different latencies, of one service
OTHER_REQUESTS = "other requests"
_BEYOND_CHANCE = 2.8  # standard errors, which chance exceeds once in 200


class Roles:
    """A role for each operation in each kind of request, and for each depth where operations form a cycle."""

    def __init__(self, forest: Forest) -> None:
        shapes = forest.shapes
        roots: Counter[Kind] = Counter()
        runs = [0] * len(shapes)
        for (number, _), traces in forest.roots.items():
            roots[shapes[number][:2]] += traces
            runs[number] += traces
        called: Counter[Kind] = Counter()
        for number in reversed(range(len(shapes))):
            for call in shapes[number][3]:
                runs[call[0]] += runs[number]
                called[shapes[call[0]][:2]] += runs[number]
        self._flows, self._operations = _commonest(roots), _commonest(called)
        self._kinds = kinds = [self.operation(shape[:2]) for shape in shapes]
        inner = {call[0] for shape in shapes for call in shape[3]}
        self._recursive = _cycles({(kinds[at], kinds[call[0]]) for at in inner for call in shapes[at][3]})

    def operation(self, kind: Kind) -> Kind:
        return kind if kind in self._operations else (kind[0], OTHER_REQUESTS)

    def of_root(self, kind: Kind) -> Role:
        flow = kind if kind in self._flows else (kind[0], OTHER_REQUESTS)
        return Role(*flow, 0, True, flow)

    def of_callee(self, number: int, caller: Role) -> Role:
        kind, depth = self._kinds[number], 0
        if kind in self._recursive:
            depth = caller.depth + 1 if self._recursive.get(caller[:2]) == self._recursive[kind] else 1
        return Role(*kind, depth, False, caller.flow)


def _commonest(counts: Counter[Kind]) -> set[Kind]:
    kinds: dict[str, list[Kind]] = defaultdict(list)
    for kind in sorted(counts, key=lambda kind: (-counts[kind], kind)):
        kinds[kind[0]].append(kind)
    # Among thousands of names, one that came a few times is an id and not an operation.
    return {
        kind
        for own in kinds.values()
        for kind in own[:MOST_OPERATIONS]
        if len(own) <= 5 * MOST_OPERATIONS or counts[kind] >= 5
    }


def grouped(roles: Sequence[Role], distance: Callable[[Role, list[Role]], float]) -> list[list[Role]]:
    """Each role joins the nearest group, unless all are further than 1. The commonest roles come first."""
    groups: list[list[Role]] = []
    for role in roles:
        nearest, at = min(((distance(role, group), at) for at, group in enumerate(groups)), default=(math.inf, 0))
        if nearest > 1 and len(groups) < MOST_GROUPS:
            groups.append([role])
        else:
            groups[at].append(role)
    return groups


def failure_distance(one: Work, others: Sequence[Work]) -> float:
    """Over 1 if their shares of own failures differ by more than chance: a likelihood-ratio test."""
    counts = [(one.own_failures, one.judged), (sum(w.own_failures for w in others), sum(w.judged for w in others))]
    if not all(runs for _, runs in counts):
        return 0.0
    share = sum(failures for failures, _ in counts) / sum(runs for _, runs in counts)
    cells = [cell for lost, runs in counts for cell in ((lost, runs * share), (runs - lost, runs * (1 - share)))]
    deviance = 2 * sum(seen * math.log(seen / expected) for seen, expected in cells if seen)
    return math.sqrt(max(deviance, 0)) / _BEYOND_CHANCE


def joined(work: dict[Role, Work], figures: dict[Role, Hashable]) -> dict[Role, Role]:
    """The role that stands for each. Only those with the same own `figures` and like calls are joined.

    A role joins one that already calls all that it calls, so no cycle comes of it.
    """
    heights: dict[Role, int] = {}
    for role in reversed(work):
        heights[role] = 1 + max((heights[target.role] for target in work[role].calls), default=0)
    leaders: dict[Role, Role] = {}
    candidates: dict[Hashable, list[tuple[Role, _Habits]]] = defaultdict(list)
    for role in sorted(work, key=lambda role: (heights[role], -work[role].executions, role)):
        leaders[role] = role
        if not role.is_root:
            habits, known = _Habits(work[role], leaders), candidates[role.service, figures[role]]
            leaders[role] = next((other for other, theirs in known if theirs.cover(habits)), role)
            if leaders[role] == role:
                known.append((role, habits))
    return leaders


class _Habits:
    """What a role calls, by the roles that stand for its callees."""

    def __init__(self, work: Work, leaders: dict[Role, Role]) -> None:
        self._runs = work.executions
        self._means: dict[Target, float] = defaultdict(float)
        self._variances: dict[Target, float] = defaultdict(float)
        self._manners: dict[Target, tuple[bool, bool]] = {}
        self._at_once: dict[Target, bool] = {}
        for stage in work.stages:
            for own in (target for branch in stage for target in branch):
                calls, target = work.calls[own], Target(leaders[own.role], own.detached)
                self._means[target] += calls.p * calls.times
                self._variances[target] += calls.variance
                self._at_once[target] = len(stage) > 1 or calls.width > 1
                if calls.failures:
                    self._manners[target] = (calls.retries > 0, calls.needed > 0.5)

    def cover(self, other: _Habits) -> bool:
        if not other._means.keys() <= self._means.keys():
            return False
        for target, mean in self._means.items():
            gap = abs(mean - other._means.get(target, 0))
            variance = max(self._variances[target], other._variances.get(target, 0))
            if gap > 1e-9 + _BEYOND_CHANCE * math.sqrt(variance * (1 / self._runs + 1 / other._runs)):
                return False
        return all(self._manners.get(target, manner) == manner for target, manner in other._manners.items()) and all(
            self._at_once[target] == at_once for target, at_once in other._at_once.items()
        )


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
