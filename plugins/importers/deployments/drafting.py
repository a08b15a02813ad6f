"""Turns a deployed system into a draft, with a named guess for each figure that the files do not give."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from archrel.plugins.importers.deployments.names import Fits, Names
from archrel.plugins.importers.deployments.placement import Placement
from archrel.plugins.importers.deployments.requests import Requests, list_text, seconds_text
from archrel.plugins.importers.deployments.system import System, Workload
from archrel.plugins.importers.deployments.workloads import DEFAULT_TOLERATION
from archrel.sdk.importers import Diagnostic, Draft, DraftBlock, count, listing, quote_name, warning

# For each template, the guess for each of its attributes.
_GUESSES = {
    "zone": {
        "mttf": ("between(1 y, 10 y)", "the time between outages of a whole zone"),
        "mttr": ("between(30 min, 6 h)", "how long such an outage lasts"),
    },
    "node": {
        "mttf": ("between(60 d, 2 y)", "the time between failures of one machine"),
        "mttr": ("between(5 min, 2 h)", "until it is back, or replaced"),
    },
    "pod": {
        "mttf": ("between(7 d, 180 d)", "the time between crashes of one replica"),
        "mttr": ("between(15 s, 5 min)", "until it is ready again"),
        "reliability": ("between(99.9%, 99.999%)", "one call succeeds while the replica is up"),
    },
    "outside": {
        "mttf": ("between(30 d, 1 y)", "the time between outages of an outside host"),
        "mttr": ("between(10 min, 2 h)", "how long such an outage lasts"),
        "reliability": ("between(99.9%, 99.999%)", "one call succeeds while the host is up"),
    },
}
_CHANCE = "between(20%, 90%)", "A guess: the chance that a request makes a given call of its workload."
_HEADINGS = {
    "template": "The guesses, for all elements of a kind. A figure on an element itself wins over these.",
    "host": "Where the replicas run.",
    "component": "The workloads, and the outside hosts that they name.",
    "call-return": "Who calls whom, as far as the files name it.",
    "active-active": "Workloads behind one Service, which share its requests.",
    "client-server": "Routes that try again.",
    "flow": "The ways in. Each counts alike until you give it a weight.",
}


def draft_system(system: System, options: Mapping[str, int], fits: Fits) -> Draft:
    names = Names(fits, [*system.workloads, *system.outside])
    parts = _Parts(system, Placement(system, options, names), names)
    components = [parts.component(one) for one in system.workloads.values() if one.serves]
    components += [parts.outside(host) for host in sorted(system.outside)]
    hosts = parts.hosts()
    chance = names.take("param", "call-chance")
    requests = Requests(system, names, quote_name(chance))
    is_calling = any(element.kind == "call-return" for element in requests.elements)
    depends = {name: _depends(system, one) for name, one in sorted(system.workloads.items())}
    calls = count(sum(map(len, depends.values())), "call")
    return Draft(
        [*parts.templates.values(), *hosts, *components, *reversed(requests.elements)],
        params=parts.guesses | ({chance: _CHANCE} if is_calling else {}) | parts.defaults,
        headings=_HEADINGS,
        source="deployment files",
        warnings=[*system.warnings, *_warnings(system, options)],
        summary=f"Read {count(len(depends), f'{system.platform} workload')}, with {calls} between them",
        table=[["workload", "kind", "replicas", "calls"], *_rows(system)],
        details=_details(system, depends),
        notes=_notes(system, requests),
        next_step="Replace the guesses at its top with your own figures",
    )


class _Parts:
    """Makes hosts and components, and the templates and params that they turn out to need."""

    def __init__(self, system: System, placement: Placement, names: Names) -> None:
        self._system, self._placement, self._names = system, placement, names
        self.templates: dict[str, DraftBlock] = {}
        self.guesses: dict[str, tuple[str | float, str]] = {}
        self.defaults: dict[str, tuple[str | float, str]] = {}
        self._default_names: dict[str, str] = {}
        self._used: set[str] = set()

    def component(self, workload: Workload) -> DraftBlock:
        hosts, system = self._placement.hosts(workload), self._system
        self._used.update(hosts)
        on = list_text(hosts) if len(hosts) > 1 else quote_name(hosts[0])
        attributes: dict[str, str | float] = {"like": self._like("pod"), "replicas": workload.replicas, "on": on}
        spread = f"spread over {count(len(self._placement.zone_of), 'node')}"
        declared = {"like": "", "replicas": workload.replicas_source, "on": "its pods" if workload.nodes else spread}
        if workload.toleration is not None and len(set(hosts)) > 1:
            grace = self._default("node-grace", system.grace, "until a silent node counts as lost")
            stay = seconds_text(workload.toleration)
            if workload.toleration == DEFAULT_TOLERATION:
                stay = self._default("pod-toleration", DEFAULT_TOLERATION, "how long pods then stay on it")
            attributes["reschedule"] = f"{grace} + {stay}"
            declared["reschedule"] = f"{workload.kind} {workload.own_name}"
        return DraftBlock("component", workload.name, attributes, declared=declared, aliases=workload.aliases)

    def outside(self, host: str) -> DraftBlock:
        attributes: dict[str, str | bool] = {"like": self._like("outside"), "managed": True}
        return DraftBlock("component", host, attributes, declared=dict.fromkeys(attributes, ""))

    def hosts(self) -> list[DraftBlock]:
        """The nodes that something stands on, after their zones."""
        zone_of = {node: zone for node, zone in self._placement.zone_of.items() if node in self._used}
        source = "its Node" if self._system.nodes else "--zones"
        found = [
            DraftBlock("host", zone, {"like": self._like("zone")}, declared={"like": ""})
            for zone in dict.fromkeys(zone_of.values())
            if zone
        ]
        for node, zone in zone_of.items():
            attributes = {"like": self._like("node")} | ({"on": quote_name(zone)} if zone else {})
            found.append(DraftBlock("host", node, attributes, declared={"like": "", "on": source}))
        return found

    def _like(self, kind: str) -> str:
        if kind not in self.templates:
            attributes = {}
            for key, (value, meaning) in _GUESSES[kind].items():
                param = self._names.take("param", f"{kind}-{key}")
                self.guesses[param], attributes[key] = (value, f"A guess: {meaning}."), quote_name(param)
            name = self._names.take("template", kind, f"any-{kind}")
            self.templates[kind] = DraftBlock("template", name, attributes, declared=dict.fromkeys(attributes, ""))
        return quote_name(self.templates[kind].name)

    def _default(self, title: str, seconds: float, meaning: str) -> str:
        if title not in self._default_names:
            name = self._default_names[title] = self._names.take("param", title)
            self.defaults[name] = seconds_text(seconds), f"The default of Kubernetes: {meaning}."
        return quote_name(self._default_names[title])


def _depends(system: System, workload: Workload) -> list[str]:
    return sorted({callee for call in workload.calls if not call.is_outside for callee in system.callees(call)})


def _details(system: System, depends: Mapping[str, list[str]]) -> dict[str, Any]:
    workloads = {name: {"kind": one.kind, "replicas": one.replicas} for name, one in sorted(system.workloads.items())}
    return {"workloads": workloads, "depends": depends}


def _rows(system: System) -> Iterator[list[str]]:
    for name, one in sorted(system.workloads.items()):
        yield [name, one.kind, f"{one.replicas:,}", f"{len(one.calls):,}"]


def _notes(system: System, requests: Requests) -> dict[str, list[str]]:
    idle = [one for one in system.workloads.values() if not one.serves]
    fate = "no flow reaches these" if requests.is_exposed else "nothing is exposed, so flows start here"
    return {
        f"Nothing was seen to call ({fate}; traces would find built-in calls)": requests.uncalled,
        "Outside hosts": sorted(system.outside),
        "Calls that close a circle": [f"{caller} -> {callee}" for caller, callee in requests.cut],
        "Left out, since they serve no request": [*(one.name for one in idle), *system.skipped],
    }


def _warnings(system: System, options: Mapping[str, int]) -> Iterator[Diagnostic]:
    if system.nodes and options:
        flags = listing(f"--{name}" for name in options)
        yield warning("ignored", f"the files show the real nodes, so {flags} changed nothing", None, "leave it out")
    for one in system.workloads.values():
        for call in one.calls if one.serves else ():
            callees = [] if call.is_outside else system.callees(call)
            if callees and not any(system.workloads[name].replicas for name in callees):
                cause = f"{one.name} names {listing(callees)}, which has no replica, so the call is left out"
                yield warning("incomplete", cause, None, "if the call is made, it fails: give the workload replicas")
