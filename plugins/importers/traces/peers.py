"""Decides whom a client span called, where no span of the callee shows it."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable

from archrel.plugins.importers.traces.attributes import Peer
from archrel.plugins.importers.traces.spans import Store

# The caller, the name of the span above its client span, that of the client span, and the peer that it states.
Request = tuple[str, str, str, Peer | None]
_LOCAL = ("localhost", "127.0.0.1", "::1")
_NUMERIC = re.compile(r"[\d.]+|.*:.*")
_OWN_SUFFIXES = (".local", ".internal", ".svc", ".lan", ".localhost", ".consul")


class Peers:
    """A traced service is known by the requests that it answered elsewhere, or by its name. The rest are new."""

    def __init__(
        self, store: Store, answers: Counter[tuple[Request, str, str]], stated: set[Peer], in_use: Callable[[str], bool]
    ) -> None:
        """`in_use` says whether the file being updated has an element of a name."""
        self.traced = set(store.aliases)
        self.outside: set[str] = set()  # APIs that others run
        self._aliases, self._in_use = store.aliases, in_use
        self._answers: dict[Hashable, Counter[tuple[str, str]]] = defaultdict(Counter)
        self._found: dict[Request, tuple[str, str]] = {}
        self._spaces: dict[str, set[str]] = defaultdict(set)
        self._named: dict[str, set[str]] = defaultdict(set)
        for resource, service in store.resources.items():
            self._spaces[service].update(space for space in resource[1:] if space)
        for service, aliases in store.aliases.items():
            for alias in aliases:
                self._named[alias.lower()].add(service)
        for (request, service, operation), times in answers.items():
            for key in _keys(request):
                self._answers[key][service, operation] += times
            self._answers[request[0], request[2]][service, operation] += times
        for service, peer in {(service, request[3]) for request, service, _ in answers}:
            if peer and _is_one_service(self._answers[_address(peer)]):
                self._note(service, peer)
        self._engines: dict[str, set[tuple[str, str]]] = defaultdict(set)
        self._hosts: dict[str, set[Peer]] = defaultdict(set)
        self._hosts_of_name: dict[str, set[str]] = defaultdict(set)
        for peer in stated:
            if peer.system and peer.host:
                self._engines[peer.system].add((peer.host, peer.port))
                self._hosts[peer.host].add(peer)
                self._hosts_of_name[peer.name].add(peer.host)

    def callee(self, request: Request) -> tuple[str, str]:
        """The service and its operation. The service is empty if nothing tells it."""
        if request not in self._found:
            self._found[request] = self._callee(request)
        return self._found[request]

    def _callee(self, request: Request) -> tuple[str, str]:
        caller, _, operation, peer = request
        for key in _keys(request):
            if (answers := self._answers.get(key)) and (peer or _is_one_service(answers)):
                return _commonest(answers)
        if not peer:
            return "", ""
        if service := self._traced_as(peer, caller):
            return service, operation
        if not peer.name and not peer.system and _NUMERIC.fullmatch(peer.host):  # perhaps a replica that is gone
            answers = self._answers.get((caller, operation), Counter())
            if (" " in operation or "/" in operation) and _is_one_service(answers):  # a bare GET tells nothing
                return _commonest(answers)
        name = self._new_name(peer)
        self._note(name, peer)
        is_public = "." in peer.host and not _NUMERIC.fullmatch(peer.host) and not peer.host.endswith(_OWN_SUFFIXES)
        if is_public and not peer.system and not any(peer.host.partition(".")[2] in s for s in self._spaces.values()):
            self.outside.add(name)
        return name, operation

    def _traced_as(self, peer: Peer, caller: str) -> str:
        """`stock.shop.svc.cluster.local` is the service stock, but `api.pay.example` is not the service api."""
        first, *rest = peer.host.split(".")
        names = [peer.name.lower()] if peer.name else [peer.host, *(f"{space}/{first}" for space in rest[:1])]
        for name in names:
            services = self._named.get(name, set())
            if len(services) > 1:
                services = {one for one in services if self._spaces[one] & self._spaces[caller]}
            if len(services) == 1 and not (peer.system and caller in services):
                return min(services)
        if not peer.name and rest[1:2] == ["svc"]:
            return min((one for one in self._named.get(first, ()) if not self._spaces[one]), default="")
        return ""

    def _new_name(self, peer: Peer) -> str:
        name, system, host, port = peer
        if name and not (system and host and len(self._hosts_of_name[name]) > 1 and name in system):
            return name
        if not system:
            return f"{host}:{port}" if host in _LOCAL and port else host
        servers = self._engines[system]
        hosts, ports = {host for host, _ in servers}, {port for _, port in servers} - {""}
        if len(hosts) < 2 and len(ports) < 2:
            host, port = (host, port) if host else max(servers, default=("", ""))
            if host in _LOCAL or self._in_use(system):
                return system
        if not host:
            return system
        beside = self._hosts.get(host, ())
        if len({one.port for one in beside} - {""}) > 1 or len({one.system for one in beside}) > 1:
            return f"{host}:{port or system}"
        return f"{host}:{port or system}" if host in self.traced else host

    def _note(self, service: str, peer: Peer) -> None:
        self._aliases.setdefault(service, {service}).update({peer.name, peer.host} - {"", *_LOCAL})


def _address(peer: Peer) -> Hashable:
    return peer.name or ("at", peer.host, peer.port, peer.system)


def _keys(request: Request) -> list[Hashable]:
    """From the most telling to the least."""
    caller, _, operation, peer = request
    return [request, (caller, operation, peer), *([_address(peer)] if peer else [])]


def _is_one_service(answers: Counter[tuple[str, str]]) -> bool:
    return len({service for service, _ in answers}) == 1


def _commonest(answers: Counter[tuple[str, str]]) -> tuple[str, str]:
    return min(answers, key=lambda answer: (-answers[answer], answer))
