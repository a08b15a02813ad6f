"""The frozen model that every analysis reads."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from archrel.core.model.element import Element
from archrel.core.model.kinds import Kind, Line, Part, Queue, Structure
from archrel.core.model.measures import BuiltInMeasure, Measure
from archrel.core.model.views import StateView
from archrel.dsl.diagnostics import Diagnostic, Source, Span
from archrel.dsl.guesses import Guess
from archrel.dsl.values import Value

Node = TypeVar("Node", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Composite:
    """What a style made of an element. `members` are the elements that it can run or depends on."""

    view: StateView
    structure: Structure
    members: tuple[str, ...]
    capacity: float | None
    line: Line | None
    queue: Queue | None
    has_time_limit: bool


@dataclass(frozen=True)
class Requirement:
    """`figure` of `element` (None for the system), compared with `limit`."""

    text: str
    element: str | None
    figure: str
    comparison: str
    limit: float
    span: Span


class Load(NamedTuple):
    """Requests arrive at `rate` for this `share` of the time."""

    rate: float
    share: float
    element: Element


@dataclass(frozen=True, eq=False)
class Model:
    """In `parts` and `composites`, each element comes after those that it uses. `elements` is in file order."""

    title: str
    elements: Mapping[str, Element]
    kinds: Mapping[str, Kind]
    measures: Mapping[str, Measure]
    parts: Mapping[str, Part]
    composites: Mapping[str, Composite]
    nets: Mapping[str, Element]
    system: Mapping[str, float]  # the flows, or the one element, with weights that sum to 1
    requirements: tuple[Requirement, ...]
    params: Mapping[str, Value]
    guesses: Mapping[str, Guess]
    warnings: tuple[Diagnostic, ...]
    sources: tuple[Source, ...]
    loads: Mapping[str, Load]

    @cached_property
    def is_timed(self) -> bool:
        """Whether it has a load, a latency or a time limit, and so a latency of its own."""
        has_latency = any(part.latency for part in self.parts.values())
        return bool(self.loads) or has_latency or any(one.has_time_limit for one in self.composites.values())

    @cached_property
    def added_measures(self) -> dict[str, Measure]:
        """The measures that plugins add to the built-in ones."""
        return {name: one for name, one in self.measures.items() if not isinstance(one, BuiltInMeasure)}

    @cached_property
    def hazards(self) -> dict[str, list[str]]:
        """For each part that has any, the hazards that take it down."""
        return self._hit_by(brown_outs=False)

    @cached_property
    def brown_outs(self) -> dict[str, list[str]]:
        """For each part that has any, the hazards that fail a share of its executions."""
        return self._hit_by(brown_outs=True)

    def _hit_by(self, *, brown_outs: bool) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name, part in self.parts.items():
            for target in part.hits if (part.fails < 1) == brown_outs else ():
                found.setdefault(target, []).append(name)
        return found

    def kind_of(self, name: str) -> Kind:
        return self.kinds[self.elements[name].kind]

    def uses(self, name: str) -> Iterable[str]:
        if name in self.parts:
            hosts = self.parts[name].hosts
            return (*hosts, *self.hazards[name]) if name in self.hazards else hosts
        return self.composites[name].members

    def beneath(self, names: Iterable[str]) -> list[str]:
        """`names` and all that they run, stand on or are downed by, each after what it uses."""
        if names is self.system:
            return list(self._used)
        return post_order(names, self.uses)

    @cached_property
    def _used(self) -> list[str]:
        return post_order(self.system, self.uses)

    def with_parts(self, elements: Mapping[str, Element], parts: Mapping[str, Part]) -> Model:
        """The model after an edit of its parts. If each uses what it did, the order of use is not worked out anew."""
        edited = replace(self, elements=elements, parts=parts)
        changed = edited.parts_changed_from(self)
        if changed is not None and all(edited.uses(name) == self.uses(name) for name in changed):
            vars(edited)["_used"] = self._used
        return edited

    def parts_changed_from(self, other: Model) -> list[str] | None:
        """The parts that an edit of `other` has replaced.

        None if it has also added parts, changed a style, or changed what a hazard takes down.
        """
        if self.composites is not other.composites or self.system is not other.system:
            return None
        if list(self.parts) != list(other.parts) or self.hazards != other.hazards:
            return None
        return [name for name, part in self.parts.items() if part is not other.parts[name]]


def post_order(roots: Iterable[Node], children: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """Everything reached from `roots`, children first where there is no cycle."""
    order: list[Node] = []
    seen: set[Node] = set()
    path: list[Node] = []
    pending: list[Iterator[Node]] = [iter(roots)]
    while pending:
        for node in pending[-1]:
            if node not in seen:
                seen.add(node)
                path.append(node)
                pending.append(iter(children(node)))
                break
        else:
            pending.pop()
            if path:
                order.append(path.pop())
    return order
