"""A decision diagram of up to millions of nodes, for a circuit in which much is shared."""

from __future__ import annotations

import math

from archrel.core.engines.structure.construction import Construction
from archrel.core.engines.structure.diagram import Diagram
from archrel.core.engines.structure.instructions import Excerpt
from archrel.core.engines.structure.orders import ORDERS, Orders
from archrel.core.runtime import progress

# The steps that an order may have taken by the end of each round, and how many orders stay in it.
ROUNDS = ((32_000, 1), (500_000, 4), (1_500_000, 4), (5_000_000, 3), (24_000_000, 1))


class LargeDiagram(Diagram):
    """It was built under the `order` of that name. Its `work` counts that kernels solve it."""

    def __init__(self, built: Construction, order: str) -> None:
        super().__init__(built)
        self.order, self.work = order, len(self.node_of) + math.ceil(self.size / 30)


def large_diagram(excerpt: Excerpt, favourite: str | None = None) -> LargeDiagram | None:
    """Races several orders, the `favourite` first. None if the diagram is too large under all of them."""
    orders, names = Orders(excerpt), sorted(ORDERS, key=lambda order: order != favourite)
    attempts: dict[str, Construction] = {}
    for most, kept in ROUNDS[bool(favourite) :]:
        if kept < len(attempts):
            names = sorted(attempts, key=lambda order: -attempts[order].share_done)[:kept]
            attempts = {order: attempts[order] for order in names}
        for order in names[:kept]:
            progress.report_progress(f"availability: a decision diagram of up to {most:,} nodes")
            attempts[order] = attempts.get(order) or Construction(excerpt, orders.levels(order))
            if attempts[order].go_on(most):
                return LargeDiagram(attempts[order], order)
    return None
