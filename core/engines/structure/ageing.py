"""How often a circuit's nodes go down because an outage grows older, or ends.

Where routers notice late, either can send requests to a member whose own outage is not yet seen.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from archrel.core.engines.structure.circuit import DOWN, UP
from archrel.core.engines.structure.decisions import Chances
from archrel.core.engines.structure.diagram import Diagram

_MOST_PAIRS = 500_000


class _TooLarge(Exception):
    pass


def ageing_frequencies(
    diagram: Diagram, leaves: Mapping[int, Chances], events: Mapping[tuple[int, ...], Sequence[float]]
) -> dict[int, float] | None:
    """By the circuit's nodes; None if the diagram is too large.

    `events` maps the leaves of each event to how often an outage reaches each class. The chances must be real.
    """
    (up, down), decisions = diagram.evaluate(leaves), diagram.ordered_decisions()
    pairs, frequency = _Pairs(decisions, up, down), [0.0] * len(up)
    event_at = {diagram.node_of[leaf]: event for event in events for leaf in event if leaf in diagram.node_of}
    for node, _, condition, high, low in decisions:
        event = event_at.get(condition)
        if event is None:
            frequency[node] = up[condition] * frequency[high] + down[condition] * frequency[low]
            frequency[node] += frequency[condition] * (down[low] - down[high])
            continue
        by_class, rest, chance = [DOWN] * len(event), node, 1.0
        for age, leaf in reversed(list(enumerate(event))):
            rest, by_class[age] = pairs.branches(rest, diagram.node_of.get(leaf))
            frequency[node] += chance * leaves[leaf][1] * frequency[by_class[age]]
            chance *= leaves[leaf][0]
        frequency[node] += chance * frequency[rest]
        reached = [*events[event], 0.0]
        try:
            for age in range(1, len(event)):
                frequency[node] += reached[age] * pairs.up_and_down(by_class[age - 1], by_class[age])
                frequency[node] += max(reached[age] - reached[age + 1], 0) * pairs.up_and_down(by_class[age], rest)
        except _TooLarge:
            return None
    return {node: frequency[at] for node, at in diagram.node_of.items()}


class _Pairs:
    def __init__(self, decisions: list[tuple[int, int, int, int, int]], up: list[float], down: list[float]) -> None:
        self._decisions = {node: rest for node, *rest in decisions}
        self._up, self._down = up, down
        self._found: dict[tuple[int, int], float] = {}

    def branches(self, node: int, condition: int | None) -> tuple[int, int]:
        """The node with `condition` up, and with it down."""
        _, own, high, low = self._decisions.get(node, (0, -1, 0, 0))
        return (high, low) if own == condition else (node, node)

    def up_and_down(self, first: int, second: int) -> float:
        """The chance that the first node is up while the second is down."""
        stack = [(first, second)]
        while stack:
            if self._known(*(pair := stack[-1])) is not None:
                stack.pop()
                continue
            condition = min(self._decisions[node] for node in pair)[1]
            high, low = zip(*(self.branches(node, condition) for node in pair), strict=True)
            if_up, if_down = self._known(*high), self._known(*low)
            if if_up is None or if_down is None:
                stack += [(high[0], high[1]), (low[0], low[1])]
            elif len(self._found) < _MOST_PAIRS:
                self._found[pair] = self._up[condition] * if_up + self._down[condition] * if_down
            else:
                raise _TooLarge
        return self._known(first, second) or 0.0

    def _known(self, first: int, second: int) -> float | None:
        if first in (second, DOWN) or second == UP:
            return 0.0
        if first == UP or second == DOWN:
            return self._down[second] if first == UP else self._up[first]
        return self._found.get((first, second))
