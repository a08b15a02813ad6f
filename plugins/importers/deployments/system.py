"""A deployed system, in terms that do not depend on the format that described it.

Workloads and outside hosts go by their final names, which are unique and are those of their components.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from archrel.sdk.importers import Diagnostic


@dataclass(frozen=True)
class Policy:
    """What a route states for the requests that it carries."""

    timeout: float | None = None  # seconds, for one attempt
    retries: int = 0
    source: str = ""  # such as "VirtualService cart"
    deadline: float | None = None  # seconds for all attempts together, if that can cut the retries short


@dataclass(frozen=True)
class Call:
    """`target` is a key of `System.services` or, if `is_outside`, one of `System.outside`."""

    target: str
    source: str  # the variable or key that names it, and never its value
    is_outside: bool = False
    optional: bool = False
    policy: Policy = Policy()


@dataclass(frozen=True)
class Workload:
    name: str
    kind: str  # such as "Deployment", or "service" in Compose
    replicas: int
    namespace: str = ""  # empty if the files give none
    own_name: str = ""  # as in the files, without a namespace
    aliases: Sequence[str] = ()  # its names in telemetry, then its own name, then those of its Services
    calls: Sequence[Call] = ()
    replicas_source: str = ""
    nodes: Sequence[str] = ()  # the node of each pod, where the files show it
    toleration: float | None = None  # seconds for which its pods stay on a lost node; None if they never move
    serves: bool = True  # false for a load generator, or with no replica running; then it has no component


@dataclass(frozen=True)
class Service:
    """A name for workloads that share its requests."""

    name: str  # as in the files
    namespace: str
    workloads: Mapping[str, float]  # the share of the requests that each gets
    policy: Policy = Policy()
    is_split: bool = False  # a route fixes the shares, so a workload that is down still gets its own


@dataclass(frozen=True)
class Entry:
    """A way in for requests."""

    service: str  # a key of `System.services`
    source: str  # such as "Ingress shop"
    policy: Policy = Policy()


@dataclass(frozen=True)
class System:
    platform: str  # "Kubernetes" or "Compose"
    workloads: Mapping[str, Workload]
    services: Mapping[str, Service] = field(default_factory=dict)  # by a key that is unique among them
    entries: Sequence[Entry] = ()
    outside: Sequence[str] = ()  # hosts that are no Service
    nodes: Mapping[str, str] = field(default_factory=dict)  # the zone of each real node, or ""
    grace: float = 50.0  # seconds until a silent node counts as lost
    skipped: Sequence[str] = ()  # what serves no request and is no workload, such as "Job migrate"
    warnings: Sequence[Diagnostic] = ()

    def callees(self, call: Call) -> list[str]:
        """The workloads, or the outside host, that a call can reach."""
        return [call.target] if call.is_outside else list(self.services[call.target].workloads)
