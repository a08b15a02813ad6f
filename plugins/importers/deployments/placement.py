"""Decides which nodes there are, and on which of them each workload's replicas stand."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping

from archrel.plugins.importers.deployments.names import Names
from archrel.plugins.importers.deployments.system import System, Workload
from archrel.sdk.importers import count, mistake

MOST_NODES = 5_000
_SPARE_NODES = 2  # to move to; more would lengthen every list, and matter only with three nodes down at once


def cluster_size(platform: str, options: Mapping[str, int]) -> tuple[int, int]:
    """How many nodes and zones to assume where the files show none."""
    zones = options.get("zones", 1)
    nodes = options.get("nodes", max(zones, 3 if platform == "Kubernetes" else 1))
    if nodes > MOST_NODES:
        raise mistake(f"{nodes:,} nodes are above the limit of {MOST_NODES:,}", hint="give fewer", code="limit")
    if zones > nodes:
        raise mistake(f"{count(nodes, 'node')} cannot fill {zones} zones", hint="give more --nodes or fewer --zones")
    return nodes, zones


class Placement:
    """`zone_of` holds each node's zone, or "", by their names in the model."""

    def __init__(self, system: System, options: Mapping[str, int], names: Names) -> None:
        found = system.nodes
        if not found:
            nodes, zones = cluster_size(system.platform, options)
            found = {f"node-{number + 1}": f"zone-{number % zones + 1}" for number in range(nodes)}
            if system.platform == "Compose" and nodes == 1:
                found = {"machine": ""}
        zone_names = {zone: names.take("host", zone) for zone in dict.fromkeys(found.values()) if zone}
        self._named = {node: names.take("host", node, f"{node}-node") for node in found}
        self.zone_of = {self._named[node]: zone_names.get(zone, "") for node, zone in found.items()}
        by_zone: dict[str, list[str]] = defaultdict(list)
        for node, zone in self.zone_of.items():
            by_zone[zone].append(node)
        self._ring = [node for row in itertools.zip_longest(*by_zone.values()) for node in row if node]
        self._next = 0

    def hosts(self, workload: Workload) -> list[str]:
        """A node for each replica, and then those that they can move to. Neighbours are in different zones."""
        own = [self._named[node] for node in workload.nodes][: workload.replicas]
        start = self._ring.index(own[-1]) + 1 if own else self._next
        if not own:
            self._next += workload.replicas
        wanted = workload.replicas + (0 if workload.toleration is None else _SPARE_NODES)
        size, taken = len(self._ring), set(own)
        others = (node for step in range(size) if (node := self._ring[(start + step) % size]) not in taken)
        return own + list(itertools.islice(others, wanted - len(own)))
