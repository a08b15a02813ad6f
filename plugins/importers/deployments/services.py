"""Follows a host name to a Kubernetes Service, and its selector to workloads."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from archrel.plugins.importers.deployments.objects import Object, Objects, nearest_namespace
from archrel.plugins.importers.deployments.workloads import Controller

# Labels that a controller adds to its pods, so that no template holds them.
_ADDED = ("pod-template-hash", "rollouts-pod-template-hash", "statefulset.kubernetes.io/pod-name")
_DOMAINS = ("com", "org", "net", "io", "co", "ai", "cloud", "de", "uk", "eu", "internal", "local")


class Services:
    def __init__(self, objects: Objects, controllers: Sequence[Controller]) -> None:
        self._objects = objects
        self._labelled: dict[tuple[str, str], list[Controller]] = defaultdict(list)
        for controller in controllers:
            for label in controller.labels.items():
                self._labelled[label].append(controller)
        self.selected = {service: self._select(service) for service in objects.of("Service")}

    def named(self, host: str, namespace: str) -> Object | None:
        """Reads NAME, NAME.NAMESPACE and NAME.NAMESPACE.svc…, each also with a pod's name in front."""
        short, is_qualified = re.subn(r"\.svc(\..*)?$", "", host)
        labels = short.split(".")
        readings = [labels, labels[1:]] if re.search(r"-\d+$", labels[0]) or is_qualified else [labels]
        for reading in readings:
            if len(reading) == 1:
                found = self._objects.find("Service", reading[0], namespace)
            elif len(reading) == 2 and (is_qualified or self._may_be_namespace(reading[1])):
                found = self._objects.find("Service", *reading)
            else:
                continue
            if found:
                return found
        return None

    def shares(self, service: Object, labels: Mapping[str, str] = {}) -> dict[str, float]:
        """Requests are spread over pods, so a workload's share is that of its replicas."""
        members = [one for one in self.selected[service] if labels.items() <= one.labels.items()]
        pods = sum(one.replicas for one in members)
        return {one.name: one.replicas / (pods or 1) for one in members}

    def _may_be_namespace(self, label: str) -> bool:
        return label in self._objects.namespaces or label not in _DOMAINS

    def _select(self, service: Object) -> list[Controller]:
        selector = {pair for pair in service.spec.pairs("selector").items() if pair[0] not in _ADDED}
        if not selector or service.spec.text("type") == "ExternalName":
            return []
        by_namespace: dict[str, list[Controller]] = defaultdict(list)
        for controller in min((self._labelled[label] for label in selector), key=len):
            if selector <= controller.labels.items():
                by_namespace[controller.object.namespace].append(controller)
        nearest = nearest_namespace(service.namespace, by_namespace)
        return [] if nearest is None else by_namespace[nearest]


def key_of(service: Object) -> str:
    return f"{service.name}.{service.namespace}" if service.namespace else service.name
