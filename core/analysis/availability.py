"""Availability and failure frequency of every element, with each shared host or part counted once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import NamedTuple

from archrel.core.analysis.outage_circuit import OutageCircuit
from archrel.core.engines.structure.decisions import Chances
from archrel.core.engines.structure.diagram import Diagram, diagram_of
from archrel.core.engines.structure.solver import Solver
from archrel.core.failures.fault_tree import FaultTree, Node, SwitchOver, inputs_of
from archrel.core.failures.replicas import Independent, Share
from archrel.core.model.kinds import Life

# The frequency is Σ ν ∂U/∂q over the leaves. Giving each q the imaginary part ν · _STEP finds it in the same pass.
_STEP = 1e-20
_FAINTEST = 1e-315 / _STEP  # a lower frequency has lost its digits to underflow
_SIMPLE = 8000  # steps of a diagram


class _Solution(NamedTuple):
    solver: Solver
    leaves: dict[int, Chances]
    chances: dict[int, Chances]
    error: float


class Availability(OutageCircuit):
    """`node` is each element's place in the `circuit`, which is solved when a figure is first wanted.

    `original` is that of the model before an edit, if the two share their circuit.
    """

    def __init__(self, tree: FaultTree, like: Availability | None = None) -> None:
        super().__init__(tree, like)
        self.parts, self.model, self._like = tree.parts, tree.parts.model, like
        self.original = like if like and like.circuit is self.circuit else None
        self.node: dict[str, int] = (
            self.original.node if self.original else {name: self.levels[node][0.0] for name, node in tree.node.items()}
        )
        self.shares: dict[int, Share] = dict(like.shares) if like and self.edited is not None else {}
        for name in self.model.parts if self.edited is None else self.edited:
            self.shares |= self.shares_of(name)
        depth: dict[Node, int] = {}
        for node in tree.nodes if self.switches else ():
            under = node.serving if isinstance(node, SwitchOver) else inputs_of(node)
            depth[node] = max((depth[other] for other in under), default=0) + isinstance(node, SwitchOver)
        self.switch_levels = max(depth.values(), default=0)

    @cached_property
    def at(self) -> dict[Node, int]:
        """The place in the circuit of each node of the tree."""
        return {node: levels[0.0] for node, levels in self.levels.items()}

    @cached_property
    def host_leaves(self) -> list[int]:
        if self.original:
            return self.original.host_leaves
        causes = {name for part in self.model.parts for name in self.model.uses(part)}
        return [leaf for name in causes for leaf in self.leaves_of(name)]

    @property
    def solver(self) -> Solver:
        """It has solved the circuit for the `leaves`."""
        return self._solution.solver

    @property
    def leaves(self) -> dict[int, Chances]:
        return self._solution.leaves

    @property
    def error(self) -> float:
        return self._solution.error

    @property
    def _chances(self) -> dict[int, Chances]:
        return self._solution.chances

    @cached_property
    def _solution(self) -> _Solution:
        # An edit of a speed, a reliability or a cost leaves every outage as it is.
        if self.original and self.shares == self.original.shares:
            return self.original._solution
        roots = [
            *self.node.values(),
            *self.working.values(),
            *(self.at[node] for switch in self.switches for node in switch.serving),
            *(node for pairs in self.instant.values() for pair in pairs for node in pair),
        ]
        flows = [self.node[name] for name in self.model.system]
        like = self._like.solver if self._like else None
        solver = Solver(self.circuit, roots, self.host_leaves, like=like, focus=flows)
        leaves, chances = self._solve(solver, self.shares)
        error = sum(weight * solver.error_of(self.node[name]) for name, weight in self.model.system.items())
        return _Solution(solver, leaves, chances, error)

    def life(self, name: str) -> Life:
        life = _life(self._chances[self.node[name]])
        if name in self.parts.untimed:
            return Life(life.availability, life.unavailability, None)
        return Life(
            life.availability, life.unavailability, (life.frequency or 0.0) + self._ageing.get(self.node[name], 0)
        )

    def unseen(self, name: str) -> float:
        """The share of time for which a group or rescheduled part is down only because it has not yet noticed."""
        pairs = [[_life(self._chances[node]).unavailability for node in pair] for pair in self.instant.get(name, ())]
        return sum(late - instant for late, instant in pairs if late > instant * (1 + 1e-12))

    @property
    def frequency_error(self) -> float:
        """Where the failures that repairs cause could not be counted: a rough size of their share of all failures."""
        if not self.circuit.event_of or all(self.node[name] in self._ageing for name in self.model.system):
            return 0.0
        return max(map(self.unseen, self.instant), default=0.0)

    @cached_property
    def _ageing(self) -> dict[int, float]:
        if not self.circuit.event_of:
            return {}
        events = [pair for name in self.model.parts for pair in self.events_of(name)]
        events += [(event, self._switch_seen(switch, self._chances)) for switch, event in self.switches.items()]
        reached = {
            event.leaves: [seen(d).frequency for d in event.delays] for event, seen in events if event.delays[1:]
        }
        return self.solver.ageing_frequencies(self.real_leaves(), reached)

    def of_system(self) -> Life:
        lives = [(weight, self.life(name)) for name, weight in self.model.system.items()]
        timed = self.parts.untimed.keys().isdisjoint(self.model.beneath(self.model.system))
        return Life(
            min(1.0, sum(weight * life.availability for weight, life in lives)),
            min(1.0, sum(weight * life.unavailability for weight, life in lives)),
            sum(weight * (life.frequency or 0.0) for weight, life in lives) if timed else None,
        )

    def error_of(self, name: str | None) -> float:
        """How far off the unavailability of an element, or of the system, may be."""
        return self.solver.error_of(self.node[name]) if name else self.error

    def chances_of(self, node: int) -> tuple[Chances, float] | None:
        """A solved node's chances up and down, and how far off they may be."""
        if node not in self._chances:
            return None
        life = _life(self._chances[node])
        return (life.availability, life.unavailability), self.solver.error_of(node)

    def up_with_frequency(self, node: int) -> complex:
        """A solved node's chance up, in the form of `as_chances`."""
        life = _life(self._chances[node])
        return complex(as_chances(life.availability, life.unavailability, life.frequency or 0.0)[0])

    def real_leaves(self) -> dict[int, Chances]:
        if not self.switches:  # only their chances need the circuit solved
            return self._leaves_of_parts()
        return {leaf: (up.real, down.real) for leaf, (up, down) in self.leaves.items()}

    def _leaves_of_parts(self) -> dict[int, Chances]:
        return {leaf: (share.up, share.down) for leaf, share in self.shares.items()}

    def mean_working(self) -> dict[str, float]:
        """The mean number of replicas at work in each part that has a speed."""
        names = [name for name, replica in self.parts.replica.items() if replica.speed is not None]
        if not names:
            return {}
        leaves = self._leaves_of_parts()
        for name in names:
            for leaf in self.own[name].values() if self.model.parts[name].spares_work else ():
                share = self.shares[leaf].working / self.model.parts[name].replicas
                leaves[leaf] = (share, 1 - share)
        if diagram := self._working_diagram:
            chances = diagram.chances(leaves)
        else:
            chances = self.solver.chances(self.real_leaves() | leaves, refine=False)
        return {name: self.most_working(name) * chances[self.working[name]][0] for name in names}

    @cached_property
    def _working_diagram(self) -> Diagram | None:
        """The parts alone, which are far less to solve than the styles above them. None if they are not simple."""
        if self.original:
            return self.original._working_diagram
        if self.circuit.event_of:
            return None
        diagram = diagram_of(self.circuit, self.working.values(), allowance=_SIMPLE, budget=_SIMPLE)
        return None if diagram.overflowed else diagram

    def most_working(self, name: str) -> int:
        """How many requests it serves at once. A style counts as one server."""
        if (part := self.model.parts.get(name)) is None:
            return 1
        return part.replicas if part.spares_work else part.need

    def solve(self, shares: Mapping[int, Share]) -> tuple[dict[int, Chances], dict[int, Chances]]:
        """The chances of the leaves, and of all nodes. Each pass settles one more level of nested switch-overs."""
        return self._solve(self.solver, shares)

    def _solve(self, solver: Solver, shares: Mapping[int, Share]) -> tuple[dict[int, Chances], dict[int, Chances]]:
        leaves = {leaf: as_chances(*share[:3]) for leaf, share in shares.items()}
        leaves |= {leaf: (1.0, 0.0) for event in self.switches.values() for leaf in event.leaves}
        for _ in range(self.switch_levels):
            found = solver.chances(leaves, refine=False)
            for switch, event in self.switches.items():
                own = event.shares(self._switch_seen(switch, found))
                leaves |= {leaf: as_chances(*share[:3]) for leaf, share in own.items()}
        return leaves, solver.chances(leaves)

    def switch_life(self, switch: SwitchOver, chances: Mapping[int, Chances] | None = None) -> Life:
        rate = sum(_life((chances or self._chances)[self.at[node]]).failure_rate for node in switch.serving)
        cycle = 1 + rate * switch.duration
        return Life(1 / cycle, rate * switch.duration / cycle, rate / cycle)

    def _switch_seen(self, switch: SwitchOver, chances: Mapping[int, Chances]) -> Callable[[float], Share]:
        return partial(Independent(self.switch_life(switch, chances), 1).seen, 1)


def as_chances(up: float, down: float, frequency: float) -> Chances:
    return (complex(up, -frequency * _STEP), complex(down, frequency * _STEP)) if frequency else (up, down)


def frequency_of(down: complex) -> float:
    return down.imag / _STEP


def _life(chances: Chances) -> Life:
    up, down = chances
    total = (up.real + down.real) or 1.0
    frequency = frequency_of(down if down.real < up.real else -up)
    return Life(up.real / total, down.real / total, frequency if frequency > _FAINTEST else 0.0)
