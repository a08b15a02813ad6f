"""What is down while one part is lost with all its replicas, and nothing else is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from archrel.core.failures.fault_tree import FaultTree, Node, Replicas, Routing, SwitchOver, inputs_of, spares_of
from archrel.core.runtime.kernels import Flags


class Takedown(NamedTuple):
    """The elements that stay `down`, the lost part among them, and those that a failover brings back."""

    down: list[str]
    interrupted: list[str]


def takedowns_of(tree: FaultTree, lost: Sequence[str]) -> dict[str, Takedown]:
    """For each of these parts. One pass over the tree serves them all."""
    names = np.array(list(tree.node), dtype=object)
    lasting, at_first = (_down(tree, lost, at_first=at_first) for at_first in (False, True))
    return {
        name: Takedown(names[lasting[:, at]].tolist(), names[at_first[:, at] & ~lasting[:, at]].tolist())
        for at, name in enumerate(lost)
    }


def _down(tree: FaultTree, lost: Sequence[str], *, at_first: bool) -> Flags:
    """A row for each element, and a column for each loss. `at_first`, no failover that takes time has ended."""
    columns: dict[Node, int] = {tree.replicas[name]: at for at, name in enumerate(lost)}
    down: dict[Node, Flags] = {}
    for node in tree.nodes:
        inputs = node.placement if isinstance(node, Replicas) else Counter(inputs_of(node))
        spares = spares_of(node)
        if at_first and isinstance(node, SwitchOver):
            inputs = Counter(node.serving)
        elif at_first and isinstance(node, Routing) and node.delay:
            inputs, spares = Counter(node.members if node.spread else node.members[:1]), 0
        elif at_first and isinstance(node, Replicas) and node.part.failover:
            spares = 0
        count = np.zeros(len(lost), dtype=np.int64)
        for inner, times in inputs.items():
            count += times * down[inner]
        down[node] = count > spares
        if node in columns:
            down[node][columns[node]] = True
    return np.array([down[node] for node in tree.node.values()]).reshape(len(tree.node), len(lost))
