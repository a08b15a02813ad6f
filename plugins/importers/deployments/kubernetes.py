"""Reads Kubernetes objects as a deployed system."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from archrel.plugins.importers.deployments.addresses import Mention, is_load_generator
from archrel.plugins.importers.deployments.calls import OutsideHosts, distinct
from archrel.plugins.importers.deployments.containers import Containers
from archrel.plugins.importers.deployments.fields import Fields
from archrel.plugins.importers.deployments.names import Names
from archrel.plugins.importers.deployments.objects import Objects
from archrel.plugins.importers.deployments.routes import Routes
from archrel.plugins.importers.deployments.services import Services, key_of
from archrel.plugins.importers.deployments.system import Call, System, Workload
from archrel.plugins.importers.deployments.workloads import (
    Controller,
    find_controllers,
    grace_period,
    real_nodes,
    toleration,
)
from archrel.sdk.importers import Diagnostic, listing


def read_kubernetes(manifests: Iterable[tuple[str, Fields]], names: Names, node_count: int) -> System:
    warnings: list[Diagnostic] = []
    objects = Objects(manifests, warnings)
    nodes = real_nodes(objects)
    controllers = find_controllers(objects, names, len(nodes) or node_count, warnings)
    reader = _Reader(objects, controllers, names, warnings)
    workloads = {one.name: reader.workload(one) for one in controllers}
    for one in objects.of("Kustomization"):
        hint = "import the output of kustomize build"
        warnings.append(one.warning("incomplete", "a kustomization's patches and generators are not applied", hint))
    for one in objects.of("Knative Service", "HelmRelease"):
        warnings.append(one.warning("incomplete", f"{one} is left out", "import a dump of the workloads that it makes"))
    jobs = [str(one) for one in objects.of("Job", "CronJob") if not one.metadata.get("ownerReferences")]
    routes, outside = reader.routes, list(reader.outside.named.values())
    grace = grace_period(objects)
    return System("Kubernetes", workloads, routes.services, routes.entries, outside, nodes, grace, jobs, warnings)


class _Reader:
    def __init__(
        self, objects: Objects, controllers: list[Controller], names: Names, warnings: list[Diagnostic]
    ) -> None:
        self._warnings = warnings
        self._containers = Containers(objects)
        self._services = Services(objects, controllers)
        self.routes = Routes(objects, self._services, warnings)
        self.outside = OutsideHosts(names)
        self._service_names: dict[str, list[str]] = defaultdict(list)
        for service, selected in self._services.selected.items():
            for controller in selected:
                self._service_names[controller.name].append(service.name)

    def workload(self, controller: Controller) -> Workload:
        one = controller.object
        settings = self._containers.settings(one, controller.template)
        images = [container.text("image") for container in controller.template.inner("spec").each("containers")]
        serves = controller.replicas > 0 and not is_load_generator(one.name, images[:1])
        calls = (self._call(controller, mention, serves) for mention in settings.mentions)
        if settings.unread and serves:
            cause = f"{one} may have calls in what was not read: {listing(dict.fromkeys(settings.unread))}"
            self._warnings.append(one.warning("unread", cause, "add those calls by hand, or import traces too"))
        return Workload(
            controller.name,
            one.kind,
            controller.replicas,
            one.namespace,
            one.name,
            aliases=list(dict.fromkeys([*settings.telemetry_names, one.name, *self._service_names[controller.name]])),
            calls=distinct(filter(None, calls)),
            replicas_source=controller.replicas_source,
            nodes=controller.nodes,
            toleration=toleration(controller),
            serves=serves,
        )

    def _call(self, caller: Controller, mention: Mention, serves: bool) -> Call | None:
        host, namespace = mention.host, caller.object.namespace
        service = self._services.named(host, namespace)
        if service and (alias := service.spec.text("externalName").lower().rstrip(".")):
            host, service = alias, self._services.named(alias, namespace) if ".svc" in alias else None
        elif not service and (not mention.is_certain or host in self.routes.own_hosts or host == caller.object.name):
            return None
        if service:
            target = self.routes.services[key_of(service)]
            if caller.name in target.workloads or any(one is caller for one in self._services.selected[service]):
                return None  # its own address, or that of its peers
            if target.workloads:
                return Call(key_of(service), mention.source, False, mention.is_telemetry, target.policy)
            host = service.name if service.namespace in ("", namespace) else key_of(service)
        if not serves:
            return None
        if host not in self.outside.named and (service or "." not in host or ".svc" in host):
            lack = "selects no workload" if service else "is no Service"
            cause = f"{caller.object} names '{host}', which {lack} in the files, so it counts as an outside host"
            hint = "import the files that define it too, or delete the call if it is not made"
            self._warnings.append(caller.object.warning("unknown-host", cause, hint))
        return self.outside.call(host, mention, self.routes.outside_policies.get(host))
