"""Limits on a model as a whole, whose elements may each be within their own."""

from __future__ import annotations

from dataclasses import dataclass

from archrel.core.model.kinds import Part
from archrel.core.model.views import StateView, steps_within
from archrel.dsl.diagnostics import ArchError, Span, mistake

MAX_MENTIONS = 1_000_000
MAX_STATES = 500_000
MAX_DEPENDENT_REPLICAS = 500_000
MAX_NET_NODES = 200_000


@dataclass
class Size:
    mentions: int = 0
    states: int = 0
    dependent_replicas: int = 0
    net_nodes: int = 0

    def add_view(self, view: StateView) -> None:
        self.states += sum(len(step.states) for step in steps_within(view) if isinstance(step, StateView))

    def add_part(self, part: Part) -> None:
        self.dependent_replicas += part.replicas if part.pool else 0

    def excess(self, span: Span) -> ArchError | None:
        if self.mentions > MAX_MENTIONS:
            limit, hint = f"{MAX_MENTIONS:,} uses of elements", "put a list that many styles share into one style"
        elif self.states > MAX_STATES:
            limit, hint = f"{MAX_STATES:,} states in its styles and flows", "each retry is a state, so use fewer"
        elif self.dependent_replicas > MAX_DEPENDENT_REPLICAS:
            limit = f"{MAX_DEPENDENT_REPLICAS:,} replicas that depend on each other"
            hint = "use fewer, or leave out 'failover', 'standby' or 'crews'"
        elif self.net_nodes > MAX_NET_NODES:
            limit, hint = f"{MAX_NET_NODES:,} places and transitions", "each use of a net with params counts anew"
        else:
            return None
        return mistake(f"with this element, the model passes the limit of {limit}", span, hint, "limit")
