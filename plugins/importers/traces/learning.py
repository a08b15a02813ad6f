"""Estimates from call trees what each service does in each of its roles, and its own reliability and latency."""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from archrel.plugins.importers.traces.calls import Pattern, Role, Target, Work, estimate
from archrel.plugins.importers.traces.roles import Roles, failure_distance, grouped, joined
from archrel.plugins.importers.traces.samples import Load, Sample, load_of
from archrel.plugins.importers.traces.trees import Forest

_Patterns = dict[Role, dict[Pattern, float]]


@dataclass
class Failures:
    """Of the failures that began in some roles: the counts as seen, and the reliability as weighted."""

    entries: int
    judged: int  # entries in which no needed call failed
    own_failures: int
    reliability: float


@dataclass
class Service:
    """`reliabilities` and `latencies` hold more than one only where its roles really differ."""

    spans: int
    errors: int
    is_outside: bool
    runs_per_request: float
    overall: Failures
    reliabilities: list[Failures]
    latencies: list[Sample]


@dataclass
class Estimates:
    traces: int
    observed: tuple[int, int]  # requests that succeeded, and all
    is_weighted: bool  # the traces differ in their sampling rates
    rated: int  # traces that state one
    durations: Sample
    load: Load | None
    work: dict[Role, Work]  # weighted; callers before their callees
    seen: dict[Role, Work]  # the same, as counted
    calls: dict[str, Counter[str]]
    services: dict[str, Service] = field(default_factory=dict)
    figures: dict[Role, tuple[int, int]] = field(default_factory=dict)  # which reliability and latency of its service


def learn(forest: Forest) -> Estimates:
    """Plain counts decide what differs by more than chance. Weighted ones give the figures."""
    roles, traces = Roles(forest), forest.roots.total()
    is_weighted = len({weight for _, weight in forest.roots}) > 1
    requests = sum(weight * times for (_, weight), times in forest.roots.items())
    counted, calls = _patterns(forest, roles, lambda weight: 1)
    fine = _in_order({role: estimate(patterns) for role, patterns in counted.items()})
    weighted = _patterns(forest, roles, lambda weight: weight * traces / requests)[0] if is_weighted else counted
    fine_weighted = {role: estimate(weighted[role]) for role in fine} if is_weighted else fine

    by_service: dict[str, list[Role]] = {role.service: [] for role in fine}
    for role in sorted(fine, key=lambda role: (-fine[role].executions, role)):
        by_service[role.service].append(role)
    times = _own_times(forest, roles)
    figures: dict[Role, tuple[int, int]] = {}
    groups = {name: _groups(own, fine, times, figures) for name, own in by_service.items()}
    leaders = joined(fine, dict[Role, Hashable](figures))
    seen = _joined_work(counted, leaders, fine)
    work = _joined_work(weighted, leaders, fine_weighted) if is_weighted else seen

    scale: Callable[[float], float] = (lambda weight: weight) if is_weighted else (lambda weight: 1)
    successes = sum(scale(w) * n for (number, w), n in forest.roots.items() if not forest.shapes[number][2])
    observed = round(successes), round(requests) if is_weighted else traces
    durations, load = Sample(forest.durations.items()), load_of(forest.arrivals)
    estimates = Estimates(traces, observed, is_weighted, forest.rated, durations, load, work, seen, calls)
    estimates.figures = figures
    standing: dict[str, list[Role]] = defaultdict(list)
    for role in work:
        standing[role.service].append(role)
    for name, (count, latencies) in groups.items():
        own = standing[name]
        estimates.services[name] = Service(
            forest.spans[name],
            forest.errors[name],
            name in forest.outside,
            sum(work[role].executions for role in own) / traces,
            _failures(own, estimates),
            [_failures([role for role in own if figures[role][0] == at], estimates) for at in range(count)],
            latencies,
        )
    return estimates


def _patterns(
    forest: Forest, roles: Roles, scale: Callable[[float], float]
) -> tuple[_Patterns, dict[str, Counter[str]]]:
    """How often each role ran in each way, and the calls that spans show between services."""
    shapes = forest.shapes
    patterns: _Patterns = defaultdict(lambda: defaultdict(float))
    shown: dict[str, Counter[str]] = defaultdict(Counter)
    executions: dict[int, dict[Role, float]] = defaultdict(lambda: defaultdict(float))
    targets: dict[tuple[int, bool, Role], Target] = {}
    for (number, weight), traces in forest.roots.items():
        executions[number][roles.of_root(shapes[number][:2])] += traces * scale(weight)
    for number in reversed(range(len(shapes))):
        service, _, failed, calls = shapes[number]
        for role, times in executions.pop(number, {}).items():
            steps = []
            for callee, detached, linked, attempt, repeated, stage, lane in calls:
                if not (target := targets.get((callee, detached, role))):
                    target = targets[callee, detached, role] = Target(roles.of_callee(callee, role), detached)
                executions[callee][target.role] += times
                steps.append((target, shapes[callee][2], attempt, repeated, stage, lane))
                if linked:
                    shown[service][target.role.service] += round(times)
            patterns[role][failed, tuple(steps)] += times
    return patterns, dict(shown)


def _own_times(forest: Forest, roles: Roles) -> dict[Role, list[tuple[float, array[float]]]]:
    """By role, without regard to depth."""
    times: dict[Role, list[tuple[float, array[float]]]] = defaultdict(list)
    for (root, weight), by_kind in forest.own_times.items():
        first = roles.of_root(root)
        for kind, batch in by_kind.items():
            role = first if kind == root else Role(*roles.operation(kind), 0, False, first.flow)
            times[role].append((weight, batch))
    return times


def _groups(
    roles: list[Role],
    work: dict[Role, Work],
    times: dict[Role, list[tuple[float, array[float]]]],
    figures: dict[Role, tuple[int, int]],
) -> tuple[int, list[Sample]]:
    """Notes each role's groups in `figures`. Returns how many reliabilities the service has, and its latencies."""
    samples = {key: Sample(times.get(key, ())) for key in dict.fromkeys(role._replace(depth=0) for role in roles)}
    by_time = sorted(samples, key=lambda key: -samples[key].size)
    timed = grouped(by_time, lambda key, group: samples[key].distance(samples[group[0]]))
    failing = grouped(roles, lambda role, group: failure_distance(work[role], [work[other] for other in group]))
    latency = {key: at for at, group in enumerate(timed) for key in group}
    figures |= {role: (at, latency[role._replace(depth=0)]) for at, group in enumerate(failing) for role in group}
    return len(failing), [Sample(batch for key in group for batch in times.get(key, ())) for group in timed]


def _joined_work(patterns: _Patterns, leaders: dict[Role, Role], fine: dict[Role, Work]) -> dict[Role, Work]:
    members: dict[Role, list[Role]] = defaultdict(list)
    for role in fine:
        members[leaders[role]].append(role)
    work = {}
    for leader, roles in members.items():
        renamed = {old: Target(leaders[old.role], old.detached) for role in roles for old in fine[role].calls}
        if len(roles) == 1 and all(old == new for old, new in renamed.items()):
            work[leader] = fine[leader]
            continue
        pooled: dict[Pattern, float] = defaultdict(float)
        for role in roles:
            for (failed, steps), times in patterns[role].items():
                pooled[failed, tuple([(renamed[step[0]], *step[1:]) for step in steps])] += times
        work[leader] = estimate(pooled)
    return _in_order(work)


def _failures(roles: Sequence[Role], estimates: Estimates) -> Failures:
    seen, work = [estimates.seen[role] for role in roles], [estimates.work[role] for role in roles]
    judged = sum(one.judged for one in work)
    return Failures(
        round(sum(one.executions for one in seen)),
        round(sum(one.judged for one in seen)),
        round(sum(one.own_failures for one in seen)),
        max(0.0, 1 - sum(one.own_failures for one in work) / judged) if judged else 1.0,
    )


def _in_order(work: dict[Role, Work]) -> dict[Role, Work]:
    """From the commonest request downwards, whatever the order of the spans."""
    waiting = Counter(target.role for done in work.values() for target in done.calls)
    order = sorted((role for role in work if role.is_root), key=lambda role: (-work[role].executions, role))
    for role in order:
        for target in sorted(work[role].calls):
            waiting[target.role] -= 1
            if not waiting[target.role]:
                order.append(target.role)
    return {role: work[role] for role in order}
