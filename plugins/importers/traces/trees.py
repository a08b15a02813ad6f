"""Builds a call tree from the spans of each trace. Equal trees are kept once, with a count."""

from __future__ import annotations

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from operator import itemgetter
from typing import Any

from archrel.plugins.importers.traces.mending import Record, join_short_ids, name_services, untangled
from archrel.plugins.importers.traces.peers import Peers, Request
from archrel.plugins.importers.traces.spans import (
    CLIENT,
    CONSUMER,
    END,
    FAILED,
    ID,
    KIND,
    OPERATION,
    PARENT,
    PEER,
    PRODUCER,
    SERVER,
    SERVICE,
    START,
    UNSTATED,
    WEIGHT,
    Store,
)
from archrel.plugins.importers.traces.timing import Call, arranged
from archrel.sdk.importers import report_progress

Kind = tuple[str, str]  # a service and its operation
# One execution of a service: the service, its operation, whether it failed, and its calls.
Shape = tuple[str, str, bool, tuple[Call, ...]]
# An execution while its trace is walked: those four, then its caller, whether that goes on without it, whether a parent
# span shows the call, the span that times it for the caller, and its own first span, if it has one.
_Execution = list[Any]
_CALLS, _CALLER, _TIMED, _ENTRY = 3, 4, 7, 8
_LATE = 1_000_000  # nanoseconds by which a call must outlast its caller to count as not waited for
_IDENTIFIER = re.compile(
    r"(?<=[/ :=#])(\d+|(?=[a-f-]*\d)[0-9a-f-]{8,}|(?=(?:[a-z_-]*+\d){4})[\w-]{16,})(?=/|$| )", re.IGNORECASE
)


def _no_times() -> array[float]:
    return array("d")


@dataclass
class Forest:
    """A shape's callees stand before it in `shapes`. Times are nanoseconds, and only of what succeeded."""

    shapes: list[Shape] = field(default_factory=list)
    roots: Counter[tuple[int, float]] = field(default_factory=Counter)  # traces, by first shape and weight
    spans: Counter[str] = field(default_factory=Counter)
    errors: Counter[str] = field(default_factory=Counter)
    # By the root's kind and the trace's weight, and then by the kind of execution: its time less that of its calls.
    own_times: dict[tuple[Kind, float], dict[Kind, array[float]]] = field(default_factory=dict)
    durations: dict[float, array[float]] = field(default_factory=lambda: defaultdict(_no_times))  # by weight
    arrivals: list[tuple[int, float]] = field(default_factory=list)  # the start and weight of each timed trace
    rated: int = 0  # traces that state their sampling rate
    outside: set[str] = field(default_factory=set)


def build_trees(store: Store, in_use: Callable[[str], bool]) -> Forest:
    """Empties the store. `in_use` says whether the file being updated has an element of a name."""
    join_short_ids(store)
    name_services(store)
    builder, total = _TreeBuilder(store, in_use), len(store.traces)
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
    def __init__(self, store: Store, in_use: Callable[[str], bool]) -> None:
        self.forest, self._oddities = Forest(), store.anomalies
        self.numbers: dict[Shape, int] = {}
        answered: list[tuple[str, str, str, Any, str, str]] = []
        counts: Counter[tuple[str, str, str, Any, str, str]] = Counter()
        stated: set[Any] = set()
        self._is_weighted = False
        pending: list[Record] = []
        for spans in store.traces.values():
            by_id: dict[Any, Record] = {span[0]: span for span in spans}
            if len(by_id) < len(spans):
                spans[:] = untangled(list(spans), self._oddities)
                by_id = {span[ID]: span for span in spans}
            for span in spans:
                if span[4] == CLIENT or not (client := by_id.get(span[1])) or client[2] == span[2]:
                    continue
                if client[4] == CLIENT or (client[4] == UNSTATED and client[6]):
                    above = by_id.get(client[1])
                    answered.append((client[2], above[3] if above else "", client[3], client[6], span[2], span[3]))
            pending += spans
            if len(pending) > 4096:  # counting in batches keeps the loops out of Python
                self._count(pending, stated)
                counts.update(answered)
                answered.clear()
        self._count(pending, stated)
        counts.update(answered)
        answers: Counter[tuple[Request, str, str]] = Counter()
        for (caller, above_name, name, peer, callee, operation), times in counts.items():
            answers[(caller, _operation(above_name), _operation(name), peer), callee, _operation(operation)] += times
        self._peers = Peers(store, answers, stated - {None}, in_use)
        self.forest.outside = self._peers.outside

    def _count(self, spans: list[Record], stated: set[Any]) -> None:
        self.forest.spans.update(map(itemgetter(SERVICE), spans))
        self.forest.errors.update(map(itemgetter(SERVICE), filter(itemgetter(FAILED), spans)))
        self._is_weighted |= any(map(itemgetter(WEIGHT), spans))
        stated.update(map(itemgetter(PEER), spans))
        spans.clear()

    def add(self, spans: list[Any]) -> None:
        children: dict[str, list[Record]] = {span[0]: [] for span in spans}
        tops = []
        for span in spans:
            parent = span[1]
            if parent in children and parent != span[0]:
                children[parent].append(span)
            else:
                tops.append(span)
                if parent and parent not in children:
                    self._oddities["missing-parent"] += 1
        executions, reached = self._executions(tops, children) if tops else ([], 0)
        if reached < len(spans):
            self._oddities["parent-loop"] += len(spans) - reached
        if not executions:
            return
        forest, root, weight = self.forest, tops[0], 0.0
        if self._is_weighted:
            weight = root[WEIGHT] or min(filter(None, map(itemgetter(WEIGHT), spans)), default=0.0)
            forest.rated += bool(weight)
        weight = weight or 1.0
        forest.roots[self._shape(executions, weight), weight] += 1
        if root[END]:
            forest.arrivals.append((root[START], weight))
            if not root[FAILED]:
                forest.durations[weight].append(root[END] - root[START])

    def _executions(self, tops: list[Record], children: dict[str, list[Record]]) -> tuple[list[_Execution], int]:
        """Callers come before their callees. Spans whose parent is lost hang from the trace's root."""
        if len(tops) > 1:
            tops.sort(key=lambda span: (bool(span[PARENT]), not span[END], span[START], span[ID]))
            self._oddities["several-roots"] += sum(not span[PARENT] for span in tops[1:])
        root = tops[0]
        first: _Execution = [root[SERVICE], root[OPERATION], root[FAILED], [], None, False, True, root, root]
        executions, refused, skipped = [first], [], 0
        # A span, its execution, whether that waits for it, the span above, and the client span that it is part of.
        queue: list[tuple[Record, Any, bool, Any, Any]] = [(root, first, False, None, None)]
        for top in tops[1:]:
            if top[SERVICE] == root[SERVICE] and top[KIND] not in (SERVER, CONSUMER):
                queue.append((top, first, False, root, None))
            else:
                lost = [top[SERVICE], top[OPERATION], top[FAILED], [], first, top[KIND] == CONSUMER, False, top, top]
                executions.append(lost)
                queue.append((top, lost, False, None, None))
        for span, run, detached, above, outer in queue:
            own, _, service, _, kind, failed, peer, _, _, _, _ = span
            below = children[own]
            is_sole = kind == CLIENT and len(below) == 1
            is_plain = kind != CLIENT and not detached and not outer
            for child in below:
                _, _, callee, name, its_kind, its_failure, _, follows, _, _, _ = child
                if callee == service:
                    if its_kind == CLIENT and is_plain and not follows and len(answers := children[child[0]]) == 1:
                        answer = answers[0]
                        if answer[2] != service and answer[4] == SERVER and not answer[7] and child[9]:
                            # The usual call, a client span with its server span, is taken in one step.
                            fails = its_failure or answer[5]
                            usual: _Execution = [answer[2], answer[3], fails, [], run, False, True, child, answer]
                            executions.append(usual)
                            skipped += 1
                            if children[answer[0]]:
                                queue.append((answer, usual, False, None, None))
                            else:
                                skipped += 1
                            continue
                    apart = detached or follows or (kind == PRODUCER and its_kind == CONSUMER)
                    if kind == CLIENT and its_kind != SERVER:
                        whole = outer or span
                        queue.append((child, run, apart, span, whole if is_sole else span))
                    else:
                        in_store = outer and outer[PEER] and outer[PEER].system and its_kind != SERVER
                        queue.append((child, run, apart, span, outer if in_store else None))
                    continue
                apart = detached or follows or kind == PRODUCER or its_kind == CONSUMER
                timed = child
                if kind == CLIENT and not apart and (is_sole or _is_only_answer(span, child, children)):
                    # The caller's view decides: it holds the time on the way, and a time-out that the callee missed.
                    timed = outer if outer and len(children[outer[ID]]) == 1 else span
                    its_failure = its_failure or failed or timed[FAILED]
                    if not timed[END]:
                        timed = child
                inner: _Execution = [callee, name, its_failure, [], run, apart, True, timed, child]
                executions.append(inner)
                queue.append((child, inner, False, None, None))
            if is_sole and below[0][2] != service:
                continue
            calls_out = kind == CLIENT or (peer and kind in (PRODUCER, UNSTATED))
            if calls_out and (unseen := self._unseen_call(span, run, above, outer, children)):
                callee, name = unseen
                is_traced = callee in self._peers.traced
                timed = outer if outer and len(children[outer[ID]]) == 1 else span
                failed = failed or timed[FAILED]
                if is_traced and not failed:  # a failed one may never have arrived, and is the callee's to blame
                    self._oddities["unanswered"] += 1
                    continue
                executions.append([callee, name, failed, [], run, detached, not is_traced, timed, None])
                if is_traced:
                    refused.append(executions[-1])
        if refused:
            _name_as_next_attempts(refused, executions)
        return executions, len(queue) + skipped

    def _unseen_call(
        self, span: Record, run: _Execution, above: Any, outer: Any, children: dict[str, list[Record]]
    ) -> Kind | None:
        """The callee, if this span is all that shows of a call: to a database, a broker, an API, or one refused."""
        own, _, service, operation, kind, _, peer, *_ = span
        if kind == UNSTATED and not (peer.name or peer.system):  # a server span also states a URL
            return None
        if outer:
            if outer[PEER] and outer[PEER].system and not (peer and peer.system):
                return None  # the transport of a database's client
            if not (peer and peer.system) and any(child[SERVICE] != service for child in children[outer[ID]]):
                return None  # a look-up or a connection on the way to an answer
            peer = peer or outer[PEER]
        is_store = bool(peer and peer.system)
        below = list(children[own])
        for child in below:
            if kind == PRODUCER:
                if child[SERVICE] in (peer.name, peer.system, peer.host):
                    return None
            elif child[SERVICE] != service or child[KIND] == SERVER:
                return None
            elif child[KIND] != CLIENT:
                below += children[child[ID]]
            elif not is_store or (child[PEER] and child[PEER].system):
                return None
            else:
                below += children[child[ID]]
                if child[PEER] and not peer.host:
                    peer = peer._replace(host=child[PEER].host, port=child[PEER].port)
        stated = peer and span is run[_ENTRY] and (peer.name or peer.system)
        if stated and (stated in service or service in stated):  # a made-up service that stands for the peer
            return None
        callee = self._peers.callee(
            (service, _operation(above[OPERATION]) if above else "", _operation(operation), peer)
        )
        return callee if callee[0] and callee[0] != service else None

    def _shape(self, executions: list[_Execution], weight: float) -> int:
        numbers, number = self.numbers, 0
        flow = (executions[0][0], _operation(executions[0][1])), weight
        if (own_times := self.forest.own_times.get(flow)) is None:
            own_times = self.forest.own_times[flow] = defaultdict(_no_times)
        for service, name, failed, timed_calls, caller, detached, linked, timed, _ in reversed(executions):
            name = _operation(name)
            calls, waited = arranged(timed_calls) if timed_calls else ((), 0)
            number = numbers.setdefault((service, name, failed, calls), len(numbers))
            start, end = timed[8], timed[9]
            if end and not failed:
                own = end - start - waited
                own_times[service, name].append(own if own > 0 else 0)
            if caller:
                entry = caller[_ENTRY]
                # Across services the clocks may differ, so only the lengths are compared.
                beyond = end - entry[9] if timed[2] == entry[2] else end - start - entry[9] + entry[8]
                if beyond > _LATE and entry[END] and not entry[FAILED] and entry[KIND] != CLIENT:
                    detached = True
                caller[_CALLS].append((start, end, number, detached, linked, failed, service, name))
        return number


def _is_only_answer(client: Record, answer: Record, children: dict[str, list[Record]]) -> bool:
    """Whether the other spans beneath a client span are only its steps, such as a look-up or a connection."""
    others = (one for one in children[client[ID]] if one is not answer)
    return all(one[SERVICE] == client[SERVICE] and not children[one[ID]] for one in others)


def _name_as_next_attempts(refused: list[_Execution], executions: list[_Execution]) -> None:
    """A refused call shows no operation of the callee. Where the same request was made again, that one does."""
    answered: dict[tuple[int, str, str], list[_Execution]] = defaultdict(list)
    for run in executions:
        if run[_ENTRY]:
            answered[id(run[_CALLER]), run[0], run[_TIMED][OPERATION]].append(run)
    for run in refused:
        alike = answered.get((id(run[_CALLER]), run[0], run[_TIMED][OPERATION]), ())
        if later := [other for other in alike[:1000] if other[_TIMED][START] >= run[_TIMED][START]]:
            run[1] = min(later, key=lambda other: other[_TIMED][START])[1]
