"""A gate as a series of if-then-else choices, from which a decision diagram is built."""

from __future__ import annotations

import itertools
from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import lru_cache

from archrel.core.engines.structure.circuit import DOWN, UP, Gate

_FEW_INPUTS = 8
# An input's position, and what follows if it is up and if it is down, as positions among the outcomes and steps.
_Step = tuple[int, int, int]


def tally(
    gate: Gate,
    inputs: list[int],
    outcomes: list[int],
    level_of: Callable[[int], int],
    choose: Callable[[int, int, int], int],
) -> int:
    """From the lowest input up, so that each choice adds on top of what is built."""
    if outcomes == [DOWN, UP] and (need := gate.thresholds[1]) in (1, sum(gate.weights)):
        *above, node = sorted(inputs, key=level_of)
        for condition in reversed(above):
            node = choose(condition, UP, node) if need == 1 else choose(condition, node, DOWN)
        return node
    ordered = sorted(zip(inputs, gate.weights, strict=True), key=lambda pair: level_of(pair[0]))
    built, weights = [*outcomes], tuple([weight for _, weight in ordered])
    for at, high, low in (_kept_steps if len(inputs) <= _FEW_INPUTS else _steps)(gate.thresholds, weights):
        built.append(choose(ordered[at][0], built[high], built[low]))
    return built[-1]


@lru_cache(maxsize=256)
def _kept_steps(thresholds: tuple[int, ...], weights: tuple[int, ...]) -> Iterable[_Step]:
    return list(_steps(thresholds, weights))


def _steps(thresholds: tuple[int, ...], weights: tuple[int, ...]) -> Iterable[_Step]:
    """One for each input and each sum of the inputs before it that leaves the outcome open."""
    rest, positions = sum(weights), itertools.count(len(thresholds))
    undecided: list[Iterable[int]] = [[0]]
    for weight in weights:
        rest -= weight
        sums = {total + more for total in undecided[-1] for more in (0, weight)}
        undecided.append([s for s in sums if bisect_right(thresholds, s) != bisect_right(thresholds, s + rest)])
    below: dict[int, int] = {}
    for at in range(len(weights) - 1, -1, -1):
        built = {}
        for total in undecided[at]:
            high, low = (below.get(s, bisect_right(thresholds, s) - 1) for s in (total + weights[at], total))
            built[total] = next(positions)
            yield at, high, low
        below = built
