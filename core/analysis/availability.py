"""Availability and failure frequency of every element, with each shared host or part counted once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from archrel.core.engines.structure.circuit import UP, Circuit
from archrel.core.engines.structure.diagram import Chances
from archrel.core.engines.structure.solver import Solver
from archrel.core.failures.fault_tree import FaultTree, Node, Replicas, SwitchOver, Vote, inputs_of
from archrel.core.failures.replicas import Share
from archrel.core.model.kinds import Life

# The frequency is Σ ν ∂U/∂q over the leaves. Giving each q the imaginary part ν · _STEP finds it in the same pass.
_STEP = 1e-20
_FAINTEST = 1e-315 / _STEP  # a lower frequency has lost its digits to underflow


class Availability:
    """`node` is each element's place in the `circuit`, and `own` a part's leaf for each number of hosted replicas."""

    def __init__(self, tree: FaultTree, like: Availability | None = None) -> None:
        self.tree, self.parts, self.model, self.circuit = tree, tree.parts, tree.parts.model, Circuit()
        self.at: dict[Node, int] = {}
        self.own: dict[str, dict[int, int]] = {}
        self.shares: dict[int, Share] = {}
        self.switches = [node for node in tree.nodes if isinstance(node, SwitchOver)]
        depth: dict[Node, int] = {}
        for node in tree.nodes:
            self.at[node] = self._add(node)
            if self.switches:
                under = node.serving if isinstance(node, SwitchOver) else inputs_of(node)
                depth[node] = max((depth[other] for other in under), default=0) + isinstance(node, SwitchOver)
        self.switch_levels = max(depth.values(), default=0)
        self.node = {name: self.at[node] for name, node in tree.node.items()}
        hosts = {host for part in self.model.parts.values() for host in part.on}
        self.host_leaves = [leaf for host in hosts for leaf in self.own[host].values()]
        serving = [self.at[node] for switch in self.switches for node in switch.serving]
        self.solver: Solver = Solver(
            self.circuit, [*self.node.values(), *serving], self.host_leaves, like=like.solver if like else None
        )
        self.leaves, self._chances = self.solve(self.shares)
        self.error = sum(weight * self.error_of(name) for name, weight in self.model.system.items())

    def life(self, name: str) -> Life:
        life = _life(self._chances[self.node[name]])
        return Life(life.availability, life.unavailability, None) if name in self.parts.untimed else life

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
        return {leaf: (up.real, down.real) for leaf, (up, down) in self.leaves.items()}

    def working(self) -> dict[str, float]:
        """The mean number of replicas at work in each part that has a speed."""
        names = [name for name, replica in self.parts.replica.items() if replica.speed is not None]
        idle_spares = {name for name in names if not self.model.parts[name].spares_work}
        leaves = self.real_leaves()
        for name in names:
            for leaf in self.own[name].values() if name not in idle_spares else ():
                share = self.shares[leaf].working / self.model.parts[name].replicas
                leaves[leaf] = (share, 1 - share)
        chances = self.solver.chances(leaves, refine=False) if names else {}
        return {name: self.most_working(name) * chances[self.node[name]][0] for name in names}

    def most_working(self, name: str) -> int:
        """How many requests it serves at once. A style counts as one server."""
        if (part := self.model.parts.get(name)) is None:
            return 1
        return part.replicas if part.spares_work else part.need

    def solve(self, shares: Mapping[int, Share]) -> tuple[dict[int, Chances], dict[int, Chances]]:
        """The chances of the leaves, and of all nodes. Each pass settles one more level of nested switch-overs."""
        leaves = {leaf: as_chances(*share[:3]) for leaf, share in shares.items()}
        leaves |= {self.at[switch]: (1.0, 0.0) for switch in self.switches}
        for _ in range(self.switch_levels):
            found = self.solver.chances(leaves, refine=False)
            for switch in self.switches:
                rate = sum(_life(found[self.at[node]]).failure_rate for node in switch.serving)
                cycle = 1 + rate * switch.duration
                leaves[self.at[switch]] = as_chances(1 / cycle, rate * switch.duration / cycle, rate / cycle)
        return leaves, self.solver.chances(leaves)

    def _add(self, node: Node) -> int:
        if isinstance(node, Vote):
            return self.circuit.vote(node.need, [self.at[member] for member in node.members])
        return self._add_replicas(node) if isinstance(node, Replicas) else self.circuit.leaf()

    def _add_replicas(self, group: Replicas) -> int:
        name, part = group.name, group.part
        replica, replicas = self.parts.replica[name], self.parts.replicas(name)
        hosted: Counter[int] = Counter({} if group.hosts else {UP: part.replicas})
        for host, count in group.placement.items():
            hosted[self.at[host]] += count
        possible = {hosted[UP]}
        for node, count in hosted.items():
            possible |= {total + count for total in possible} if node != UP else set()
        self.own[name], outcomes = {}, {}
        for count in sorted(count for count in possible if count >= part.need):
            share = replicas.share(count)
            outcomes[count] = self.circuit.leaf() if share.down or replica.speed is not None else UP
            if outcomes[count] != UP:
                self.own[name][count], self.shares[outcomes[count]] = outcomes[count], share
        return self.circuit.tally(hosted, outcomes)


def as_chances(up: float, down: float, frequency: float) -> Chances:
    return (complex(up, -frequency * _STEP), complex(down, frequency * _STEP)) if frequency else (up, down)


def frequency_of(down: complex) -> float:
    return down.imag / _STEP


def _life(chances: Chances) -> Life:
    up, down = chances
    total = (up.real + down.real) or 1.0
    frequency = frequency_of(down if down.real < up.real else -up)
    return Life(up.real / total, down.real / total, frequency if frequency > _FAINTEST else 0.0)
