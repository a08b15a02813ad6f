"""Joins a draft from traces with one from deployment files.

The traces give the names, calls, flows, reliabilities and latencies. The deployment gives replicas and placement.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import cycle, islice

from archrel.plugins.importers.deployments.system import System, Workload
from archrel.sdk.importers import Diagnostic, Draft, DraftBlock, ImportRequest, count, listing, quote_name, warning

_NAME = re.compile(r'"(?:[^"\\]|\\.)*"|[^\s,\[\]]+')
_CLUSTER_ADDRESS = re.compile(r"(?:[^.]+\.)??([^.]+)\.([^.]+)\.svc(?:\..*)?|([^.]+)\.([^.]+)")


def beside_base(request: ImportRequest) -> ImportRequest:
    """The request, with the names that the traces use closed to all but the workloads that may be those services."""
    kinds = {element.name: element.kind for element in request.base.elements} if request.base else {}

    def fits(name: str, kind: str, owners: set[str]) -> bool:
        return kinds.get(name, kind) == kind and request.name_fits(name, kind, owners)

    return replace(request, name_fits=fits)


def merge(base: Draft, own: Draft, system: System) -> Draft:
    deployed = {element.name: element for element in own.elements if element.kind == "component"}
    services = [element for element in base.elements if element.kind == "component" and element.aliases]
    index = _Index(system, deployed)
    matches = {service.name: index.find([service.name, *service.aliases]) for service in services}
    matched = {name for names in matches.values() for name in names}
    untraced = [name for name in deployed if name not in matched]
    taken = {element.name for element in base.elements}
    elements = [one for one in own.elements if one.kind != "component" and "" not in one.declared]
    elements += [_placed(one, [deployed[name] for name in matches.get(one.name, ())]) for one in base.elements]
    elements += [replace(deployed[name], comment="In no trace.") for name in untraced if name not in taken]
    elements, params = _without_unused(elements, own.params)
    undeployed = [name for name, found in matches.items() if not found]
    renamed = [f"{name}: {listing(found)}" for name, found in matches.items() if found and found != [name]]
    return replace(
        base,
        elements=elements,
        params={**params, **base.params},
        headings={
            **{kind: own.headings[kind] for kind in ("template", "host") if kind in own.headings},
            **base.headings,
            "component": "The services, with their own failures from traces and their replicas as deployed.",
        },
        source=f"{base.source} and {own.source}",
        warnings=[*base.warnings, *own.warnings, *_warnings(system, matches, untraced)],
        summary=f"{base.summary}, and {count(len(system.workloads), f'{system.platform} workload')}",
        details={
            **base.details,
            **own.details,
            "matches": matches,
            "unmatched": {"services": undeployed, "workloads": untraced},
        },
        notes={
            **base.notes,
            "Services that run as workloads of other names": renamed,
            "Services with no workload, which count as always up": undeployed,
            "Workloads and outside hosts in no trace, which no flow uses": untraced,
        },
        next_step=own.next_step,
    )


class _Index:
    """Finds workloads by the names that traces know: first their own and those in telemetry, then their Services'."""

    def __init__(self, system: System, deployed: Mapping[str, DraftBlock]) -> None:
        self._workloads = system.workloads
        self._own: dict[str, list[str]] = {host.lower(): [host] for host in system.outside}
        self._behind: dict[str, list[str]] = {}
        for service in system.services.values():
            self._behind.setdefault(service.name.lower(), []).extend(n for n in service.workloads if n in deployed)
        for name, workload in system.workloads.items():
            for alias in self._own_names(workload) if name in deployed else ():
                self._own.setdefault(alias, []).append(name)

    def _own_names(self, workload: Workload) -> set[str]:
        aliases = {alias.lower() for alias in workload.aliases}
        of_services = {alias for alias in aliases if workload.name in self._behind.get(alias, ())}
        return aliases - of_services | {workload.name.lower(), workload.own_name.lower()}

    def find(self, aliases: Iterable[str]) -> list[str]:
        """Empty if there is none, or if they are in several namespaces and nothing says which is meant."""
        pairs = [pair for alias in aliases for pair in _readings(alias.lower())]
        spaces = {space for space, _ in pairs if space}
        for table in (self._own, self._behind):
            found = {name for space, word in pairs for name in table.get(word, ()) if self._may_be_in(name, space)}
            found = {name for name in found if self._namespace(name) in spaces} or found
            if found:
                return sorted(found) if len({self._namespace(name) for name in found} - {""}) <= 1 else []
        return []

    def _namespace(self, name: str) -> str:
        return self._workloads[name].namespace.lower() if name in self._workloads else ""

    def _may_be_in(self, name: str, space: str) -> bool:
        return not space or self._namespace(name) == space


def _readings(alias: str) -> Iterator[tuple[str, str]]:
    """Each namespace and name that an alias may stand for. `pay.example` is a Service only if its namespace fits."""
    alias = re.sub(r":\d+$", "", alias)
    space, _, name = alias.rpartition("/")
    yield space, name
    if found := _CLUSTER_ADDRESS.fullmatch(name):
        yield found[2] or found[4], found[1] or found[3]
        if found[1]:
            yield "", found[1]


def _placed(service: DraftBlock, workloads: Sequence[DraftBlock]) -> DraftBlock:
    """Several workloads that report as one service are its replicas together."""
    if not workloads:
        return service
    attributes, declared = dict(workloads[0].attributes), dict(workloads[0].declared)
    if len(workloads) > 1 and all("replicas" in one.attributes for one in workloads):
        listed = [_NAME.findall(str(one.attributes["on"])) for one in workloads]
        counts = [int(one.attributes["replicas"]) for one in workloads]
        used = [host for hosts, n in zip(listed, counts, strict=True) for host in islice(cycle(hosts), n)]
        spare = [host for host in dict.fromkeys(host for hosts in listed for host in hosts) if host not in used]
        attributes |= {"replicas": sum(counts), "on": f"[{', '.join([*used, *spare])}]"}
        declared |= dict.fromkeys(("replicas", "on"), listing(one.name for one in workloads))
        if len({one.attributes.get("reschedule") for one in workloads}) > 1:
            attributes.pop("reschedule", None)  # some of them never move
    # The failures are counted from the traces, here or on its operations, so the template's guess must not add any.
    if "reliability" not in service.attributes:
        attributes["reliability"], declared["reliability"] = 1, ""
    own = {key: value for key, value in attributes.items() if key not in service.attributes}
    return replace(
        service,
        attributes={**own, **service.attributes},
        declared={key: text for key, text in declared.items() if key in own},
    )


def _without_unused(
    elements: list[DraftBlock], params: Mapping[str, tuple[str | float, str]]
) -> tuple[list[DraftBlock], dict[str, tuple[str | float, str]]]:
    """Drops the guesses that the traces have replaced everywhere."""
    heirs: dict[object, list[DraftBlock]] = {}
    for element in elements:
        heirs.setdefault(element.attributes.get("like"), []).append(element)
    kept = []
    for element in elements:
        if element.kind == "template":
            users = heirs.get(quote_name(element.name), [])
            wanted = {k: v for k, v in element.attributes.items() if any(k not in one.attributes for one in users)}
            element = replace(element, attributes=wanted)
        kept.append(element)
    words = {word for element in kept for value in element.attributes.values() for word in _NAME.findall(str(value))}
    return kept, {name: param for name, param in params.items() if quote_name(name) in words}


def _warnings(system: System, matches: Mapping[str, list[str]], untraced: Sequence[str]) -> Iterator[Diagnostic]:
    services: dict[str, list[str]] = {}
    for service, names in matches.items():
        for name in names:
            services.setdefault(name, []).append(service)
    if undeployed := [service for service, names in matches.items() if not names]:
        hint = "give each an availability, or name its workload so with OTEL_SERVICE_NAME"
        yield warning(
            "unmatched", f"no workload was found for {listing(undeployed)}, so no outage of theirs counts", None, hint
        )
    missing = set(untraced)
    for name, own in services.items():
        if len(own) > 1:
            cause = f"{listing(own)} all run in {name}, but crash apart in the model"
            yield warning("unmatched", cause, None, "join them, or add a hazard that hits them all")
        calls = system.workloads[name].calls if name in system.workloads else ()
        if unseen := [one for call in calls if not call.optional for one in system.callees(call) if one in missing]:
            cause = f"{name} names {listing(unseen)} in its settings, but no trace shows that call"
            yield warning("unmatched", cause, None, "if requests need it, add the call")
