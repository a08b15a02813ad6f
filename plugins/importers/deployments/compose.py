"""Reads Compose and Swarm files as a deployed system. Later files override earlier ones, as with `-f a -f b`."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from archrel.plugins.importers.deployments.addresses import (
    Mention,
    in_arguments,
    in_variable,
    is_load_generator,
    is_telemetry,
)
from archrel.plugins.importers.deployments.calls import OutsideHosts, distinct
from archrel.plugins.importers.deployments.fields import Fields
from archrel.plugins.importers.deployments.names import Names
from archrel.plugins.importers.deployments.system import Call, Entry, Service, System, Workload
from archrel.plugins.importers.deployments.variables import filled, telemetry_names
from archrel.sdk.importers import Diagnostic, did_you_mean, mistake, warning

_RESOLVE = "import the output of docker compose config"
_MOST_EXTENDED = 50


def is_compose(document: Any, is_named: bool) -> bool:
    """A chart's values may have `services` too, so a file that was only found in a folder must show more."""
    if not isinstance(document, Fields) or not isinstance(services := document.get("services"), Fields):
        return False
    if is_named or re.search("compose|stack", os.path.basename(document.file)):
        return True
    return any(
        isinstance(one, Fields) and (isinstance(one.get("image"), str) or "build" in one) for one in services.values()
    )


def read_compose(documents: Sequence[Fields], names: Names, node_count: int) -> System:
    warnings: list[Diagnostic] = []
    services = _merged_services(documents, warnings)
    jobs = _jobs(services)
    final = {name: names.take("component", name) for name in sorted(services) if name not in jobs}
    hosts = _host_names({name: services[name] for name in final})
    outside, idle, workloads = OutsideHosts(names), _not_started(services), {}
    for name in final:
        service, deploy = services[name], services[name].inner("deploy")
        default = node_count if deploy.text("mode") == "global" else _count(service, "scale", 1)
        replicas = _count(deploy, "replicas", default)
        serves = replicas > 0 and name not in idle and not is_load_generator(name, [service.text("image")])
        environment = {key: filled(value, {}) for key, value in service.pairs("environment").items()}
        links = {link.rpartition(":")[2].lower(): link.partition(":")[0] for link in service.texts("links")}
        calls = list(_stated_calls(name, services, jobs, warnings))
        for mention in _mentions(service, environment):
            callees = [links[mention.host]] if mention.host in links else hosts.get(mention.host, [])
            if name not in callees:
                calls += [Call(one, mention.source, optional=mention.is_telemetry) for one in callees if one in final]
            if not callees and mention.is_certain and serves and mention.host not in jobs:
                calls.append(outside.call(mention.host, mention))
        if service.get("env_file") and serves:
            cause = f"service {name} may have calls in its env_file, which was not read"
            warnings.append(warning("unread", cause, service.place("env_file"), _RESOLVE))
        aliases = [*telemetry_names(environment), name, service.text("container_name")]
        aliases = list(dict.fromkeys(filter(None, aliases)))
        workloads[final[name]] = Workload(
            final[name], "service", replicas, "", name, aliases, distinct(calls), f"service {name}", serves=serves
        )
    entries = [Entry(name, "a published port") for name in final if services[name].get("ports")]
    targets = {name: Service(name, "", {final[name]: 1.0}) for name in final}
    skipped = [f"one-off service {name}" for name in sorted(jobs)]
    return System("Compose", workloads, targets, entries, [*outside.named.values()], skipped=skipped, warnings=warnings)


def _mentions(service: Fields, environment: dict[str, str]) -> Iterator[Mention]:
    for key, value in environment.items():
        yield from in_variable(key, value)
    arguments = service.texts("entrypoint") + service.texts("command")
    yield from in_arguments(filled(filled(one, {}).replace("$$", "$"), environment) for one in arguments)


def _stated_calls(name: str, services: dict[str, Fields], jobs: set[str], warnings: list[Diagnostic]) -> Iterator[Call]:
    service = services[name]
    stated = [("depends_on", one) for one in service.inner("depends_on")]
    for key, callee in stated + [("links", link.partition(":")[0]) for link in service.texts("links")]:
        if callee not in services:
            hint = did_you_mean(callee, services, "import the file that defines it too")
            cause = f"service {name} needs '{callee}', which is not in the files"
            warnings.append(warning("unknown-host", cause, service.place(key), hint))
        elif callee != name and callee not in jobs:
            is_required = service.inner("depends_on", callee).flag("required", True)
            yield Call(callee, key, optional=not is_required or is_telemetry(callee))


def _count(fields: Fields, key: str, default: int) -> int:
    resolved = _copy(fields)
    resolved[key] = filled(fields.text(key), {})
    return resolved.count(key, default)


def _jobs(services: dict[str, Fields]) -> set[str]:
    """Services that run to their end."""
    found = {name for name, one in services.items() if one.inner("deploy").text("mode").endswith("-job")}
    for one in services.values():
        needs = one.inner("depends_on")
        found |= {name for name in needs if needs.inner(name).text("condition") == "service_completed_successfully"}
    return found & services.keys()


def _not_started(services: dict[str, Fields]) -> set[str]:
    """Those that wait for a profile, unless all do or another service needs them."""
    waiting = {name for name, one in services.items() if one.get("profiles")}
    needed = {callee for name in services.keys() - waiting for callee in services[name].inner("depends_on")}
    return waiting - needed if len(waiting) < len(services) else set()


def _host_names(services: dict[str, Fields]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for name, service in services.items():
        networks = service.inner("networks")
        aliases = [alias for network in networks for alias in networks.inner(network).texts("aliases")]
        for host in {name, f"tasks.{name}", service.text("container_name"), service.text("hostname"), *aliases}:
            found[filled(host, {}).lower()].append(name)
    return found


def _merged_services(documents: Sequence[Fields], warnings: list[Diagnostic]) -> dict[str, Fields]:
    services: dict[str, Fields] = {}
    for document in sorted(documents, key=lambda one: ".override." in os.path.basename(one.file)):
        if document.get("include"):
            warnings.append(warning("unread", "included files are not read", document.place("include"), _RESOLVE))
        own = document.inner("services")
        for name in own:
            if own[name] is None and name in own.replaces:
                services.pop(name, None)
            elif not name.startswith("x-"):
                service = _extended(own, name, warnings)
                is_added = name in services and name not in own.replaces
                services[name] = _merge(services[name], service) if is_added else service
    return services


def _extended(services: Fields, name: str, warnings: list[Diagnostic], depth: int = 0) -> Fields:
    service = _in_long_form(services.inner(name))
    if not (extends := service.get("extends")):
        return service
    if isinstance(extends, Fields) and os.path.basename(extends.text("file")) not in (
        "",
        os.path.basename(services.file),
    ):
        cause = f"service {name} extends one in another file, which was not read"
        warnings.append(warning("unread", cause, service.place("extends"), _RESOLVE))
        return service
    base = extends.text("service") if isinstance(extends, Fields) else service.text("extends")
    if base not in services or depth > _MOST_EXTENDED:
        cause = f"service {name} extends " + ("itself, through others" if base in services else "no known service")
        raise mistake(cause, service.place("extends"), "name another service of this file")
    return _merge(_extended(services, base, warnings, depth + 1), service)


def _in_long_form(service: Fields) -> Fields:
    """Turns the lists that stand for mappings into mappings, so that the two forms merge."""
    made = _copy(service)
    for key in ("environment", "depends_on", "networks"):
        if isinstance(service.get(key), list | str):
            made[key] = Fields(service.file)
            for name, _, value in (item.partition("=") for item in service.texts(key)):
                made[key][name] = value or None
    return made


def _merge(base: Fields, override: Fields) -> Fields:
    made = _copy(base)
    if override.file != base.file:
        made.file, made.marks = override.file, {}
    made.marks |= override.marks
    for key, value in override.items():
        old = None if key in (*override.replaces, "command", "entrypoint") else base.get(key)
        if isinstance(old, Fields) and isinstance(value, Fields):
            value = _merge(old, value)
        elif isinstance(old, list) and isinstance(value, list):
            value = old + value
        made[key] = old if value is None else value
    return made


def _copy(fields: Fields) -> Fields:
    made = Fields(fields.file)
    made.update(fields)
    made.marks, made.replaces = dict(fields.marks), fields.replaces
    return made
