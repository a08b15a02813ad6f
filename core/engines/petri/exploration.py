"""Finds every reachable marking of a net, breadth first, and the moves between them."""

from __future__ import annotations

import numpy as np

from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.petri import firing
from archrel.core.engines.petri.encoding import Markings, encode_rules, layout_for
from archrel.core.engines.petri.graph import Graph
from archrel.core.engines.petri.net import Net
from archrel.core.engines.petri.unbounded import unbounded_places
from archrel.core.engines.unsolvable import BeyondLimit, TooLarge, Unsolvable
from archrel.core.runtime import kernels, progress

MAX_STATES = 10_000_000
MAX_TRANSITIONS = 32_000
_BYTES_PER_STATE = 280  # what the search may hold for each marking of the limit: 2.8 GB by default
_MAX_WIDTH = 50
_PLAIN_MARKINGS = 4000  # up to here, compiled code is not worth loading


def explore(net: Net, max_states: int = MAX_STATES) -> Graph:
    if len(net.transitions) > MAX_TRANSITIONS:
        raise BeyondLimit(f"it has more than the limit of {MAX_TRANSITIONS:,} transitions", "make it smaller")
    return _Search(net, max_states).run()


class _Search:
    """Drives the search kernel, which stops whenever it needs more memory or more bits for a place."""

    def __init__(self, net: Net, max_states: int) -> None:
        self.net, self.max_states = net, max_states
        self.rules, self.programs, self.numbers = encode_rules(net)
        self.widths = [max(tokens.bit_length(), 1) for tokens in net.initial]
        self.layout = layout_for(self.widths)
        self.span = np.array([0, 1, 0, 0], np.int64)
        self.tokens, self.after = (np.zeros(len(net.places), np.int64) for _ in range(2))
        types = (np.int64, np.int32, np.int32, np.bool_, np.int64, np.int32, np.float64, np.int16)
        self.store = firing.Store(*(np.zeros(self.layout.words, dtype) for dtype in types))
        np.add.at(self.store.markings, self.layout.word, np.array(net.initial, np.int64) << self.layout.shift)
        self.cost = 10 + len(net.places) + 2 * len(net.transitions)  # of expanding one marking

    @property
    def found(self) -> int:
        return int(self.span[1])

    def markings(self) -> Markings:
        packed = self.store.markings[: self.found * self.layout.words].reshape(self.found, self.layout.words)
        return Markings(self.net.places, self.layout, packed)

    def graph(self) -> Graph:
        store, done = self.store, int(self.span[0])
        count = store.starts[done]
        moves = Chain(store.starts[: done + 1], store.targets[:count], store.rates[:count])
        return Graph(self.markings(), store.vanishing[:done], moves, store.fired[:count], self.numbers)

    def run(self) -> Graph:
        checked = 0
        while (done := int(self.span[0])) < self.found:
            self.span[2] = done + 1 + min(max(done // 2, 200), 20_000_000 // self.cost)
            arguments = (self.rules, self.programs, self.layout, self.store, self.tokens, self.after, self.span)
            steps = np.inf if max(self.found, 6 * (self.found - done)) > _PLAIN_MARKINGS else done * self.cost / 10
            status, culprit = kernels.run_kernel(firing.search, *arguments, steps=steps)
            if self.found > self.max_states:
                raise self._too_large(f"it has more than {self.max_states:,} markings")
            if status == firing.FULL:
                self._make_room()
            elif status == firing.OVERFLOW:
                self._widen(culprit)
            elif status != firing.PAUSED:
                raise self._bad_transition(status, culprit)
            if self.found > 2 * checked + 500:
                checked = self.found
                self._refuse_if_unbounded()
            progress.report_progress(f"exploring: {self.found:,} markings")
        moves = int(self.store.starts[self.found])
        for array in (self.store.targets, self.store.rates, self.store.fired):
            kernels.grow(array, moves)
        return self.graph()

    def _make_room(self) -> None:
        store, spare = self.store, 2 * len(self.net.transitions) + firing.BATCH
        moves = int(store.starts[self.span[0]])
        if sum(array.nbytes for array in store) > _BYTES_PER_STATE * max(self.max_states, MAX_STATES):
            raise self._too_large(f"its first {self.found:,} markings fill the memory that it may use")
        if moves + spare > len(store.targets):
            for array in (store.targets, store.rates, store.fired):
                kernels.grow(array, moves + moves // 8 + 16 * spare)
        if self.found + spare > len(store.parent):
            room = self.found + self.found // 4 + 2 * spare
            kernels.grow(store.markings, room * self.layout.words)
            for array in (store.parent, store.vanishing, store.starts):
                kernels.grow(array, room)
            if len(store.table) < 2 * room:
                self._rehash()

    def _rehash(self) -> None:
        table = np.zeros(1 << (2 * len(self.store.parent)).bit_length(), np.int32)
        self.store = self.store._replace(table=table)
        kernels.run_kernel(
            firing.rehash, self.store.markings, table, self.layout.words, self.found, steps=20 * self.found
        )

    def _widen(self, place: int) -> None:
        needed, name = int(self.after[place]).bit_length(), self.net.places[place]
        if needed > _MAX_WIDTH:
            raise Unsolvable(f"place '{name}' grows without bound", _bounding_hint(name), name)
        old = self.markings()
        # A place that overflows may well come to hold as many tokens as the fullest one began with.
        likely = min(max(self.net.initial).bit_length(), needed + 3)
        self.widths[place] = min(max(needed + needed // 4, likely), _MAX_WIDTH)
        self.layout = layout = layout_for(self.widths)
        markings = np.zeros(len(self.store.parent) * layout.words, np.int64)
        for at in range(len(self.widths)):
            markings[layout.word[at] : self.found * layout.words : layout.words] |= old.column(at) << layout.shift[at]
        self.store = self.store._replace(markings=markings)
        self._rehash()

    def _refuse_if_unbounded(self) -> None:
        graph = self.graph()
        if places := unbounded_places(self.net, graph, self.store.parent[: graph.moves.size]):
            names = [self.net.places[place] for place in places[:12]]
            cause = f"place '{names[0]}' grows" if len(names) == 1 else f"places {', '.join(map(repr, names))} grow"
            raise Unsolvable(f"{cause} without bound", _bounding_hint(names[0]), names[0])

    def _too_large(self, cause: str) -> Unsolvable:
        """Blame the place that has gained most tokens between the early markings and the late ones."""
        markings = self.markings()
        early, late = (
            markings.tokens(np.linspace(first, last, 2000).astype(np.int64)).max(axis=0)
            for first, last in ((0, self.found // 8), (self.found // 2, self.found - 1))
        )
        place = int(np.lexsort((late, np.minimum(late - early, late - np.array(self.net.initial))))[-1])
        name = self.net.places[place]
        hint = f"if it has no bound, {_bounding_hint(name)}; else raise --max-states"
        return TooLarge(f"{cause}; place '{name}' grows most, and has reached {late[place]:,} tokens", hint, name)

    def _bad_transition(self, status: int, rule: int) -> Unsolvable:
        transition, markings, state = self.net.transitions[self.numbers[rule]], self.markings(), int(self.span[0])
        if status == firing.BAD_RATE:
            value = markings.subset(slice(state, state + 1)).values(transition.rate)[0]
            fault = f"negative ({value:g})" if value < 0 else "too large" if value > 0 else "undefined"
            problem = f"the {'weight' if transition.immediate else 'rate'} of '{transition.name}' is {fault}"
        elif status == firing.BAD_GUARD:
            problem = f"the guard of '{transition.name}' is undefined"
        else:
            problem = f"an arc of '{transition.name}' moves no whole number of tokens that are there"
        hint = "correct the formula, or rule that marking out with a guard"
        return Unsolvable(f"{problem} in the marking {markings.describe(state)}", hint, transition.name)


def _bounding_hint(place: str) -> str:
    return f"give the transitions that fill '{place}' an inhibitor arc from it, or an input that runs out"
