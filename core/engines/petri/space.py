"""A net's tangible markings as a Markov chain, with the vanishing ones eliminated."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.markov.elimination import ClosedClassFound, Elimination, TooDense, eliminate
from archrel.core.engines.petri import firing
from archrel.core.engines.petri.encoding import SMALL_TABLE
from archrel.core.engines.petri.exploration import MAX_STATES, explore
from archrel.core.engines.petri.net import Formula, Net, Transition, constant
from archrel.core.engines.unsolvable import BeyondLimit, Unsolvable
from archrel.core.runtime import kernels, progress, workers
from archrel.core.runtime.kernels import Flags, Floats, Ints


class StateSpace:
    """A net's tangible `markings`, the `chain` between them with no self-loops, and its `initial` distribution."""

    def __init__(self, net: Net, max_states: int = MAX_STATES) -> None:
        self.net, self.graph = net, explore(net, max_states)
        self.markings, self.chain = self.graph.markings, self.graph.moves
        self._elimination: Elimination | None = None
        self.initial = np.zeros(self.chain.size)
        self.initial[0] = 1
        if self.graph.vanishing.any() or any(map(_may_change_nothing, net.transitions)):
            self._eliminate_vanishing()

    def _eliminate_vanishing(self) -> None:
        progress.report_progress("eliminating vanishing markings")
        entries, tangible = np.flatnonzero(self.graph.vanishing[:1]), np.flatnonzero(~self.graph.vanishing)
        self._elimination = self._eliminated(entries.astype(np.int32))
        rest = self._elimination.rest
        end = rest.starts[len(tangible)]
        self.chain = Chain(rest.starts[: len(tangible) + 1], rest.targets[:end], rest.rates[:end])
        self.initial = np.zeros(len(tangible))
        if len(entries):
            self.initial[rest.targets[end:]] = rest.rates[end:]
        else:  # the first marking is tangible
            self.initial[0] = 1
        self.markings = self.markings.subset(tangible)

    def _eliminated(self, entries: Ints) -> Elimination:
        """Eliminates vanishing markings. An added state leads to each of `entries`, and shows where it ends."""
        entered = moves = self.graph.moves
        if len(added := np.arange(len(entries))):
            entered = Chain(
                np.append(moves.starts, moves.starts[-1] + 1 + added),
                np.append(moves.targets, entries),
                np.append(moves.rates, np.ones(len(entries))),
            )
        vanishing, tangible = np.flatnonzero(self.graph.vanishing), np.flatnonzero(~self.graph.vanishing)
        try:
            return eliminate(entered, np.concatenate([vanishing[::-1], tangible, moves.size + added]), len(vanishing))
        except ClosedClassFound as found:
            raise self._timeless_trap(found.state) from None
        except TooDense:
            cause = f"its {len(vanishing):,} vanishing markings are too tangled to eliminate"
            raise BeyondLimit(cause, "give independent immediate transitions different priorities") from None

    def _timeless_trap(self, state: int) -> Unsolvable:
        graph, states, seen, rules = self.graph, [state], {state}, set()
        for source in states:
            moves = slice(graph.moves.starts[source], graph.moves.starts[source + 1])
            rules.update(graph.fired[moves].tolist())
            fresh = set(graph.moves.targets[moves].tolist()) - seen if len(states) < 10_000 else set()
            seen |= fresh
            states += fresh
        names = [self.net.transitions[number].name for number in sorted(graph.numbers[rule] for rule in rules)]
        cause = (
            f"time stops: from the marking {graph.markings.describe(state)}, "
            f"the immediate transitions {', '.join(map(repr, names[:20]))} fire for ever"
        )
        return Unsolvable(cause, "make one of them timed, or give the loop a way out", names[0])

    def values(self, formula: Formula, name: str, *, where: Flags | bool = True, least: float = -np.inf) -> Floats:
        values = self.markings.values(formula)
        if (bad := where & ~(np.isfinite(values) & (values >= least))).any():
            state = int(bad.argmax())
            fault = "negative" if values[state] < least else "undefined"
            cause = f"'{name}' is {fault} in the marking {self.markings.describe(state)}"
            raise Unsolvable(cause, "correct the formula; if(p > 0, 1 / p, 0) avoids a division by zero", name)
        return values

    @cached_property
    def measures(self) -> dict[str, Floats]:
        return {name: self.values(formula, name) for name, formula in self.net.measures}

    def figures(self, probabilities: Floats) -> Floats:
        """Everything that is reported of a distribution, for a solver to watch."""
        means = [probabilities @ np.abs(values) for values in self.measures.values()]
        means += [probabilities[self.up].sum(), probabilities[~self.up].sum()] if self.net.up else []
        return np.concatenate([means, self.markings.mean_tokens(probabilities), self.throughput(probabilities)])

    def moves(self) -> list[tuple[int, int, str, float]]:
        """Source, target, timed transition and rate of each move between tangible markings."""
        graph, tangible = self.graph, np.flatnonzero(~self.graph.vanishing)
        timed, fired = graph.moves.rows(tangible), graph.fired[~graph.vanishing[graph.moves.sources()]]
        endings = self._eliminated(timed.targets).rest
        found = []
        for move, source in enumerate(timed.sources().tolist()):
            name, row = self.net.transitions[graph.numbers[fired[move]]].name, len(tangible) + move
            for at in range(endings.starts[row], endings.starts[row + 1]):
                found.append((source, int(endings.targets[at]), name, float(timed.rates[move] * endings.rates[at])))
        return found

    @cached_property
    def up(self) -> Flags:
        up: Flags = self.values(self.net.up or constant(1), "up") != 0
        return up

    def throughput(self, probabilities: Floats) -> Floats:
        """Firings per second of each transition, immediate ones too."""
        graph, weights = self.graph, probabilities
        if self._elimination:
            added = np.zeros(self._elimination.rest.size - len(probabilities))
            weights = self._elimination.weights(np.append(probabilities, added))[: graph.moves.size]
        moves = graph.moves

        def summed(first: int, end: int) -> Floats:
            sums = kernels.scratch(len(graph.numbers), float)
            arguments = (moves.starts[first:], moves.rates, graph.fired)
            kernels.run_kernel(firing.sum_firings, *arguments, weights[first:end], sums, steps=np.inf)
            return sums

        if len(moves.rates) <= SMALL_TABLE:
            sums = np.bincount(graph.fired, weights[moves.sources()] * moves.rates, len(graph.numbers)).astype(float)
        else:
            sums = np.sum(workers.in_stretches(summed, workers.stretches(moves.size)), axis=0)
        return sums[np.argsort(graph.numbers)]


def _may_change_nothing(transition: Transition) -> bool:
    change: dict[int, int] = {}
    for sign, arcs in ((-1, transition.inputs), (1, transition.outputs)):
        for arc in arcs:
            if not isinstance(arc.count, int):
                return True
            change[arc.place] = change.get(arc.place, 0) + sign * arc.count
    return not any(change.values())
