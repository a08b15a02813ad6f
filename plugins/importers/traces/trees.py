"""Builds a call tree from the spans of each trace. Equal trees are kept once, with a count."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter
from typing import Any

from archrel.plugins.importers.traces.spans import (
    CLIENT,
    CONSUMER,
    END,
    FAILED,
    ID,
    KIND,
    NAMELESS,
    OPERATION,
    PARENT,
    PRODUCER,
    SERVER,
    SERVICE,
    START,
    UNSTATED,
    Span,
    Store,
)
from archrel.sdk.importers import report_progress

MOST_RETRIES = 1000
# The callee's shape; whether the caller goes on without it; whether a parent span shows the call; how many failed
# attempts came just before it; whether it failed and another attempt followed.
Call = tuple[int, bool, bool, int, bool]
# One execution of a service: the service, its operation, whether it failed, and its calls.
Shape = tuple[str, str, bool, tuple[Call, ...]]
# An execution while its trace is walked: those four, then its caller's calls, `detached`, `linked` and its timed span.
_Execution = tuple[str, str, bool, list[Any], list[Any], bool, bool, Any]
_Record = tuple[Any, ...]  # a Span, read by its named positions
_IDENTIFIER = re.compile(r"(?<=/)(\d+|(?=[a-f-]*\d)[0-9a-f-]{8,})(?=/|$| )", re.IGNORECASE)


@dataclass
class Forest:
    """A shape's callees stand before it in `shapes`. `roots` counts the traces that each shape begins."""

    shapes: list[Shape] = field(default_factory=list)
    roots: Counter[int] = field(default_factory=Counter)
    spans: Counter[str] = field(default_factory=Counter)
    errors: Counter[str] = field(default_factory=Counter)


def build_trees(store: Store) -> Forest:
    """Empties the store."""
    builder, total = _TreeBuilder(store), len(store.traces)
    for done, spans in enumerate(store.traces.values()):
        if not done % 2048:
            report_progress(f"learning from trace {done:,} of {total:,}")
        builder.add(spans)
        spans.clear()
    builder.forest.shapes = list(builder.numbers)
    return builder.forest


@lru_cache(maxsize=10_000)
def _operation(name: str) -> str:
    """/orders/17?full and /orders/18 are one operation."""
    return _IDENTIFIER.sub("{id}", name[:200].partition("?")[0]).strip()


class _TreeBuilder:
    def __init__(self, store: Store) -> None:
        self.forest, self._oddities = Forest(), store.anomalies
        self.numbers: dict[Shape, int] = {}
        for spans in store.traces.values():
            self.forest.spans.update(map(itemgetter(SERVICE), spans))
        self._traced = set(self.forest.spans)

    def add(self, spans: list[Span]) -> None:
        records: list[_Record] = spans
        known = {span[0] for span in spans}
        if len(known) < len(spans):
            records = self._untangled(records)
            known = {span[ID] for span in records}
        children: dict[str, list[_Record]] = {}
        tops = []
        for span in records:
            parent = span[PARENT]
            if span[FAILED]:
                self.forest.errors[span[SERVICE]] += 1
            if parent in children and parent != span[ID]:
                children[parent].append(span)
            elif parent in known and parent != span[ID]:
                children[parent] = [span]
            else:
                tops.append(span)
                if parent and parent not in known:
                    self._oddities["missing-parent"] += 1
        executions, reached = self._executions(tops, children) if tops else ([], 0)
        if reached < len(records):
            self._oddities["parent-loop"] += len(records) - reached
        if executions:
            self.forest.roots[self._shape(executions)] += 1

    def _executions(self, tops: list[_Record], children: dict[str, list[_Record]]) -> tuple[list[_Execution], int]:
        """Callers come before their callees. Spans whose parent is lost hang from the trace's root."""
        if len(tops) > 1:
            tops.sort(key=lambda span: (bool(span[PARENT]), _time(span[START]), span[ID]))
            self._oddities["several-roots"] += sum(not span[PARENT] for span in tops[1:])
        root = tops[0]
        first: list[Any] = []
        executions: list[_Execution] = [(root[SERVICE], root[OPERATION], root[FAILED], first, [], False, True, root)]
        queue = [(root, first, False, False)]
        for top in tops[1:]:
            detached = top[KIND] == CONSUMER
            if top[SERVICE] == root[SERVICE] and top[KIND] not in (SERVER, CONSUMER):
                queue.append((top, first, False, False))
            else:
                calls: list[Any] = []
                executions.append((top[SERVICE], top[OPERATION], top[FAILED], calls, first, detached, False, top))
                queue.append((top, calls, False, True))
        for span, calls, detached, entered in queue:
            own, _, service, operation, kind, failed, peer, _, _, _ = span
            below = children.get(own, ())
            for child in below:
                _, _, callee, name, its_kind, its_failure, _, follows, _, _ = child
                if callee == service:
                    queue.append((child, calls, detached or follows or (kind, its_kind) == (PRODUCER, CONSUMER), False))
                else:
                    apart = detached or follows or kind == PRODUCER or its_kind == CONSUMER
                    inner: list[Any] = []
                    timed = span if kind == CLIENT and len(below) == 1 else child
                    executions.append((callee, name, its_failure, inner, calls, apart, True, timed))
                    queue.append((child, inner, False, True))
            if peer and self._calls_peer(span, below, entered):
                executions.append((peer, operation, failed, [], calls, detached, peer not in self._traced, span))
        return executions, len(queue)

    def _calls_peer(self, span: _Record, below: Any, entered: bool) -> bool:
        """Whether this span is all that shows of a call to a database, cache, broker or other peer."""
        _, _, service, _, kind, failed, peer, _, _, _ = span
        if kind not in (CLIENT, PRODUCER, UNSTATED) or peer == service:
            return False
        if entered and (peer in service or service in peer):  # a made-up service that stands for the peer
            return False
        for child in below:
            answers = child[SERVICE] != service or child[KIND] in (SERVER, CLIENT)
            if child[SERVICE] == peer or (answers and kind != PRODUCER):
                return False
        if peer in self._traced and not failed:  # a failed one may never have arrived, and is the peer's to blame
            self._oddities["unanswered"] += 1
            return False
        return True

    def _shape(self, executions: list[_Execution]) -> int:
        numbers, number = self.numbers, 0
        troubled: set[int] = set()
        timings: dict[int, list[tuple[str, str, bool, _Record]]] = {}
        any_failed = any(map(itemgetter(2), executions))
        for service, name, failed, calls, callers_calls, detached, linked, timed in reversed(executions):
            if len(calls) > 1:
                if troubled and id(calls) in troubled:
                    _mark_repeats(calls, timings[id(calls)])
                calls.sort()
            name = _operation(name)
            number = numbers.setdefault((service, name, failed, tuple(calls)), len(numbers))
            callers_calls.append((number, detached, linked, 0, False))
            if any_failed:
                timings.setdefault(id(callers_calls), []).append((service, name, failed and not detached, timed))
                if failed:
                    troubled.add(id(callers_calls))
        return number

    def _untangled(self, spans: list[_Record]) -> list[_Record]:
        """Gives each span an id of its own: repeats are merged, and the server half of a shared id gets a new one."""
        sharing: dict[str, dict[tuple[str, bool], _Record]] = {}
        for span in sorted(spans, key=lambda span: (span[KIND] == UNSTATED, span[SERVICE] == NAMELESS)):
            halves = sharing.setdefault(span[ID], {})
            key = (span[SERVICE], span[KIND] in (SERVER, CONSUMER))
            if span[KIND] == UNSTATED and key not in halves:  # a late fragment of a span
                key = next((other for other in halves if span[SERVICE] in (other[0], NAMELESS)), key)
            if key in halves:
                self._oddities["repeated"] += 1
                self.forest.spans[span[SERVICE]] -= 1
                span = tuple(old or new for old, new in zip(halves[key], span, strict=True))
            halves[key] = span

        def renamed(own: str, key: tuple[str, bool]) -> str:
            return f"{own} {key}" if len(sharing[own]) > 1 else own

        result = []
        for own, halves in sharing.items():
            client = next((key for key in halves if not key[1]), None)
            for key, span in halves.items():
                parent = span[PARENT] or next((half[PARENT] for half in halves.values() if half[PARENT]), "")
                if key[1] and client:
                    parent = renamed(own, client)
                elif parent == own:
                    parent = ""
                elif others := sharing.get(parent):
                    near = [other for other in ((key[0], True), (key[0], False)) if other in others]
                    parent = renamed(parent, near[0] if near else max(others, key=itemgetter(1)))
                result.append((renamed(own, key), parent, *span[SERVICE:]))
        return result


def _mark_repeats(calls: list[Call], timings: list[tuple[str, str, bool, _Record]]) -> None:
    """Notes each failed call after whose end the same operation was called again."""
    order = sorted(range(len(calls)), key=lambda at: (timings[at][:2], _time(timings[at][3][START]), -timings[at][2]))
    for before, after in pairwise(order):
        service, name, failed, timed = timings[before]
        overlaps = _time(timings[after][3][START]) < _time(timed[END]) < math.inf
        if failed and timings[after][:2] == (service, name) and not overlaps and not calls[after][1]:
            calls[before] = (*calls[before][:4], True)
            calls[after] = (*calls[after][:3], min(calls[before][3] + 1, MOST_RETRIES), False)


def _time(written: Any) -> float:
    try:
        return int(written)
    except (TypeError, ValueError, OverflowError):
        return math.inf
