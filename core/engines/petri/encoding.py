"""A net and its markings as the flat arrays that the kernels read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from archrel.core.engines.petri import firing
from archrel.core.engines.petri.net import Arc, Formula, Net, Transition, is_constant
from archrel.core.runtime import kernels, workers
from archrel.core.runtime.kernels import Floats, Ints

_WORD_BITS = 62
SMALL_TABLE = 300_000  # up to so many cells, numpy sums them sooner than a kernel loads
_MARKINGS_PER_PATTERN = 16


def encode_programs(formulas: Sequence[Formula]) -> firing.Programs:
    steps = [step for formula in formulas for step in formula]
    return firing.Programs(
        np.cumsum([0, *map(len, formulas)], dtype=np.int64),
        np.array([firing.OPERATORS.index(name) for name, _ in steps], np.int64),
        np.array([operand for _, operand in steps], float),
        kernels.scratch(max(map(len, formulas), default=1), float),
    )


def encode_rules(net: Net) -> tuple[firing.Rules, firing.Programs, list[int]]:
    """The transitions as arrays for the kernels, and for each rule the number of its transition in the net."""
    ranks = {priority: rank for rank, priority in enumerate(sorted({t.priority for t in net.transitions}))}
    levels = [ranks[t.priority] if t.immediate else -1 for t in net.transitions]
    order = sorted(range(len(levels)), key=lambda number: -levels[number])
    transitions = [net.transitions[number] for number in order]
    formulas: list[Formula] = []

    def program(formula: Formula | None) -> int:
        formulas.extend([formula] if formula else [])
        return len(formulas) - 1 if formula else -1

    arcs: list[tuple[int, int, int, int]] = []
    starts, output_starts = [0], []
    for t in transitions:
        for kind, group in enumerate((_merged(t.inputs), t.tests, t.inhibitors, t.outputs)):
            if kind == firing.OUTPUT:
                output_starts.append(len(arcs))
            for arc in group:
                count = (arc.count, -1) if isinstance(arc.count, int) else (-1, program(arc.count))
                arcs.append((kind, arc.place, *count))
        starts.append(len(arcs))
    rules = firing.Rules(
        np.array([levels[number] for number in order], np.int64),
        np.array([t.rate[0][1] for t in transitions], float),
        np.array([-1 if is_constant(t.rate) else program(t.rate) for t in transitions], np.int64),
        np.array([program(t.guard) for t in transitions], np.int64),
        np.array([1 if t.immediate else t.servers for t in transitions], float),
        np.array(list(map(_needs_no_more, transitions)), bool),
        np.array(starts, np.uint32),
        np.array(output_starts, np.uint32),
        *(np.array([arc[column] for arc in arcs], np.uint32 if column == 1 else np.int64) for column in range(4)),
    )
    return rules, encode_programs(formulas), order


def _needs(transition: Transition, bits: list[int]) -> int:
    places = {arc.place for arc in (*transition.inputs, *transition.tests) if isinstance(arc.count, int) and arc.count}
    return sum(bits[place] for place in places if place < firing.NEEDS_BITS)


def _needs_no_more(transition: Transition) -> bool:
    if transition.inhibitors or (transition.servers > 1 and not transition.immediate):
        return False
    return all(a.count == 1 and a.place < firing.NEEDS_BITS for a in (*_merged(transition.inputs), *transition.tests))


def _fills(transition: Transition, bits: list[int]) -> int:
    places = {arc.place for arc in transition.outputs if arc.count == 1 and arc.place < firing.NEEDS_BITS}
    has_plain_rate = is_constant(transition.rate) and 0 < transition.rate[0][1] < 1e100
    is_plain = has_plain_rate and not transition.guard and (transition.immediate or transition.servers == 1)
    is_plain = is_plain and _needs_no_more(transition) and len(places) == len(transition.outputs)
    return sum(bits[place] for place in places) if is_plain else -1


def encode_effects(transitions: Sequence[Transition], layout: firing.Layout) -> firing.Effects:
    is_fixed, changes = np.zeros(len(transitions), bool), np.zeros((len(transitions), layout.words), np.int64)
    for at, transition in enumerate(transitions):
        arcs = [*((-1, arc) for arc in _merged(transition.inputs)), *((1, arc) for arc in transition.outputs)]
        fixed = [(s, a.place, a.count) for s, a in arcs if isinstance(a.count, int) and a.count <= layout.most[a.place]]
        # The kernel checks the room for each output by itself.
        if len(fixed) == len(arcs) and len({arc.place for arc in transition.outputs}) == len(transition.outputs):
            is_fixed[at] = True
            for sign, place, count in fixed:
                changes[at, layout.word[place]] += sign * count << int(layout.shift[place])
    is_one_word, whole = layout.words == 1, int((layout.most << layout.shift).sum())
    bits = ((layout.most + 1) // 2 << layout.shift).tolist() if is_one_word else [1 << at for at in range(_WORD_BITS)]
    needs, fills = (np.array([mask(one, bits) for one in transitions], np.int64) for mask in (_needs, _fills))
    top_bits, other_bits = (sum(bits), whole - sum(bits)) if is_one_word else (0, 0)
    return firing.Effects(is_fixed, changes.ravel(), needs, fills, top_bits, other_bits)


def _merged(inputs: Sequence[Arc]) -> list[Arc]:
    """Two arcs from one place need their tokens together."""
    fixed: dict[int, int] = {}
    for arc in inputs:
        if isinstance(arc.count, int):
            fixed[arc.place] = fixed.get(arc.place, 0) + arc.count
    return [*(Arc(*item) for item in fixed.items()), *(arc for arc in inputs if not isinstance(arc.count, int))]


def layout_for(widths: Sequence[int]) -> firing.Layout:
    word, shift, at, used = [], [], 0, 0
    for width in widths:
        if used + width > _WORD_BITS:
            at, used = at + 1, 0
        word.append(at)
        shift.append(used)
        used += width
    return firing.Layout(at + 1, *(np.array(row, np.int64) for row in (word, shift, [(1 << w) - 1 for w in widths])))


@dataclass(frozen=True)
class Markings:
    """Markings packed into the rows of `packed`."""

    places: tuple[str, ...]
    layout: firing.Layout
    packed: Ints

    def __len__(self) -> int:
        return len(self.packed)

    def subset(self, states: Ints | slice) -> Markings:
        return Markings(self.places, self.layout, self.packed[states])

    def tokens(self, states: Ints | int | slice) -> Ints:
        tokens: Ints = (self.packed[states][..., self.layout.word] >> self.layout.shift) & self.layout.most
        return tokens

    def column(self, place: int) -> Ints:
        tokens: Ints = (self.packed[:, self.layout.word[place]] >> self.layout.shift[place]) & self.layout.most[place]
        return tokens

    def describe(self, state: int) -> str:
        held = [f"{place} = {count}" for place, count in zip(self.places, self.tokens(state), strict=True) if count]
        return ", ".join(held[:20] + ["…"] * (len(held) > 20)) or "no tokens"

    def values(self, formula: Formula) -> Floats:
        """A formula that reads only a few bits of many markings is worked out once for each pattern of those bits."""
        layout, read = self.layout, [int(operand) for name, operand in formula if name == "place"]
        if read and layout.word[first := min(read)] == layout.word[last := max(read)]:
            word, shift = int(layout.word[first]), int(layout.shift[first])
            count = (int(layout.most[last]) + 1) << (int(layout.shift[last]) - shift)
            if count * _MARKINGS_PER_PATTERN <= len(self):
                patterns = np.zeros((count, layout.words), np.int64)
                patterns[:, word] = np.arange(count) << shift
                own = self.packed[:, word] >> shift
                own &= count - 1
                return Markings(self.places, layout, patterns)._evaluated(formula, last + 1).take(own)
        return self._evaluated(formula, max(read, default=0) + 1)

    def _evaluated(self, formula: Formula, read: int) -> Floats:
        """The formula uses none but the first `read` places."""
        values = np.empty(len(self))

        def fill(first: int, end: int) -> None:
            tokens, packed = kernels.scratch(min(read, len(self.places)), np.int64), self.packed[first:end].ravel()
            arguments = (encode_programs([formula]), self.layout, packed, tokens, values[first:end])
            kernels.run_kernel(firing.evaluate_all, *arguments, steps=len(self) * (len(tokens) + len(formula)) / 2)

        workers.in_stretches(fill, workers.stretches(len(self)))
        return values

    def mean_tokens(self, weights: Floats) -> Floats:
        if len(self) * len(self.places) <= SMALL_TABLE:
            means: Floats = weights @ self.tokens(slice(None)).astype(float)
            return means

        def summed(first: int, end: int) -> Floats:
            sums = kernels.scratch(len(self.places), float)
            arguments = (self.layout, self.packed[first:end].ravel(), weights[first:end], sums)
            kernels.run_kernel(firing.sum_tokens, *arguments, steps=np.inf)
            return sums

        return sum(workers.in_stretches(summed, workers.stretches(len(self))), np.zeros(len(self.places)))
