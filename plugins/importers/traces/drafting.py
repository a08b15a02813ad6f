"""Turns the estimates from traces into the named elements of a draft."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from archrel.plugins.importers.traces.calls import Role, Target
from archrel.plugins.importers.traces.figures import calls_seen, failures_seen, latency_text, reliability_text, share
from archrel.plugins.importers.traces.learning import Estimates, Service
from archrel.plugins.importers.traces.samples import Sample
from archrel.sdk.importers import DraftBlock, clean_name, count, quote_name

HEADINGS = {
    "load": "How often requests came.",
    "component": """\
The services. Each reliability counts only the failures that began there, and each latency leaves out its calls.
Traces say nothing of availability or speed, so add lines like these to each service:
  mttf = 30 d, mttr = 10 min
  speed = 500/s, replicas = 2""",
    "call-return": "Who calls whom. With chance p, a run of the caller makes so many calls.",
    "parallel": "Calls that run at once.",
    "flow": "The kinds of request, weighted by how often each came.",
}
_DEFAULTS = {"p": "1", "times": "1", "retries": "0", "optional": "false", "wait": "true"}
_MOST_AT_ONCE = 100


def draft_elements(
    estimates: Estimates, aliases: Mapping[str, set[str]], fits: Callable[[str, str, set[str]], bool]
) -> tuple[list[DraftBlock], dict[str, str]]:
    """The elements, and the name that each service has among them."""
    drafter = _Drafter(estimates, fits)
    for name, service in estimates.services.items():
        drafter.add_service(name, service, sorted(aliases.get(name, {name})))
    for role in estimates.work:
        drafter.add_role(role)
    drafter.add_load()
    return drafter.elements, drafter.names


class _Drafter:
    def __init__(self, estimates: Estimates, fits: Callable[[str, str, set[str]], bool]) -> None:
        self._estimates, self._fits = estimates, fits
        self._used: set[str] = set()
        self.elements: list[DraftBlock] = []
        self._weighted = ", weighted by sampling rate" if estimates.is_weighted else ""
        # A service whose name can stand as it is keeps it.
        claims = sorted(estimates.services, key=lambda s: (clean_name(s) != s or not fits(s, "component", set()), s))
        self.names = {service: self._free_name([service], "component") for service in claims}
        self._roles: dict[str, list[Role]] = {service: [] for service in claims}
        for role in sorted(estimates.work, key=lambda role: (-estimates.work[role].executions, role)):
            self._roles[role.service].append(role)
        self._operations: dict[Role, str] = {}  # the component with the figures in which a role differs
        self._styles: dict[Role, str] = {}
        self._branching = ""
        self._parallels: dict[tuple[str, ...], str] = {}

    def _free_name(self, candidates: list[str], kind: str, *owners: str) -> str:
        candidates = [clean_name(candidate) for candidate in candidates]
        names = itertools.chain(candidates, (f"{candidates[-1]}-{number}" for number in itertools.count(2)))
        name = next(name for name in names if name not in self._used and self._fits(name, kind, set(owners)))
        self._used.add(name)
        return name

    def add_service(self, key: str, service: Service, aliases: list[str]) -> None:
        """Its component has the best reliability of its roles, and their latency if they share one."""
        name, roles = self.names[key], self._roles[key]
        best = max(service.reliabilities, key=lambda one: (one.judged > 0, one.reliability))
        values: dict[str, str | bool] = {"reliability": reliability_text(best.reliability)}
        seen = {"reliability": failures_seen(best, service.errors) + self._weighted}
        if len(service.reliabilities) > 1:
            seen["reliability"] += ", of its most reliable operations"
        if len(service.latencies) > 1:
            values["latency"], seen["latency"] = "0 s", "its operations differ, and each has its own"
        else:
            self._add_latency(service.latencies[0], values, seen)
        values |= {"managed": True} if service.is_outside else {}
        block = DraftBlock("component", name, values, aliases=aliases, declared={"managed": ""})
        comment = "" if service.spans else "Known only from its callers' spans."
        unknown = () if best.judged else ("reliability",)
        self.elements.append(replace(block, comment=comment, seen=seen["reliability"], seen_of=seen, unknown=unknown))

        known: dict[tuple[int, int], str] = {}
        repeated = Counter(role[:4] for role in roles)
        titles = {role: _title(role, name, repeated[role[:4]] > 1) for role in roles}
        for role in roles:
            figures = self._estimates.figures[role]
            if figures not in known:
                failures, values, seen = service.reliabilities[figures[0]], {}, {}
                if failures.judged and failures.reliability < best.reliability:
                    values["reliability"] = reliability_text(failures.reliability / best.reliability)
                    seen["reliability"] = f"{failures_seen(failures)}{self._weighted}, less the service's own share"
                if len(service.latencies) > 1:
                    self._add_latency(service.latencies[figures[1]], values, seen)
                known[figures] = self._free_name([f"{titles[role]}-work"], "component") if values else ""
                if values:
                    comment = f"Part of {name}, which holds its outages and speed."
                    self.elements.append(DraftBlock("component", known[figures], values, comment=comment, seen_of=seen))
            if known[figures]:
                self._operations[role] = known[figures]
        styled = [role for role in roles if role in self._operations or self._estimates.work[role].calls]
        is_alone = sum(not role.is_root for role in roles) == 1
        for role in styled:
            title = f"{name}-calls" if is_alone and not role.is_root else titles[role]
            self._styles[role] = self._free_name([title], "call-return", name)

    def _add_latency(self, sample: Sample, values: dict[str, str | bool], seen: dict[str, str]) -> None:
        if sample.size:
            values["latency"], seen["latency"] = latency_text(sample), count(sample.size, "run") + self._weighted

    def add_role(self, role: Role) -> None:
        service, work, seen = self.names[role.service], self._estimates.work[role], self._estimates.seen[role]
        if role in self._styles:
            at, lines = len(self.elements), []
            if role in self._operations:
                runs = f"its own work in {count(round(seen.executions), 'run')}"
                lines.append(DraftBlock("call", self._operations[role], seen=runs))
            for stage in work.stages:
                branches = [[line for target in branch for line in self._calls(role, target)] for branch in stage]
                if len(branches) == 1:
                    lines += branches[0]
                else:
                    name = self._parallel([self._member(role, branch) for branch in branches])
                    lines.append(DraftBlock("call", name, seen="calls that overlap in most runs"))
            style = DraftBlock("call-return", self._styles[role], {"caller": quote_name(service)}, blocks=lines)
            self.elements.insert(at, style)
        if role.is_root:
            entry, title = self._styles.get(role, service), role.operation or "request"
            name = self._free_name([title, f"{title} at {service}"], "flow", service, entry)
            traces = share(seen.executions, self._estimates.traces, "trace") + self._weighted
            weight = f"{work.executions:.6g}" if self._weighted else round(work.executions)
            edges = [("start", quote_name(entry))]
            self.elements.append(DraftBlock("flow", name, {"weight": weight}, edges=edges, seen=traces))

    def add_load(self) -> None:
        if load := self._estimates.load:
            seen = f"{count(load.traces, 'trace')} in {load.seconds:,.0f} s"
            is_rated = self._estimates.rated == self._estimates.traces
            comment = "" if is_rated else "Too low if traces were sampled at a rate that they do not state."
            seen += ", weighted by sampling rate" if self._estimates.rated else ""
            name = self._free_name(["observed"], "load")
            self.elements.append(DraftBlock("load", name, {"rate": f"{load.rate:.4g}/s"}, seen=seen, comment=comment))

    def _calls(self, role: Role, target: Target) -> Iterator[DraftBlock]:
        """Two lines where only some of the failures were survived: the calls that are needed, and the rest."""
        calls, counted = self._estimates.work[role].calls[target], self._estimates.seen[role]
        callee = self._styles.get(target.role, self.names[target.role.service])
        seen = calls_seen(target, counted.calls[target], counted) + self._weighted
        unknown = () if calls.failures else ("retries",) if target.detached else ("retries", "optional")
        if calls.retries and not calls.survived + calls.fatal:
            unknown = ("optional",)
        width = 1 if target.detached else min(calls.width, _MOST_AT_ONCE)
        for part, optional in ((calls.needed, "false"), (1 - calls.needed, "true")):
            if not part:
                continue
            chance = {"p": f"{part * calls.p:.6g}"}
            manner = {"times": f"{calls.times / width:.6g}", "retries": str(calls.retries), "optional": optional}
            manner["wait"] = "false" if target.detached else "true"
            if width > 1:
                lane = DraftBlock("call", callee, _stated(manner), seen=f"one of {width} at a time", unknown=unknown)
                name = self._parallel([self._member(role, [lane])] * width)
                yield DraftBlock("call", name, _stated(chance), seen=f"{seen}; {width} at a time", unknown=unknown)
            else:
                yield DraftBlock("call", callee, _stated(chance | manner), seen=seen, unknown=unknown)
            seen = "the share of those calls whose failure is survived"

    def _member(self, role: Role, lines: list[DraftBlock]) -> str:
        """A member of a `parallel`. Anything but one plain call needs a call-return, and so a caller."""
        if len(lines) == 1 and not lines[0].attributes:
            return lines[0].name
        if not self._branching:
            self._branching = self._free_name(["branch"], "component")
            comment = "Starts one of several calls that run at once. It takes no time and never fails."
            self.elements.append(DraftBlock("component", self._branching, comment=comment))
        name = self._free_name([f"{self._styles[role][:80]}-to-{lines[0].name[:80]}"], "call-return", self._branching)
        self.elements.append(DraftBlock("call-return", name, {"caller": quote_name(self._branching)}, blocks=lines))
        return name

    def _parallel(self, members: list[str]) -> str:
        if (key := tuple(sorted(members))) not in self._parallels:
            if len(set(key)) == 1:
                title = f"{key[0][:150]}-x{len(key)}"
            else:
                title = f"{key[0][:80]}-and-" + (key[1][:80] if len(key) == 2 else f"{len(key) - 1}-more")
            self._parallels[key] = name = self._free_name([title], "parallel", *key)
            self.elements.append(DraftBlock("parallel", name, {"members": f"[{', '.join(map(quote_name, key))}]"}))
        return self._parallels[key]


def _stated(figures: dict[str, str]) -> dict[str, str]:
    return {key: value for key, value in figures.items() if value != _DEFAULTS[key]}


def _title(role: Role, service: str, needs_flow: bool) -> str:
    words = _words(role.operation)
    if not words or (role.is_root and words == "calls"):
        words = "request" if role.is_root else "calls"
    flow = f"-for-{_words(role.flow[1]) or 'request'}" if needs_flow else ""
    return f"{service[:100]}-{words}{flow}" + (f"-{role.depth}" if role.depth > 1 else "")


def _words(operation: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", operation.lower())[-5:])[:60].strip("-")
