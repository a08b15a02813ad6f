"""Absorbing chains with two endings, solved without subtraction.

A weight is a float, or an array that holds many variants of the chain at once.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

Weight = Any
Row = dict[int, Weight]
SUCCESS, FAILURE = -1, -2
_DENSE_COST = 300


class _Pivot(NamedTuple):
    state: int
    leaving: Row  # probabilities, once the state's own loop is taken out
    entering: Row
    total: Weight


class Absorption:
    """Solves a chain for its endings. `rows[i]` maps state i's successors to their chances, and is used up."""

    def __init__(self, rows: list[Row]) -> None:
        self._pivots = list(_eliminate(rows))
        self.success: Row = {SUCCESS: 1.0, FAILURE: 0.0}
        self.failure: Row = {SUCCESS: 0.0, FAILURE: 1.0}
        for state, leaving, _, _ in reversed(self._pivots):
            self.success[state] = sum(p * self.success[target] for target, p in leaving.items())
            self.failure[state] = sum(p * self.failure[target] for target, p in leaving.items())

    def visits(self) -> Row:
        """The mean number of visits to each state, from state 0."""
        started: Row = {0: 1.0}
        for state, leaving, _, _ in self._pivots:
            if state in started:
                for target, p in leaving.items():
                    started[target] = started.get(target, 0.0) + started[state] * p
        visits: Row = {}
        for state, _, entering, total in reversed(self._pivots):
            visits[state] = (started.get(state, 0.0) + sum(visits[i] * p for i, p in entering.items())) / total
        return visits


def _eliminate(rows: list[Row]) -> Iterator[_Pivot]:
    """Eliminates states in order if every move leads forward, and else the one with the least fill-in first."""
    if all(target > state or target < 0 for state, row in enumerate(rows) for target in row):
        yield from (_Pivot(state, row, {}, 1.0) for state, row in enumerate(rows))
        return
    sources: dict[int, set[int]] = {state: set() for state in range(len(rows))}
    for state, row in enumerate(rows):
        row.pop(state, None)
        for target in row:
            if target >= 0:
                sources[target].add(state)
    queue = sorted((len(sources[state]) * len(row), state) for state, row in enumerate(rows))
    while queue:
        cost, state = heapq.heappop(queue)
        row = rows[state]
        if (now := len(sources[state]) * len(row)) > cost:
            heapq.heappush(queue, (now, state))
            continue
        if now > _DENSE_COST and now * 200 > len(sources) ** 2:
            yield from _eliminate_dense(rows, list(sources))
            return
        total = sum(row.values())
        trapped = total == 0  # a loop that is never left never succeeds
        row[FAILURE], total = row.get(FAILURE, 0.0) + trapped, total + trapped
        leaving = {target: weight / total for target, weight in row.items()}
        entering = {source: rows[source].pop(state) for source in sorted(sources.pop(state))}
        for target, p in leaving.items():
            for source, weight in entering.items():
                if source != target:
                    rows[source][target] = rows[source].get(target, 0.0) + weight * p
            if target >= 0:
                sources[target].update(entering)
                sources[target] -= {state, target}
        yield _Pivot(state, leaving, entering, total)


def _eliminate_dense(rows: list[Row], states: list[int]) -> Iterator[_Pivot]:
    names = [SUCCESS, FAILURE, *states]
    index = {name: at for at, name in enumerate(names)}
    shape = max((np.shape(weight) for state in states for weight in rows[state].values()), key=len)
    matrix = np.zeros((len(names), len(names), *shape))
    for state in states:
        for target, weight in rows[state].items():
            matrix[index[state], index[target]] = weight
    for k in range(len(names) - 1, 1, -1):
        matrix[k, 1] += matrix[k, :k].sum(axis=0) == 0
        total = matrix[k, :k].sum(axis=0)
        leaving, entering = matrix[k, :k] / total, matrix[2:k, k]
        matrix[2:k, :k] += entering[:, None] * leaving
        yield _Pivot(
            names[k], dict(zip(names, leaving, strict=False)), dict(zip(states, entering, strict=False)), total
        )
