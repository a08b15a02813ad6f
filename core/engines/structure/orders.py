"""Orders of the variables of a decision diagram. Its size can differ a hundredfold between them, and none is best."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from archrel.core.engines.structure.instructions import Excerpt

ORDERS = ("most shared first", "as written", "variables, then the widest", "the narrowest first")


class Orders:
    """Each is a depth-first walk from the top, which keeps together what is used together.

    They differ in which input of a gate they visit first. A variable is a leaf or a module.
    """

    def __init__(self, excerpt: Excerpt) -> None:
        self._children = children = excerpt.circuit.children
        nodes, self._variables = excerpt.nodes.tolist(), set(excerpt.variables.tolist())
        parents = Counter(child for node in nodes for child in children[node])
        self._tops = [node for node in nodes if not parents[node]]
        paths: dict[int, float] = {}
        under: dict[int, int] = {}  # the variables, as a bit mask
        for node in nodes:
            paths[node], under[node] = (1.0, 1 << node) if node in self._variables else (0.0, 0)
            for child in () if node in self._variables else children[node]:
                paths[node], under[node] = paths[node] + paths[child], under[node] | under[child]
        width = {node: mask.bit_count() for node, mask in under.items()}
        self._tops.sort(key=width.__getitem__)
        keys: list[Callable[[int], tuple[float, ...]]] = [
            lambda node: (-parents[node], paths[node]),
            lambda node: (),
            lambda node: (width[node] > 1, -parents[node] if width[node] == 1 else -width[node]),
            lambda node: (width[node],),
        ]
        self._keys = dict(zip(ORDERS, keys, strict=True))

    def levels(self, order: str) -> dict[int, int]:
        found: dict[int, int] = {}
        seen, waiting = set[int](), list(self._tops)
        while waiting:
            if (node := waiting.pop()) not in seen:
                seen.add(node)
                if node in self._variables:
                    found[node] = len(found)
                waiting += sorted(self._children[node], key=self._keys[order])[::-1]
        return found
