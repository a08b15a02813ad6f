"""Gathers the calls of workloads, in any format."""

from __future__ import annotations

from collections.abc import Iterable

from archrel.plugins.importers.deployments.addresses import Mention
from archrel.plugins.importers.deployments.names import Names
from archrel.plugins.importers.deployments.system import Call, Policy


class OutsideHosts:
    def __init__(self, names: Names) -> None:
        self._names = names
        self.named: dict[str, str] = {}  # the component of each host

    def call(self, host: str, mention: Mention, policy: Policy | None = None) -> Call:
        if host not in self.named:
            self.named[host] = self._names.take("component", host, f"{host}-outside")
        return Call(self.named[host], mention.source, True, mention.is_telemetry, policy or Policy())


def distinct(calls: Iterable[Call]) -> list[Call]:
    """One call for each target, which is optional only if every mention of it is."""
    found: dict[tuple[bool, str], Call] = {}
    for call in calls:
        first = found.setdefault((call.is_outside, call.target), call)
        if first.optional and not call.optional:
            found[call.is_outside, call.target] = call
    return [found[key] for key in sorted(found)]
