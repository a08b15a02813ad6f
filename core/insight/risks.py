"""Single points of failure that look redundant on paper."""

from __future__ import annotations

from collections.abc import Iterable

from archrel.core.model.model import Model
from archrel.core.results.records import CutSet

_MOST_GROUPS = 500
_RELATIONS = {"host": "it is under", "hazard": "it takes down"}


def hidden_sharing(model: Model, points: Iterable[CutSet]) -> dict[str, str]:
    """For each single point that lies under all the replicas of a part, or all the members of a group, words for it."""
    single, found = {point.parts[0] for point in points}, dict[str, str]()
    groups: list[tuple[str, list[list[str]]]] = []
    for name in model.beneath(model.system):
        if (part := model.parts.get(name)) and part.replicas > part.need:
            if part.on:
                groups.append((f"every replica of {name}", [[host] for host in part.hosts]))
            for cause in sorted(single.intersection([f"{name}[common]", *model.hazards.get(name, ())])):
                found.setdefault(cause, f"it takes down every replica of {name}")
        elif part and part.reschedule is not None and len(part.hosts) > 1:
            groups.append((f"every host of {name}", [[host] for host in part.hosts]))
        for inner in model.composites[name].structure.nested() if name in model.composites else ():
            if inner.need < len(inner.members):
                members = [[member] if isinstance(member, str) else member.names() for member in inner.members]
                groups.append((f"{'both members' if len(members) == 2 else 'every member'} of {name}", members))
    shared: dict[str, str] = {}
    for words, members in groups[:_MOST_GROUPS] if single else ():
        for name in sorted(single.intersection(*(model.beneath(member) for member in members))):
            shared.setdefault(name, f"{_RELATIONS.get(model.elements[name].kind, 'needed by')} {words}")
    return found | shared
