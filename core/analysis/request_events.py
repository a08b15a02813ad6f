"""What decides the fate of a request: which parts are up, which brown-outs hold, and what each route sees."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.executions import Executions, Outcome, together
from archrel.core.analysis.faultless import faultless_flows
from archrel.core.analysis.usage import Usage, usages
from archrel.core.engines.structure.circuit import DOWN, UP
from archrel.core.model.attributes import complement
from archrel.core.model.views import Route, Step, route_shares

_MOST_CASES = 16


class Case(NamedTuple):
    """While `holds` is up, routes give these `shares` and these `brown_outs` hold, for `weight` of the requests."""

    holds: int
    shares: Mapping[Route, list[float]]
    brown_outs: tuple[str, ...]
    weight: float = 1.0


class RequestEvents:
    """`nodes` holds what a step needs up each time that it starts. `faultless` holds the outcomes with all up.

    A route whose members are alike, and cannot do without anything that they run, is `collapsed` into one such event.
    Other routes and the brown-outs are conditions, unless a `case` has settled them.
    """

    def __init__(
        self,
        availability: Availability,
        executions: Executions,
        faultless: dict[Step, Outcome],
        case: Case | None = None,
        like: RequestEvents | None = None,
    ) -> None:
        """`like` has those of the model before an edit of its parts."""
        self.availability, self.executions, self.faultless, self.case = availability, executions, faultless, case
        self._model, self._circuit = availability.model, availability.circuit
        self.nodes: dict[Step, int] = {
            name: node for name in self._model.parts if (node := availability.node[name]) != UP
        }
        for name, switches in availability.tree.switch_overs.items():
            self.nodes[name] = self._circuit.vote(len(switches), [availability.at[switch] for switch in switches])
        has_same_faults = like and faultless is like.faultless and self._model.brown_outs == like._model.brown_outs
        self._faultless_flows: list[str] = (
            like._faultless_flows if like and has_same_faults else faultless_flows(executions, faultless)
        )
        self.nodes |= {name: availability.node[name] for name in self._faultless_flows}
        self.collapsed: set[Step] = set()
        self._steps: list[Step] = [*self.nodes, *executions.routes]
        self._bit = {step: 1 << at for at, step in enumerate(self._steps)}
        self._conditions: int = 0
        # What a route or a brown-out adds to a usage depends on more than which events there are.
        is_plain = not executions.routes and not self._model.brown_outs
        self._outline: object = (self._steps, self._faultless_flows) if is_plain else object()
        self.usage: dict[Step, Usage] = (
            like.usage if like and like._outline == self._outline else usages(executions, self._with_own)
        )

    def steps_in(self, mask: int) -> list[Step]:
        """The events, leaving out the conditions."""
        return self._listed(mask & ~self._conditions)

    def conditions_of(self, flow: str) -> list[Step]:
        """The routes, and the hazards that are brown-outs."""
        return self._listed(self.usage[flow].met & self._conditions)

    def seen(self, route: Route) -> list[int]:
        routing = self.availability.tree.routing_of(route)
        return [self.availability.levels[member][routing.delay] for member in routing.members]

    def all_up(self, name: str, mask: int) -> int:
        """The node for these events all being up. It is the element's own if that means the same, as it is solved."""
        nodes = [self.nodes[step] for step in self.steps_in(mask)]
        node, own = self._circuit.vote(len(nodes), nodes), self.availability.node[name]
        return own if node == own or self._circuit.conjuncts(node) == self._circuit.conjuncts(own) else node

    def cases(self, flow: str) -> Iterator[RequestEvents]:
        """One for each state of the flow's conditions if these are few, and else this one alone."""
        conditions = self.conditions_of(flow)
        counts = [
            len(c.members) * (2 ** (len(c.members) - 1) if c.spread else 1) if isinstance(c, Route) else 2
            for c in conditions
        ]
        if not conditions or math.prod(counts) > _MOST_CASES:
            yield self
            return
        again = self._listed(self.usage[flow].repeated)
        for states in product(*(self._states(one, is_repeated=one in again) for one in conditions)):
            holds = self._circuit.vote(len(states), [state.holds for state in states])
            if holds != DOWN:
                shares = {route: parts for state in states for route, parts in state.shares.items()}
                brown_outs = tuple(name for state in states for name in state.brown_outs)
                yield self._within(Case(holds, shares, brown_outs, math.prod(state.weight for state in states)))

    def browned_out(self, name: str, clear: Mapping[str, Outcome]) -> Outcome:
        """A part's outcome while it is up. `clear` gives each brown-out's chances of not holding and of holding."""
        outcomes = [self.faultless[name]]
        for hazard in self._model.brown_outs.get(name, ()):
            if hazard in clear:
                (free, holds), fails = clear[hazard], self._model.parts[hazard].fails
                outcomes.append((free + holds * complement(fails), holds * fails))
        return together(outcomes)

    def _within(self, case: Case) -> RequestEvents:
        executions, holding = self.executions.routed(case.shares), dict.fromkeys(case.brown_outs, (0.0, 1.0))
        faultless = executions.solve({name: self.browned_out(name, holding) for name in self._model.parts})
        return RequestEvents(self.availability, executions, faultless, case)

    def _states(self, condition: Step, *, is_repeated: bool) -> list[Case]:
        circuit = self._circuit
        if not isinstance(condition, Route):
            clear = self.nodes[condition]
            return [Case(clear, {}, ()), Case(circuit.choice(clear, DOWN, UP), {}, (str(condition),))]
        seen, found = self.seen(condition), dict[tuple[float, ...], list[int]]()
        size = len(seen)
        patterns = (
            product((1, 0), repeat=size) if condition.spread else [(*[0] * at, 1)[:size] for at in range(size + 1)]
        )
        for pattern in patterns:
            literals = [
                node if is_up else circuit.choice(node, DOWN, UP) for node, is_up in zip(seen, pattern, strict=False)
            ]
            shares = route_shares(condition, [*pattern, *[0] * (size - len(pattern))])
            found.setdefault(tuple(shares), []).append(circuit.vote(len(literals), literals))
        if is_repeated:
            return [Case(circuit.vote(1, nodes), {condition: list(shares)}, ()) for shares, nodes in found.items()]
        # A request that meets the route once goes to one member, and needs all that this one needs.
        return [
            Case(circuit.vote(1, nodes), {condition: [float(at == chosen) for at in range(size)]}, (), share)
            for shares, nodes in found.items()
            for chosen, share in enumerate(shares)
            if share
        ]

    def _with_own(self, step: Step, inner: Usage, found: Mapping[Step, Usage]) -> Usage:
        if isinstance(step, Route):
            return self._of_route(step, inner, found)
        if not isinstance(step, str):
            return inner
        own = self._bit.get(step, 0)
        if step in self._faultless_flows:
            return Usage(own, own)
        brown_outs = sum(self._bit.get(name, 0) for name in self._model.brown_outs.get(step, ())) * (not self.case)
        self._conditions |= brown_outs
        return Usage(inner.met | own | brown_outs, inner.needed | own, inner.repeated)

    def _of_route(self, route: Route, inner: Usage, found: Mapping[Step, Usage]) -> Usage:
        if self.case and route in self.case.shares:
            return inner
        own, first = self._bit[route], self.faultless[route.members[0]]
        if route.spread or any(
            found[name].met != found[name].needed or not all(map(_is_close, self.faultless[name], first))
            for name in route.members
        ):
            self._conditions |= own
            return inner._replace(met=inner.met | own)
        up = [self.all_up(name, found[name].needed) for name in route.members]
        if up == [self.availability.node[name] for name in route.members]:
            self.nodes[route] = self.availability.at[self.availability.tree.routing_of(route)]
        else:
            self.nodes[route] = self.availability.route([*self.seen(route), UP], [*up, up[0]])
        self.collapsed.add(route)
        return Usage(own, own)

    def _listed(self, mask: int) -> list[Step]:
        return [self._steps[bit] for bit, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]


def _is_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-12)
