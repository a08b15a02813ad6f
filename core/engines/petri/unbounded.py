"""An early proof that a net is unbounded: a firing sequence that gains tokens and can always be repeated."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from archrel.core.engines.petri.graph import Graph
from archrel.core.engines.petri.net import Net, Transition
from archrel.core.runtime.kernels import Ints

_LONGEST_SEQUENCE = 200


def unbounded_places(net: Net, graph: Graph, parent: Ints) -> list[int]:
    """Places that a repeatable sequence on the way to a new marking fills. Finding none proves nothing."""
    if not _growing(net, graph, parent, len(parent) - 1):
        return []
    states = np.linspace(len(parent) // 2, len(parent) - 1, 200).astype(int).tolist()
    # A place that grows slowly shows on the path to its fullest marking.
    states += [int(graph.markings.column(place)[: len(parent)].argmax()) for place in range(min(len(net.places), 200))]
    return sorted({place for state in states for place in _growing(net, graph, parent, state)})


def _growing(net: Net, graph: Graph, parent: Ints, state: int) -> list[int]:
    path = [state]
    while path[-1] > 0 and len(path) <= _LONGEST_SEQUENCE:
        path.append(int(parent[path[-1]]))
    tokens = graph.markings.tokens(np.array(path))
    gains = tokens[0] - tokens[1:]
    loses_nothing = (gains >= 0).all(axis=1)
    if not loses_nothing.any():
        return []
    # More tokens could stop the sequence through its own conditions, or by waking an immediate transition.
    watched: set[int] = set()
    for transition in net.transitions:
        if transition.immediate:
            watched |= _conditions(transition) | {arc.place for arc in (*transition.inputs, *transition.tests)}
    for step, (later, earlier) in enumerate(pairwise(path)):
        moves = slice(graph.moves.starts[earlier], graph.moves.starts[earlier + 1])
        rule = graph.fired[moves][np.argmax(graph.moves.targets[moves] == later)]
        watched |= _conditions(net.transitions[graph.numbers[rule]])
        if loses_nothing[step] and watched.isdisjoint(filled := np.flatnonzero(gains[step]).tolist()):
            return list(filled)
    return []


def _conditions(transition: Transition) -> set[int]:
    arcs = (*transition.inputs, *transition.outputs, *transition.tests, *transition.inhibitors)
    formulas = [transition.rate, transition.guard or (), *(a.count for a in arcs if not isinstance(a.count, int))]
    read = {int(operand) for formula in formulas for name, operand in formula if name == "place"}
    return read | {arc.place for arc in transition.inhibitors}
