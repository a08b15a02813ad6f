"""The objects of Kubernetes manifests, by kind, name and namespace."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from archrel.plugins.importers.deployments.fields import Fields
from archrel.plugins.importers.deployments.spelling import is_same, meant
from archrel.sdk.importers import Diagnostic, mistake, warning

_NEEDS_NAME = ("Deployment", "StatefulSet", "DaemonSet", "Rollout", "Pod", "Service", "Node")
_KINDS_READ = (
    *_NEEDS_NAME,
    *("DeploymentConfig", "ReplicaSet", "ReplicationController", "Job", "CronJob", "Knative Service", "HelmRelease"),
    *("HorizontalPodAutoscaler", "ScaledObject", "ConfigMap", "Namespace", "Kustomization", "Ingress", "Route"),
    *("VirtualService", "DestinationRule", "HTTPRoute", "GRPCRoute", "TCPRoute", "TLSRoute", "UDPRoute", "List"),
)


@dataclass(frozen=True, eq=False)
class Object:
    kind: str
    name: str
    namespace: str
    fields: Fields

    @property
    def spec(self) -> Fields:
        return self.fields.inner("spec")

    @property
    def metadata(self) -> Fields:
        return self.fields.inner("metadata")

    def warning(self, code: str, text: str, hint: str) -> Diagnostic:
        return warning(code, text, self.fields.place("kind"), hint)

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


def manifests_in(document: Any, kind: str = "") -> Iterator[tuple[str, Fields]]:
    """Each object with its kind. The items of a DeploymentList need state none."""
    for one in document if isinstance(document, list) else [document]:
        if isinstance(one, Fields):
            own = one.get("kind") or kind
            if isinstance(own, str) and own.endswith("List") and "items" in one:
                yield from manifests_in(one.each("items"), own.removesuffix("List"))
            elif isinstance(own, str) and own and ("apiVersion" in one or "metadata" in one):
                yield own, one
            elif "apiVersion" in one and "metadata" in one:
                raise mistake("this object has no kind", one.place(), "add a line such as kind: Deployment")


def nearest_namespace(wanted: str, present: Collection[str]) -> str | None:
    """An object with no namespace gets one when it is applied, so it may be in any. An exact match comes first."""
    for candidate in (wanted, "" if wanted else "default"):
        if candidate in present:
            return candidate
    return next(iter(present)) if not wanted and len(present) == 1 else None


def _skipped(one: Object) -> Iterator[Diagnostic]:
    """Most other kinds do not bear on the model. One that is like a kind of ours, or that runs pods, may."""
    right = meant(one.kind, _KINDS_READ)
    if right and is_same(one.kind, right):
        raise mistake(f"this kind is not spelt '{right}'", one.fields.place("kind"), f"write kind: {right}")
    inner: Any = one.fields
    for key in ("spec", "template", "spec", "containers"):
        inner = inner.get(key) if isinstance(inner, dict) else None
    if right or inner:
        hint = f"did you mean '{right}'?" if right else "add its pods to the model by hand"
        yield one.warning("incomplete", f"{one} is left out, since its kind is not known", hint)


class Objects:
    def __init__(self, manifests: Iterable[tuple[str, Fields]], warnings: list[Diagnostic]) -> None:
        self._by_kind: dict[str, dict[str, dict[str, Object]]] = defaultdict(dict)
        self.namespaces = {"default"}
        for kind, fields in manifests:
            metadata = fields.inner("metadata")
            name = metadata.text("name") or metadata.text("generateName").rstrip("-")
            if kind == "Service" and "knative" in fields.text("apiVersion"):
                kind = "Knative Service"
            one = Object(kind, name, metadata.text("namespace"), fields)
            if kind not in _KINDS_READ:
                warnings += _skipped(one)
            if not name and kind in _NEEDS_NAME:
                raise mistake(f"this {kind} has no name", fields.place("metadata"), "give it a metadata.name")
            twins = self._by_kind[kind].setdefault(name, {})
            if name and (earlier := twins.get(one.namespace)) and earlier.fields != fields:
                cause = f"{one} is also at {earlier.fields.place('kind')}, and only this one counts"
                warnings.append(one.warning("duplicate", cause, "for overlays, import the output of kustomize build"))
            twins[one.namespace] = one
            self.namespaces.add(name if kind == "Namespace" else one.namespace)

    def of(self, *kinds: str) -> list[Object]:
        return [one for kind in kinds for twins in self._by_kind[kind].values() for one in twins.values()]

    def find(self, kind: str, name: str, namespace: str) -> Object | None:
        twins = self._by_kind[kind].get(name, {})
        nearest = nearest_namespace(namespace, twins)
        return None if nearest is None else twins[nearest]
