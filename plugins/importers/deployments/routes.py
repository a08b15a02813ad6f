"""Reads Ingresses, Gateway API routes and Istio's VirtualServices: the ways in, splits, time-outs and retries."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

from archrel.plugins.importers.deployments.fields import Fields
from archrel.plugins.importers.deployments.objects import Object, Objects
from archrel.plugins.importers.deployments.services import Services, key_of
from archrel.plugins.importers.deployments.system import Entry, Policy, Service
from archrel.sdk.importers import Diagnostic

_MOST_RETRIES = 100
_MOST_WEIGHT = 1_000_000
_ROUTES = ("HTTPRoute", "GRPCRoute", "TCPRoute", "TLSRoute", "UDPRoute")


@dataclass(frozen=True)
class _Backend:
    service: Object
    shares: dict[str, float]
    weight: int = 1


@dataclass(frozen=True)
class _Rule:
    backends: list[_Backend]
    policy: Policy
    takes_all: bool = True


class Routes:
    """`services` holds each Service as callers inside the cluster see it, and what each way in leads to."""

    def __init__(self, objects: Objects, selectors: Services, warnings: list[Diagnostic]) -> None:
        self._objects, self._selectors, self._warnings = objects, selectors, warnings
        self.services = {
            key_of(one): Service(one.name, one.namespace, selectors.shares(one)) for one in selectors.selected
        }
        self.entries: list[Entry] = []
        self.outside_policies: dict[str, Policy] = {}
        self.own_hosts: set[str] = set()  # the system's public names
        self._subsets = {
            (selectors.named(rule.spec.text("host"), rule.namespace), subset.text("name")): subset.pairs("labels")
            for rule in objects.of("DestinationRule")
            for subset in rule.spec.each("subsets")
        }
        ways_in = [way for one in objects.of("VirtualService") for way in self._virtual_service(one)]
        ways_in += [way for one in objects.of(*_ROUTES) for way in self._gateway_route(one)]
        ways_in += [way for one in objects.of("Ingress", "Route") for way in self._ingress(one)]
        for one in selectors.selected:
            if one.spec.text("type") in ("LoadBalancer", "NodePort"):
                ways_in.append((one, _Rule(self._backends(one, one.name, one.namespace), Policy())))
        for origin, rule in ways_in:
            if rule.backends:
                self._enter(origin, rule)

    def _enter(self, origin: Object, rule: _Rule) -> None:
        first = rule.backends[0].service
        key, target = key_of(first), _service(first, rule)
        if target.workloads != self.services[key].workloads:
            key = f"{key} by route {len(self.entries) + 1}"
            self.services[key] = target
        self.entries.append(Entry(key, str(origin), rule.policy))

    def _ingress(self, ingress: Object) -> list[tuple[Object, _Rule]]:
        spec = ingress.spec
        self.own_hosts.update(one.text("host") for one in (spec, *spec.each("rules")))
        backends = [path.inner("backend") for rule in spec.each("rules") for path in rule.inner("http").each("paths")]
        backends += [spec.inner("defaultBackend"), spec.inner("backend")]
        names = [one.inner("service").text("name") or one.text("serviceName") for one in backends]
        names.append(spec.inner("to").text("name"))  # of OpenShift's Route
        found = (self._backends(ingress, name, ingress.namespace) for name in dict.fromkeys(names) if name)
        return [(ingress, _Rule(one, Policy())) for one in found]

    def _virtual_service(self, route: Object) -> list[tuple[Object, _Rule]]:
        rules = []
        for rule in (one for protocol in ("http", "tls", "tcp") for one in route.spec.each(protocol)):
            backends, targets = [], rule.each("route")
            for target in targets:
                to = target.inner("destination")
                weight = target.count("weight", 0, _MOST_WEIGHT) if len(targets) > 1 else 1
                backends += self._backends(route, to.text("host"), route.namespace, weight, to.text("subset"))
            retries = rule.inner("retries")
            policy = _policy(route, rule.seconds("timeout"), retries.seconds("perTryTimeout"), retries)
            if targets:
                rules.append(_Rule(backends, policy, _takes_all(rule.each("match"), "uri", "prefix")))
        gateways, hosts = route.spec.texts("gateways") or ["mesh"], route.spec.texts("hosts")
        if "mesh" in gateways:
            for host in hosts:
                if service := self._selectors.named(host, route.namespace):
                    self._reroute(route, service, rules)
                elif rules:
                    self.outside_policies[host] = next((one for one in rules if one.takes_all), rules[-1]).policy
        if set(gateways) == {"mesh"}:
            return []
        self.own_hosts.update(set(hosts) - self.outside_policies.keys())
        return [(route, rule) for rule in rules]

    def _gateway_route(self, route: Object) -> list[tuple[Object, _Rule]]:
        rules = []
        for rule in route.spec.each("rules"):
            backends = []
            for one in rule.each("backendRefs"):
                if one.text("kind") in ("", "Service"):
                    namespace, weight = one.text("namespace") or route.namespace, one.count("weight", 1, _MOST_WEIGHT)
                    backends += self._backends(route, one.text("name"), namespace, weight)
            times = rule.inner("timeouts")
            policy = _policy(route, times.seconds("request"), times.seconds("backendRequest"), rule.inner("retry"))
            rules.append(_Rule(backends, policy, _takes_all(rule.each("matches"), "path", "value")))
        parents = route.spec.each("parentRefs")
        in_mesh = [parent for parent in parents if parent.text("kind") == "Service"]
        for parent in in_mesh:
            namespace = parent.text("namespace") or route.namespace
            if service := self._objects.find("Service", parent.text("name"), namespace):
                self._reroute(route, service, rules)
        self.own_hosts.update(route.spec.texts("hostnames"))
        return [] if in_mesh and len(in_mesh) == len(parents) else [(route, rule) for rule in rules]

    def _reroute(self, route: Object, service: Object, rules: list[_Rule]) -> None:
        """The files do not say how many requests meet a condition, so the rule without one stands for all."""
        if not rules:
            return
        rule = next((one for one in rules if one.takes_all), rules[-1])
        if any((one.backends, one.policy) != (rule.backends, rule.policy) for one in rules):
            which = "its rule without a condition" if rule.takes_all else "its last rule"
            cause = f"{route} treats some requests differently, and the model follows {which}"
            self._warnings.append(route.warning("route", cause, "add the other rules by hand if they matter"))
        key = key_of(service)
        self.services[key] = (
            _service(service, rule) if rule.backends else replace(self.services[key], policy=rule.policy)
        )

    def _backends(self, route: Object, host: str, namespace: str, weight: int = 1, subset: str = "") -> list[_Backend]:
        service = self._selectors.named(host, namespace)
        labels = self._subsets.get((service, subset), {"version": subset}) if subset else {}
        shares = self._selectors.shares(service, labels) if service else {}
        is_outside = not service and "." in host and ".svc" not in host
        if weight and not any(shares.values()) and not is_outside:
            cause = f"{route} leads to '{host}', which has no running workload in the files"
            self._warnings.append(route.warning("incomplete", cause, "import the files that define it too"))
        return [_Backend(service, shares, weight)] if service and weight and any(shares.values()) else []


def _service(named: Object, rule: _Rule) -> Service:
    shares: dict[str, float] = defaultdict(float)
    total = sum(backend.weight for backend in rule.backends)
    for backend in rule.backends:
        for name, share in backend.shares.items():
            shares[name] += share * backend.weight / total
    is_split = any(backend.shares != rule.backends[0].shares for backend in rule.backends)
    return Service(named.name, named.namespace, dict(shares), rule.policy, is_split)


def _takes_all(matches: list[Fields], path: str, prefix: str) -> bool:
    return not matches or any(
        one.keys() <= {path, "name"} and one.inner(path).text(prefix) == "/" and one.inner(path).get("type") != "Exact"
        for one in matches
    )


def _policy(route: Object, whole: float | None, each: float | None, retry: Fields) -> Policy:
    """In Istio and in the Gateway API alike, `attempts` counts the retries."""
    retries = retry.count("attempts", 0, _MOST_RETRIES)
    timeout = min(filter(None, (whole, each)), default=None)
    if not timeout and not retries:
        return Policy()
    deadline = whole if whole and timeout and whole < timeout * (retries + 1) else None
    return Policy(timeout, retries, str(route), deadline)
