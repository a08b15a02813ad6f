"""Turns a system's calls and ways in into call-returns, routers and flows."""

from __future__ import annotations

import graphlib
from collections.abc import Iterator, Mapping, Sequence

from archrel.plugins.importers.deployments.addresses import is_telemetry
from archrel.plugins.importers.deployments.names import Names
from archrel.plugins.importers.deployments.system import Call, Policy, Service, System
from archrel.sdk.importers import DraftBlock, quote_name

_LARGEST_UNROLLED = 12  # workloads in a circle that is written once for each way into it

# A workload, and the one at which the request entered the circle of calls that it is in.
_Visit = tuple[str, str]


def seconds_text(seconds: float) -> str:
    return f"{seconds:.9g} s" if seconds >= 1 or not seconds else f"{seconds * 1000:.9g} ms"


def list_text(names: Sequence[str]) -> str:
    return f"[{', '.join(map(quote_name, names))}]"


class Requests:
    """A call back to a workload that is already serving the request reaches its component, and goes no further.

    So does an optional call. What its callee does next cannot fail the request, and a collector that scrapes its own
    senders would tie them all into one circle.
    """

    def __init__(self, system: System, names: Names, chance: str) -> None:
        self._system, self._names, self._chance = system, names, chance
        self._callees = {
            name: sorted({one for call in workload.calls if not call.optional for one in self._members_of(call)})
            for name, workload in system.workloads.items()
            if workload.serves
        }
        self._circle_of = _circles(self._callees)
        self._written: dict[_Visit, str] = {}
        self._shared: dict[object, str] = {}
        self.elements: list[DraftBlock] = []
        self.cut: dict[tuple[str, str], None] = {}  # the calls that close a circle
        ways_in = self._exposed() or self._uncalled()
        self.is_exposed = bool(self._exposed())
        self.entered = {name for service, _, _ in ways_in for name in self._members(service)}
        called = {one for caller in self._callees for one in self._named_by(caller)}
        self.uncalled = [
            one for one in self._callees if one not in called and not (self.is_exposed and one in self.entered)
        ]
        for way in ways_in:
            self._flow(*way)
        reached = {name for name, _ in self._written}
        for name in self._callees:
            if name not in reached:
                self._write(self._visit(name))  # ready for the user to call

    def _members(self, service: Service) -> list[str]:
        return [name for name, share in service.workloads.items() if share and self._system.workloads[name].serves]

    def _members_of(self, call: Call) -> list[str]:
        return [] if call.is_outside else self._members(self._system.services[call.target])

    def _named_by(self, caller: str) -> list[str]:
        """What a workload calls. A collector that names one of its senders only reads its metrics."""
        callees = self._all_callees(caller)
        return [one for one in callees if caller not in self._all_callees(one)] if is_telemetry(caller) else callees

    def _all_callees(self, caller: str) -> list[str]:
        return [one for call in self._system.workloads[caller].calls for one in self._members_of(call)]

    def _exposed(self) -> list[tuple[Service, str, Policy]]:
        found: dict[tuple[str, ...], tuple[Service, str, Policy]] = {}
        for entry in self._system.entries:
            service = self._system.services[entry.service]
            if members := self._members(service):
                found.setdefault(tuple(sorted(members)), (service, entry.source, entry.policy))
        return [way for members, way in found.items() if not all(map(is_telemetry, members))]

    def _uncalled(self) -> list[tuple[Service, str, Policy]]:
        """What nothing calls, and one workload of each circle that nothing calls."""
        called = {
            one
            for caller in self._callees
            for callee in self._named_by(caller)
            if caller not in self._circle_of.get(callee, ())
            for one in self._circle_of.get(callee, [callee])
        }
        roots = [name for name in self._callees if name not in called and name == self._circle_of.get(name, [name])[0]]
        left = dict.fromkeys([name for name in roots if not is_telemetry(name)] or roots or self._callees)
        services = []
        for service in self._system.services.values():
            if len(service.workloads) > 1 and (members := self._members(service)) and left.keys() >= set(members):
                services.append(service)
                left = {name: None for name in left if name not in members}
        services += [Service(name, "", {name: 1.0}) for name in left]
        return [(service, "nothing calls it", Policy()) for service in services]

    def _flow(self, service: Service, source: str, policy: Policy) -> None:
        members = self._members(service)
        for name in members:
            self._write(self._visit(name))
        target = self._router(service, {name: self._written[self._visit(name)] for name in members})
        title = members[0] if len(members) == 1 else service.name
        if policy.retries:
            target = self._retried(title, target, policy)
        limit = policy.deadline if policy.retries else policy.timeout
        name = self._names.take("flow", f"{title}-requests", owners=[target, *members])
        attributes = {"timeout": seconds_text(limit)} if limit else {}
        edges = [("start", quote_name(target))]
        comment = f"From {source}." if self.is_exposed else "Nothing was seen to call it."
        self.elements.append(DraftBlock("flow", name, attributes, edges=edges, comment=comment, declared={"": source}))

    def _visit(self, name: str, caller: _Visit | None = None) -> _Visit:
        circle = self._circle_of.get(name, ())
        if len(circle) > _LARGEST_UNROLLED:
            return name, circle[0]
        return name, caller[1] if caller and circle and self._circle_of.get(caller[0]) is circle else name

    def _write(self, first: _Visit) -> None:
        """Depth first, callees before their callers. The stack is our own, since a chain of calls may be long."""
        if first in self._written:
            return
        stack: dict[_Visit, Iterator[str]] = {first: iter(self._callees[first[0]])}
        while stack:
            visit = next(reversed(stack))
            callees = (self._visit(name, visit) for name in stack[visit])
            if new := next((one for one in callees if one not in self._written and one not in stack), None):
                stack[new] = iter(self._callees[new[0]])
            else:
                self._written[visit] = self._call_return(visit)
                del stack[visit]

    def _call_return(self, visit: _Visit) -> str:
        name, entered_at = visit
        workload = self._system.workloads[name]
        lines: dict[str, DraftBlock] = {}
        for call in sorted(workload.calls, key=lambda call: call.optional):
            if line := self._call(visit, call):
                lines.setdefault(line.name, line)  # two Services may lead to one workload
        if not lines:
            return name
        is_plain = name == entered_at or len(self._circle_of[name]) > _LARGEST_UNROLLED
        title = f"{name}-calls" if is_plain else f"{name}-calls-for-{entered_at}"
        title = self._names.take("call-return", title, owners=[name])
        caller, declared = {"caller": quote_name(name)}, {"": f"{workload.kind} {workload.own_name}"}
        self.elements.append(DraftBlock("call-return", title, caller, blocks=[*lines.values()], declared=declared))
        return title

    def _call(self, caller: _Visit, call: Call) -> DraftBlock | None:
        target, comment, policy = call.target, "", call.policy
        if not call.is_outside:
            visits = {name: self._visit(name, caller) for name in self._members_of(call)}
            if not visits:
                return None
            for name in (name for name, visit in visits.items() if visit not in self._written and not call.optional):
                self.cut[caller[0], name] = None
                comment = "Closes a circle, so its own calls are not made again."
            members = {name: name if call.optional else self._written.get(one, name) for name, one in visits.items()}
            target = self._router(self._system.services[call.target], members)
        attributes: dict[str, str | float | bool] = {"p": self._chance}
        if policy.deadline:
            target = self._limited(call.target, target, policy, policy.deadline)
        else:
            attributes |= _attempts(policy)
        if call.optional:
            attributes["optional"] = True
        source = f"{call.source} and {policy.source}" if policy.source else call.source
        return DraftBlock("call", target, attributes, comment=comment, declared={"": source})

    def _router(self, service: Service, members: Mapping[str, str]) -> str:
        """`members` holds the element that runs each workload."""
        if len(members) == 1:
            return next(iter(members.values()))
        shares = {element: service.workloads[name] for name, element in members.items()}
        key = service.is_split, tuple(shares.items())
        if key not in self._shared:
            kind, declared = "flow" if service.is_split else "active-active", {"": f"Service {service.name}"}
            name = self._shared[key] = self._names.take(kind, f"{service.name}-service", owners=shares)
            if service.is_split:
                *others, last = map(quote_name, shares)
                total = sum(shares.values())
                parts = [f"{share / total:.9g}" for share in shares.values()]
                edges = [("start", one, part) for one, part in zip(others, parts, strict=False)]
                comment = "A route splits the requests."
                block = DraftBlock(kind, name, edges=[*edges, ("start", last)], comment=comment, declared=declared)
            else:
                block = DraftBlock(kind, name, {"members": list_text(list(shares))}, declared=declared)
            self.elements.append(block)
        return self._shared[key]

    def _retried(self, title: str, target: str, policy: Policy) -> str:
        name = self._names.take("client-server", f"{title}-route", owners=[target])
        attributes = {"server": quote_name(target), **_attempts(policy)}
        self.elements.append(DraftBlock("client-server", name, attributes, declared={"": policy.source}))
        return name

    def _limited(self, title: str, target: str, policy: Policy, deadline: float) -> str:
        """A call's `timeout` limits each attempt, so a limit on all of them needs a flow round them."""
        if (target, policy) not in self._shared:
            retried = self._retried(title.partition(".")[0], target, policy)
            name = self._shared[target, policy] = self._names.take("flow", f"{retried}-in-time", owners=[retried])
            limit, edges = {"timeout": seconds_text(deadline)}, [("start", quote_name(retried))]
            comment = "Limits all attempts together."
            block = DraftBlock("flow", name, limit, edges=edges, comment=comment, declared={"": policy.source})
            self.elements.append(block)
        return self._shared[target, policy]


def _attempts(policy: Policy) -> dict[str, str]:
    timeout = {"timeout": seconds_text(policy.timeout)} if policy.timeout else {}
    return timeout | ({"retries": str(policy.retries)} if policy.retries else {})


def _circles(callees: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
    """For each workload in a circle of calls, all that are in it."""
    try:
        graphlib.TopologicalSorter(callees).prepare()
    except graphlib.CycleError:
        import networkx  # slow to load, and most systems have no circle

        graph: networkx.DiGraph[str] = networkx.DiGraph()
        graph.add_edges_from((caller, callee) for caller in callees for callee in callees[caller])
        circles = [sorted(group) for group in networkx.strongly_connected_components(graph) if len(group) > 1]
        return {name: circle for circle in circles for name in circle}
    return {}
