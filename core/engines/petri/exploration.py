"""Finds every reachable marking of a net, breadth first, and the moves between them.

While many markings wait, all cores fire transitions in stretches of them, and this thread numbers the successors in
their order. So the numbers are those of a plain search, on any number of cores.
"""

from __future__ import annotations

from collections import deque
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

import numpy as np

from archrel.core.engines.markov.chain import Chain
from archrel.core.engines.petri import firing
from archrel.core.engines.petri.encoding import Markings, encode_effects, encode_rules, layout_for
from archrel.core.engines.petri.graph import Graph
from archrel.core.engines.petri.net import Net
from archrel.core.engines.petri.unbounded import unbounded_places
from archrel.core.engines.unsolvable import BeyondLimit, TooLarge, Unsolvable
from archrel.core.runtime import kernels, progress, workers
from archrel.core.runtime.kernels import Ints

MAX_STATES = 10_000_000
MAX_TRANSITIONS = 32_000
_BYTES_PER_STATE = 280  # what the search may hold for each marking of the limit: 2.8 GB by default
_MAX_WIDTH = 50
_STEPS_PER_MARKING = 100  # in plain Python, where the net is small
_STRETCH = 4096  # markings for one task
_BATCH_WORDS = 1 << 16
_FAST_GROWTH_BITS = 22  # a smaller table grows fourfold, which spares a third of the rehashing


class _Expansion(NamedTuple):
    """The moves of so many `states`, and what stopped it at the next."""

    status: int
    culprit: int
    states: int
    batch: firing.Batch
    after: Ints


def explore(net: Net, max_states: int = MAX_STATES) -> Graph:
    if len(net.transitions) > MAX_TRANSITIONS:
        raise BeyondLimit(f"it has more than the limit of {MAX_TRANSITIONS:,} transitions", "make it smaller")
    return _Search(net, max_states).run()


class _Search:
    """Drives the kernels, which stop whenever they need more memory or more bits for a place."""

    def __init__(self, net: Net, max_states: int) -> None:
        self.net, self.max_states = net, max_states
        self.rules, self.programs, self.numbers = encode_rules(net)
        self.widths = [max(tokens.bit_length(), 1) for tokens in net.initial]
        # A place may well come to hold as many tokens as the fullest one begins with, and spare bits cost nothing.
        if layout_for(generous := [max(self.widths)] * len(self.widths) if self.widths else []).words == 1:
            self.widths = generous
        self._lay_out()
        self.span = np.array([0, 1, 0], np.int64)
        types = (np.int64, np.int32, np.int32, np.bool_, np.int64, np.int32, np.float64, np.int16)
        self.store = firing.Store(*(np.zeros(self.layout.words, dtype) for dtype in types))
        np.add.at(self.store.markings, self.layout.word, np.array(net.initial, np.int64) << self.layout.shift)
        self.cost = 10 + len(net.places) + 2 * len(net.transitions)  # of expanding one marking
        self._tasks: deque[Future[list[_Expansion]]] = deque()
        self._copies: list[Future[None]] = []  # of rates into the store, which no one waits for until they are read

    def _lay_out(self) -> None:
        self.layout = layout_for(self.widths)
        self._effects = encode_effects([self.net.transitions[number] for number in self.numbers], self.layout)

    @property
    def found(self) -> int:
        return int(self.span[firing.FOUND])

    @property
    def done(self) -> int:
        return int(self.span[firing.DONE])

    def markings(self) -> Markings:
        packed = self.store.markings[: self.found * self.layout.words].reshape(self.found, self.layout.words)
        return Markings(self.net.places, self.layout, packed)

    def graph(self) -> Graph:
        self._finish_copies()
        store, done = self.store, self.done
        count = store.starts[done]
        moves = Chain(store.starts[: done + 1], store.targets[:count], store.rates[:count])
        return Graph(self.markings(), store.vanishing[:done], moves, store.fired[:count], self.numbers)

    def _finish_copies(self) -> None:
        while self._copies:
            self._copies.pop().result()

    def run(self) -> Graph:
        checked = 0
        while self.done < self.found:
            is_wide = self._tasks or self.found - self.done >= 2 * _STRETCH
            status, culprit, after = self._number_next_stretch() if is_wide else self._search_alone()
            if self.found > self.max_states:
                raise self._too_large(f"it has more than {self.max_states:,} markings")
            if status == firing.OVERFLOW:
                self._widen(culprit, int(after[culprit]))
            elif status not in (firing.PAUSED, firing.FULL):
                raise self._bad_transition(status, culprit)
            if self.found > 2 * checked + 500:
                checked = self.found
                self._refuse_if_unbounded()
            progress.report_progress(f"exploring: {self.found:,} markings")
        return self.graph()

    def _firing(self) -> firing.Firing:
        programs = self.programs._replace(stack=kernels.scratch(len(self.programs.stack), float))
        tokens, after = (kernels.scratch(len(self.net.places), np.int64) for _ in range(2))
        candidates = kernels.scratch(len(self.numbers) + 1, np.uint32)
        return firing.Firing(self.rules, programs, self.layout, self._effects, tokens, after, candidates)

    def _search_alone(self) -> tuple[int, int, Ints]:
        own, batch = self._firing(), _batch(self.layout, firing.LOOKUPS + len(self.numbers))
        self._make_room(len(batch.rates))
        done = self.done
        # The first calls are short, since they run in plain Python until the net has shown that it is large.
        end = done + 1 + min(max(done // 2, min(20 + 4 * done, 200)), 20_000_000 // self.cost)
        steps = max(max(self.found, 6 * (self.found - done)) * _STEPS_PER_MARKING, done * self.cost / 10)
        arguments = (own, self.store, batch, self.span, end, 2 * _STRETCH)
        return *kernels.run_kernel(firing.search, *arguments, steps=steps), own.after

    def _number_next_stretch(self) -> tuple[int, int, Ints]:
        first = self.done + _STRETCH * len(self._tasks)
        for start in range(first, self.found - _STRETCH + 1, _STRETCH)[: 2 * workers.cores() - len(self._tasks)]:
            self._tasks.append(workers.threads().submit(_expanded, self._firing(), self.store.markings, start))
        for expansion in self._tasks.popleft().result():
            self._make_room(len(expansion.batch.rates))
            copy = partial(kernels.run_kernel, firing.copy_rates, self.store, expansion.batch, steps=np.inf)
            self._copies.append(workers.threads().submit(copy, int(self.store.starts[self.done]), expansion.states))
            arguments = (self.store, expansion.batch, self.layout.words, expansion.states, self.span)
            kernels.run_kernel(firing.number_successors, *arguments, steps=np.inf)
        return expansion.status, expansion.culprit, expansion.after

    def _make_room(self, spare: int) -> None:
        """For so many more moves, and as many markings."""
        store, found, words = self.store, self.found, self.layout.words
        moves = int(store.starts[self.done])
        used = 14 * moves + (13 + 8 * words) * found + store.table.nbytes
        if used > _BYTES_PER_STATE * max(self.max_states, MAX_STATES):
            raise self._too_large(f"its first {found:,} markings fill the memory that it may use")
        if moves + spare > len(store.targets):
            self._finish_copies()
            for name in ("targets", "rates", "fired"):
                self._lengthen(name, moves, _more(moves + spare))
        if found + spare >= len(self.store.parent):
            bits = (found + spare).bit_length()
            room = 1 << bits + (bits % 2 and bits < _FAST_GROWTH_BITS)
            self._lengthen("markings", found * words, room * words)
            for name in ("parent", "vanishing", "starts"):
                self._lengthen(name, min(found + 1, len(getattr(store, name))), room)
            self._rehash()

    def _lengthen(self, name: str, used: int, size: int) -> None:
        self.store = self.store._replace(**{name: kernels.with_room(getattr(self.store, name), used, size)})

    def _rehash(self) -> None:
        table = np.zeros(2 * len(self.store.parent), np.int32)
        self.store = self.store._replace(table=table)
        kernels.run_kernel(
            firing.rehash, self.store.markings, table, self.layout.words, self.found, steps=20 * self.found
        )

    def _widen(self, place: int, tokens: int) -> None:
        self._tasks.clear()  # they have fired in the old layout
        needed, name = tokens.bit_length(), self.net.places[place]
        if needed > _MAX_WIDTH:
            raise Unsolvable(f"place '{name}' grows without bound", _bounding_hint(name), name)
        old = self.markings()
        # A place that overflows may well come to hold as many tokens as the fullest one began with.
        likely = min(max(self.net.initial).bit_length(), needed + 3)
        self.widths[place] = min(max(needed + needed // 4, likely), _MAX_WIDTH)
        self._lay_out()
        layout = self.layout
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
        transition, markings, state = self.net.transitions[self.numbers[rule]], self.markings(), self.done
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


def _more(moves: int) -> int:
    """Room is free until it is used, but copying is not. The limit keeps it within what a system will promise."""
    least = 64_000_000 if moves > 500_000 and kernels.has_free_addresses() else 0
    return max(min(8 * moves, moves + 200_000_000), least)


def _batch(layout: firing.Layout, moves: int) -> firing.Batch:
    states = min(moves, _STRETCH)
    of_moves = (np.empty(moves, dtype) for dtype in (np.float64, np.int16, np.int32))
    successors = np.empty(moves * layout.words, np.int64)
    return firing.Batch(np.empty(states, bool), np.empty(states, np.int64), successors, *of_moves)


def _expanded(own: firing.Firing, markings: Ints, first: int) -> list[_Expansion]:
    found, end, words, status = [], first + _STRETCH, own.layout.words, firing.PAUSED
    while first < end and status == firing.PAUSED:
        batch = _batch(own.layout, _BATCH_WORDS // words + len(own.rules.rate))
        status, culprit, states = kernels.run_kernel(firing.expand, own, markings, first, end, batch, steps=np.inf)
        found.append(_Expansion(status, culprit, states, batch, own.after))
        first += states
    return found


def _bounding_hint(place: str) -> str:
    return f"give the transitions that fill '{place}' an inhibitor arc from it, or an input that runs out"
