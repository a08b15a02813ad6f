"""Finds the workloads among Kubernetes objects, with their replicas, their nodes and how their pods move."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from archrel.plugins.importers.deployments.fields import Fields
from archrel.plugins.importers.deployments.names import Names
from archrel.plugins.importers.deployments.objects import Object, Objects
from archrel.plugins.importers.deployments.spelling import check_keys
from archrel.sdk.importers import Diagnostic, listing

DEFAULT_TOLERATION = 300.0
_MOVING = ("Deployment", "Rollout", "DeploymentConfig", "ReplicaSet", "ReplicationController")
_OWNED = ("ReplicaSet", "ReplicationController", "Pod")
_KINDS = (*_MOVING, "StatefulSet", "DaemonSet", "Pod")
_ZONE_LABELS = ("topology.kubernetes.io/zone", "failure-domain.beta.kubernetes.io/zone")


@dataclass(frozen=True)
class Controller:
    """An object that runs pods."""

    name: str  # in the model
    object: Object
    template: Fields
    labels: dict[str, str]
    replicas: int
    replicas_source: str
    nodes: list[str]


def find_controllers(objects: Objects, names: Names, node_count: int, warnings: list[Diagnostic]) -> list[Controller]:
    templates = {
        one: one.fields if one.kind == "Pod" else one.spec.inner("template")
        for one in objects.of(*_KINDS)
        if not (one.kind in _OWNED and one.metadata.get("ownerReferences")) and not _has_ended(one)
    }
    for rollout in objects.of("Rollout"):
        reference = rollout.spec.inner("workloadRef")
        if (lender := objects.find(reference.text("kind"), reference.text("name"), rollout.namespace)) in templates:
            templates[rollout] = templates.pop(lender)
    for one, template in templates.items():
        check_keys(one.spec, ("replicas", "template"))
        if not template.inner("spec").each("containers"):
            hint = "check its indentation; for a patch, import the output of kustomize build"
            warnings.append(one.warning("incomplete", f"{one} has no containers, so its calls are unknown", hint))
    nodes, floors = _nodes_of_pods(objects, templates, warnings), _autoscaled(objects, warnings)
    times_named = Counter(one.name for one in templates)
    in_namespace = Counter((one.name, one.namespace) for one in templates)
    found = []
    for one in sorted(templates, key=lambda one: (times_named[one.name] > 1, one.name, one.namespace, one.kind)):
        name = one.name
        if times_named[name] > in_namespace[name, one.namespace]:
            name = f"{one.namespace or 'default'}-{name}"
        replicas, source = floors.get(one) or (one.spec.count("replicas", 1), str(one))
        if one.kind == "DaemonSet":
            replicas = len(nodes[one]) or one.fields.inner("status").count("desiredNumberScheduled", node_count)
        name = names.take("component", name, f"{name}-{one.kind.lower()}")
        labels = templates[one].inner("metadata").pairs("labels")
        found.append(Controller(name, one, templates[one], labels, replicas, source, sorted(nodes[one])))
    return found


def toleration(controller: Controller) -> float | None:
    """How long its pods stay on an unreachable node. None if nothing starts them elsewhere."""
    if controller.object.kind not in _MOVING or controller.template.inner("spec").text("nodeName"):
        return None
    for one in controller.template.inner("spec").each("tolerations"):
        # Kubernetes takes the first that matches a taint, and not the shortest.
        if one.text("effect") in ("", "NoExecute") and one.text("key") in ("", "node.kubernetes.io/unreachable"):
            if not (seconds := one.text("tolerationSeconds")):
                return None
            return 0 if seconds.startswith("-") else one.count("tolerationSeconds", 0, 10**18)
    return DEFAULT_TOLERATION


def real_nodes(objects: Objects) -> dict[str, str]:
    """The zone of each node that runs a pod or can take one."""
    used = {pod.spec.text("nodeName") for pod in objects.of("Pod") if not _has_ended(pod)} - {""}
    zones, closed = dict.fromkeys(used, ""), set()
    for node in objects.of("Node"):
        labels = node.metadata.inner("labels")
        zones[node.name] = labels.text(_ZONE_LABELS[0]) or labels.text(_ZONE_LABELS[1])
        if node.spec.flag("unschedulable") or any(t.text("effect") == "NoSchedule" for t in node.spec.each("taints")):
            closed.add(node.name)
    usable = zones.keys() - (closed - used) or zones.keys()
    return {name: zones[name] for name in sorted(usable)}


def grace_period(objects: Objects) -> float:
    """The default of node-monitor-grace-period, which Kubernetes 1.32 raised."""
    versions = (node.fields.inner("status", "nodeInfo").text("kubeletVersion") for node in objects.of("Node"))
    minors = [int(found[1]) for version in versions if (found := re.match(r"v?1\.(\d{1,4})", version))]
    return 40.0 if minors and max(minors) < 32 else 50.0


def _has_ended(one: Object) -> bool:
    return one.kind == "Pod" and one.fields.inner("status").text("phase") in ("Succeeded", "Failed")


def _autoscaled(objects: Objects, warnings: list[Diagnostic]) -> dict[Object, tuple[int, str]]:
    floors = {}
    for scaler in objects.of("HorizontalPodAutoscaler", "ScaledObject"):
        target = scaler.spec.inner("scaleTargetRef")
        if scaled := objects.find(target.text("kind") or "Deployment", target.text("name"), scaler.namespace):
            key = "minReplicaCount" if scaler.kind == "ScaledObject" else "minReplicas"
            floors[scaled] = max(scaler.spec.count(key, 1), 1), f"{key} of {scaler}"  # a request wakes one
        else:
            cause = f"{scaler} scales no workload in the files, so its minimum is not used"
            warnings.append(scaler.warning("incomplete", cause, "check the kind and name of its scaleTargetRef"))
    return floors


def _nodes_of_pods(
    objects: Objects, workloads: dict[Object, Fields], warnings: list[Diagnostic]
) -> dict[Object, list[str]]:
    nodes: dict[Object, list[str]] = defaultdict(list)
    missing: dict[str, Object] = {}
    for pod in objects.of("Pod"):
        if _has_ended(pod) or pod.metadata.text("deletionTimestamp"):
            continue
        owner = _owner(objects, pod)
        if isinstance(owner, str):
            if not owner.startswith(("Job ", "Node ")):
                missing.setdefault(owner, pod)
        elif owner in workloads and (node := pod.spec.text("nodeName")):
            nodes[owner].append(node)
    if missing:
        cause = f"pods are left out, since their owners are no workloads in the files: {listing(missing)}"
        hint = "dump deployments, statefulsets and daemonsets too, and add an operator's pods by hand"
        warnings.append(next(iter(missing.values())).warning("incomplete", cause, hint))
    return nodes


def _owner(objects: Objects, one: Object) -> Object | str:
    """The workload that a pod belongs to, or the name of an owner that is none."""
    for _ in _OWNED:
        references = one.metadata.each("ownerReferences")
        if one.kind not in _OWNED or not references:
            break
        reference = next((each for each in references if each.flag("controller")), references[0])
        kind, name = reference.text("kind"), reference.text("name")
        owner = objects.find(kind, name, one.namespace) if kind in _KINDS else None
        if not owner and kind == "ReplicaSet":  # a dump may leave it out; its name is its owner's and a hash
            stem = name.rpartition("-")[0]
            owner = objects.find("Rollout", stem, one.namespace) or objects.find("Deployment", stem, one.namespace)
        if not owner:
            return f"{kind} {name}"
        one = owner
    return one
