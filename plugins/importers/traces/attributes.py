"""Reads what a span's attributes say of its peer and its sampling rate, under their present and older names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

_NAMES = ("peer.service", "service.peer.name")
_SYSTEMS = ("db.system.name", "db.system", "db.type", "messaging.system")
_HOSTS = ("server.address", "net.peer.name", "peer.hostname", "http.host")
_URLS = ("url.full", "http.url")
_SOCKETS = ("network.peer.address", "net.sock.peer.addr", "net.peer.ip", "peer.ipv4", "peer.ipv6")
_PORTS = ("server.port", "net.peer.port", "peer.port")
URL_KEYS = frozenset(_URLS)
PEER_KEYS = frozenset((*_NAMES, *_SYSTEMS, *_HOSTS, *_URLS, *_SOCKETS, *_PORTS))
_AUTHORITY = re.compile(r"[\w+.:-]*?//(?:[^/?#]*@)?([^/?#]*)")  # leaves out a user and password
_HOST_AND_PORT = re.compile(r"\[(.+)\](?::(\d+))?|([^:]+):(\d+)")
_THRESHOLD = re.compile(r"(?:^|,)\s*ot=(?:[^,]*;)?th:([0-9a-f]{1,14})\s*(?:[;,]|$)")
_LEAST_CHANCE = 2.0**-56


class Peer(NamedTuple):
    """The other end of a client span. `system` is the engine of a database or broker."""

    name: str = ""
    system: str = ""
    host: str = ""
    port: str = ""


def text(value: object, otherwise: str = "") -> str:
    return unicodedata.normalize("NFC", str(value)) if value and isinstance(value, str | int | float) else otherwise


def authority(url: object) -> str:
    """The host and port of a URL, or nothing if it is only a path."""
    found = _AUTHORITY.match(url) if isinstance(url, str) else None
    return found[1] if found else ""


def peer_in(tags: Mapping[str, Any], name: str = "") -> Peer | None:
    if not name and PEER_KEYS.isdisjoint(tags):
        return None

    def first(keys: tuple[str, ...]) -> str:
        return next((found for key in keys if key in tags and (found := text(tags[key]))), "")

    address = first(_HOSTS) or authority(first(_URLS)) or first(_SOCKETS)
    return _peer(name or first(_NAMES), first(_SYSTEMS), address, first(_PORTS))


@lru_cache(maxsize=10_000)
def _peer(name: str, system: str, address: str, port: str) -> Peer | None:
    host = (authority(address) or address).rpartition("@")[2].lower()
    if found := _HOST_AND_PORT.fullmatch(host):
        host, port = found[1] or found[3], port or found[2] or found[4] or ""
    return Peer(name, system, host.rstrip("."), port) if name or system or host else None


def weight_in(tags: Mapping[str, Any]) -> float:
    """How many requests the span's trace stands for, or 0 if it does not say."""
    if (state := tags.get("w3c.tracestate")) and (weight := weight_of_state(text(state))):
        return weight
    # The param of Jaeger's other samplers is not the chance with which this trace was kept.
    if "sampler.param" in tags and tags.get("sampler.type", "probabilistic") == "probabilistic":
        try:
            chance = float(tags["sampler.param"])
        except (TypeError, ValueError, OverflowError):
            return 0.0
        return 1 / chance if _LEAST_CHANCE <= chance <= 1 else 0.0
    return 0.0


def weight_of_state(state: str) -> float:
    """OpenTelemetry's `th` is the share that is dropped, in up to 14 hexadecimal places."""
    found = _THRESHOLD.search(state)
    return 2**56 / (2**56 - int(found[1].ljust(14, "0"), 16)) if found else 0.0
