"""The firing rule and the search over packed markings, as kernels. See core/runtime/kernels.py and net.py."""

from __future__ import annotations

import math
from typing import NamedTuple

from archrel.core.runtime.kernels import Buffer, index

# fmt: off
OPERATORS = (
    "number", "place", "negate", "not", "exp", "floor", "if",
    "+", "-", "*", "/", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or", "min", "max",
)
(
    NUMBER, PLACE, NEGATE, NOT, EXP, FLOOR, IF,
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, EQUAL, UNEQUAL, BELOW, AT_MOST, ABOVE, AT_LEAST, AND, OR, MIN, MAX,
) = range(22)
# fmt: on
INPUT, TEST, INHIBITOR, OUTPUT = range(4)
NEEDS_BITS, LOOKUPS = 62, 400
NO_PLACE = 1 << NEEDS_BITS
DONE, FOUND, TOUCHED = range(3)  # in a span: markings expanded, markings found, and a value of no meaning
PAUSED, FULL, OVERFLOW, BAD_RATE, BAD_ARC, BAD_GUARD = range(6)
_HASH_FACTOR, _HASH_BITS = 0x2545F4914F6CDD1D, (1 << 63) - 1


class Programs(NamedTuple):
    starts: Buffer
    codes: Buffer
    operands: Buffer
    stack: Buffer


class Rules(NamedTuple):
    """Transitions by falling priority, with the timed ones last at priority -1. A program of -1 is none."""

    priority: Buffer
    rate: Buffer
    rate_program: Buffer
    guard_program: Buffer
    servers: Buffer
    needs_no_more: Buffer  # whether its arcs ask for no more than `Effects.needs`, and leave its servers as they are
    arc_starts: Buffer  # a transition's inputs come first and its outputs last
    output_starts: Buffer
    arc_kind: Buffer
    arc_place: Buffer
    arc_count: Buffer
    arc_program: Buffer


class Layout(NamedTuple):
    """Where each place's tokens lie in a marking of `words` integers."""

    words: int
    word: Buffer
    shift: Buffer
    most: Buffer


class Store(NamedTuple):
    markings: Buffer
    table: Buffer  # open addressing; holds a marking's tag, and in the bits below it its number plus one
    parent: Buffer
    vanishing: Buffer
    starts: Buffer
    targets: Buffer
    rates: Buffer
    fired: Buffer


class Batch(NamedTuple):
    """The moves out of some markings, before their targets have numbers."""

    vanishing: Buffer
    ends: Buffer  # of each marking's moves
    successors: Buffer
    rates: Buffer
    fired: Buffer
    codes: Buffer  # the successors' hashes


class Effects(NamedTuple):
    """What transitions do under one layout.

    In the masks a place has the top bit of its tokens if a marking is one word. Else each of the first has one bit.
    """

    is_fixed: Buffer  # whether a transition always adds the same `changes` to a marking's words
    changes: Buffer
    needs: Buffer  # a mask of the places that must hold a token
    fills: Buffer  # one of those that it adds a token to, or -1 unless these two masks are all there is to check
    top_bits: int  # of all places, in a marking of one word
    other_bits: int


class Firing(NamedTuple):
    """What one thread needs to fire transitions."""

    rules: Rules
    programs: Programs
    layout: Layout
    effects: Effects
    tokens: Buffer
    after: Buffer
    candidates: Buffer


def evaluate(programs: Programs, program: int, tokens: Buffer) -> float:
    stack, top = programs.stack, -1
    for at in range(programs.starts[program], programs.starts[program + 1]):
        code = programs.codes[at]
        if code <= PLACE:
            top += 1
            stack[top] = programs.operands[at] if code == NUMBER else tokens[int(programs.operands[at])]
        elif code < IF:
            stack[top] = apply_unary(code, stack[top])
        elif code == IF:
            top -= 2
            if not math.isnan(stack[top]):
                stack[top] = stack[top + 1] if stack[top] else stack[top + 2]
        else:
            top -= 1
            stack[top] = apply_binary(code, stack[top], stack[top + 1])
    value: float = stack[0]
    return value


def apply_unary(code: int, a: float) -> float:
    if code == NEGATE:
        return -a
    if code == EXP:
        return math.inf if a > 709 else math.exp(a)
    if code == FLOOR:
        return a - a % 1.0 if math.isfinite(a) else a
    return a if math.isnan(a) else 0.0 if a else 1.0


def apply_binary(code: int, a: float, b: float) -> float:
    """Applies an operator. An undefined result is NaN, and stays so unless `and`, `or` or `if` does not need it."""
    if code == ADD:
        return a + b
    if code == SUBTRACT:
        return a - b
    if code == MULTIPLY:
        return a * b
    if code == AND and (a == 0 or b == 0):
        return 0.0
    if code == OR and (abs(a) > 0 or abs(b) > 0):
        return 1.0
    if math.isnan(a) or math.isnan(b):
        return math.nan
    if code == DIVIDE:
        return a / b if b else math.nan
    if code == POWER:
        if (a == 0 and b < 0) or (a < 0 and b % 1.0 != 0):
            return math.nan
        return math.inf if a != 0 and b * math.log(abs(a)) > 709 else math.pow(a, b)
    if code >= AND:
        return 1.0 if code == AND else 0.0 if code == OR else min(a, b) if code == MIN else max(a, b)
    if a == b:
        return 1.0 if code in (EQUAL, AT_MOST, AT_LEAST) else 0.0
    if a < b:
        return 1.0 if code in (UNEQUAL, BELOW, AT_MOST) else 0.0
    return 1.0 if code in (UNEQUAL, ABOVE, AT_LEAST) else 0.0


def counted(programs: Programs, program: int, tokens: Buffer) -> int:
    """An arc's count that depends on the marking, or -1 if it is no whole number."""
    value = evaluate(programs, program, tokens)
    return int(value) if 0 <= value < 1e15 and value % 1.0 == 0 else -1


def unpack(layout: Layout, markings: Buffer, state: int, tokens: Buffer) -> tuple[int, int]:
    """Writes out a marking's tokens. Returns bit masks of the first places: those that hold any, and the full ones."""
    occupied, full = 0, 0
    for place in range(len(tokens)):
        word = markings[index(state * layout.words + layout.word[place])]
        tokens[place] = held = (word >> layout.shift[place]) & layout.most[place]
        occupied |= int(held > 0) << min(place, NEEDS_BITS)
        full |= int(held == layout.most[place]) << min(place, NEEDS_BITS)
    return occupied, full


def hashed(markings: Buffer, words: int, state: int) -> int:
    """31 bits. The low ones pick the marking's slot in the table, and the others are its tag."""
    # Unsigned, since the compiler takes it that a product of signed numbers never overflows.
    code, factor, bits = index(0), index(_HASH_FACTOR), index(_HASH_BITS)
    for word in range(words):
        code = (code ^ (code >> index(31)) ^ index(markings[index(state * words + word)])) * factor & bits
    return ((code ^ (code >> index(32))) * factor & bits) >> index(32) & 0x7FFFFFFF


def rehash(markings: Buffer, table: Buffer, words: int, found: int) -> None:
    mask = len(table) - 1
    for state in range(found):
        code = hashed(markings, words, state)
        slot = code & mask
        while table[index(slot)]:
            slot = (slot + 1) & mask
        table[index(slot)] = code & ~mask | state + 1


def is_same(markings: Buffer, state: int, others: Buffer, other: int, words: int) -> bool:
    word = 0
    while word < words and markings[index(state * words + word)] == others[index(other * words + word)]:
        word += 1
    return word == words


def copy_rates(store: Store, batch: Batch, base: int, states: int) -> None:
    for at in range(batch.ends[states - 1] if states else 0):
        store.rates[index(base + at)], store.fired[index(base + at)] = batch.rates[at], batch.fired[at]


def number_successors(store: Store, batch: Batch, words: int, states: int, span: Buffer) -> None:
    """Adds the targets of a batch's first `states` to the store, and with them the markings that are new."""
    markings, table, successors, codes = store.markings, store.table, batch.successors, batch.codes
    state, found, touched, mask = span[DONE], span[FOUND], 0, len(table) - 1
    base, count = store.starts[state], batch.ends[states - 1] if states else 0
    for at in range(states):
        store.vanishing[index(state + at)] = batch.vanishing[at]
        store.starts[index(state + at + 1)] = base + batch.ends[at]
    for first in range(0, count, LOOKUPS):
        end = min(first + LOOKUPS, count)
        # Touching them all first lets the waits for memory overlap.
        for at in range(first, end):
            touched ^= table[index(codes[index(at)] & mask)]
        for at in range(first, end):
            code = codes[index(at)]
            entry, later = table[index(code & mask)], table[index((code + 1) & mask)]
            entry = entry if entry ^ code <= mask else later if later ^ code <= mask else 0
            touched ^= markings[index(max((entry & mask) - 1, 0) * words)]
        for at in range(first, end):
            code = codes[index(at)]
            slot = code & mask
            entry = table[index(slot)]
            while entry and (entry ^ code > mask or not is_same(markings, (entry & mask) - 1, successors, at, words)):
                slot = (slot + 1) & mask
                entry = table[index(slot)]
            if not entry:
                for word in range(words):
                    markings[index(found * words + word)] = successors[index(at * words + word)]
                while store.starts[index(state + 1)] <= base + at:
                    state += 1
                store.parent[index(found)], found = state, found + 1
                table[index(slot)] = entry = code & ~mask | found
            store.targets[index(base + at)] = (entry & mask) - 1
    span[DONE], span[FOUND], span[TOUCHED] = span[DONE] + states, found, touched


def search(firing: Firing, store: Store, batch: Batch, span: Buffer, end: int, widest: int) -> tuple[int, int]:
    """Expands markings up to `end`, or until `widest` of them wait. Returns a status and what caused it."""
    status, culprit, room = PAUSED, 0, len(batch.rates)
    while status == PAUSED and span[DONE] < min(span[FOUND], end) and span[FOUND] - span[DONE] < widest:
        if span[FOUND] + room >= len(store.parent) or store.starts[span[DONE]] + room > len(store.targets):
            return FULL, 0
        status, culprit, states = expand(firing, store.markings, span[DONE], min(span[FOUND], end), batch)
        copy_rates(store, batch, store.starts[span[DONE]], states)
        number_successors(store, batch, firing.layout.words, states, span)
    return status, culprit


def expand(firing: Firing, markings: Buffer, first: int, end: int, batch: Batch) -> tuple[int, int, int]:
    """Fires all that is enabled in these markings while the batch has room. Also returns how many it has finished."""
    words = firing.layout.words
    # A constant lets the compiler drop the loops over words.
    if words == 1:
        status, culprit, states = fire_all(firing, markings, 1, first, end, batch)
        for move in range(batch.ends[states - 1] if states else 0):
            batch.codes[move] = hashed(batch.successors, 1, move)
    else:
        status, culprit, states = fire_all(firing, markings, words, first, end, batch)
        for move in range(batch.ends[states - 1] if states else 0):
            batch.codes[move] = hashed(batch.successors, words, move)
    return status, culprit, states


def fire_all(firing: Firing, markings: Buffer, words: int, first: int, end: int, batch: Batch) -> tuple[int, int, int]:
    rules, programs, layout, (is_fixed, changes, needs, fills, top_bits, other_bits), tokens, after, candidates = firing
    successors, transitions, move = batch.successors, len(rules.rate), 0
    for done in range(end - first):
        if done == len(batch.ends) or move + transitions > len(batch.rates):
            return PAUSED, 0, done
        state, level, listed = first + done, -1, 0
        if words == 1:  # a carry into a place's top bit shows that one of its other bits is set
            held = markings[index(state)]
            occupied = ((held & other_bits) + other_bits | held) & top_bits
            full = held & ~((~held & other_bits) + other_bits)
        else:
            occupied, full = unpack(layout, markings, state, tokens)
        is_unpacked = words > 1
        for t in range(transitions):  # with no branch, which the processor would often guess wrong
            candidates[index(listed)] = t
            listed += int(needs[t] & ~occupied == 0)
        for at in range(listed):
            t = candidates[at]
            if rules.priority[t] < level:
                break
            if fills[t] & (full | NO_PLACE) == 0:
                for word in range(words):
                    change = changes[index(t * words + word)]
                    successors[index(move * words + word)] = markings[index(state * words + word)] + change
                level, batch.fired[index(move)], batch.rates[index(move)] = rules.priority[t], t, rules.rate[t]
                move += 1
                continue
            if not is_unpacked:
                unpack(layout, markings, state, tokens)
                is_unpacked = True
            servers, outputs = rules.servers[t], rules.output_starts[t]
            if not rules.needs_no_more[t]:
                servers = busy_servers(rules, programs, t, tokens)
                if servers < 0:
                    return BAD_ARC, int(t), done
                if not servers:
                    continue
            if rules.guard_program[t] >= 0:
                holds = evaluate(programs, rules.guard_program[t], tokens)
                if math.isnan(holds):
                    return BAD_GUARD, int(t), done
                if not holds:
                    continue
            rate = rules.rate[t] if rules.rate_program[t] < 0 else evaluate(programs, rules.rate_program[t], tokens)
            if not 0 <= rate < 1e100:
                return BAD_RATE, int(t), done
            if not rate:
                continue
            level, fits = rules.priority[t], is_fixed[t]
            for arc in range(outputs, rules.arc_starts[t + 1]):
                fits &= tokens[rules.arc_place[arc]] + rules.arc_count[arc] <= layout.most[rules.arc_place[arc]]
            for word in range(words):
                change = changes[index(t * words + word)] if fits else 0
                successors[index(move * words + word)] = markings[index(state * words + word)] + change
            if not fits:
                status, culprit = move_tokens(rules, programs, layout, t, tokens, after, successors, move)
                if status != PAUSED:
                    return status, culprit, done
            batch.fired[index(move)], batch.rates[index(move)] = t, rate * (servers if servers < math.inf else 1.0)
            move += 1
        batch.vanishing[done], batch.ends[done] = level >= 0, move
    return PAUSED, 0, end - first


def busy_servers(rules: Rules, programs: Programs, t: int, tokens: Buffer) -> float:
    """0 if the transition's arcs disable it, and -1 if the count of one is no whole number."""
    servers: float = rules.servers[t]
    for arc in range(rules.arc_starts[t], rules.output_starts[t]):
        count, held = rules.arc_count[arc], tokens[rules.arc_place[arc]]
        if count < 0:
            count = counted(programs, rules.arc_program[arc], tokens)
            if count < 0:
                return -1.0
        if (held < count) != (rules.arc_kind[arc] == INHIBITOR) and count:
            return 0.0
        if servers > 1 and count and rules.arc_kind[arc] == INPUT:
            servers = min(servers, float(held if count == 1 else held // count))
    return servers


def move_tokens(
    rules: Rules, programs: Programs, layout: Layout, t: int, tokens: Buffer, after: Buffer, markings: Buffer, at: int
) -> tuple[int, int]:
    """Fires a transition in one of the markings, arc by arc. Returns a status and what caused it."""
    outputs = rules.output_starts[t]
    for arc in range(rules.arc_starts[t], rules.arc_starts[t + 1]):
        after[rules.arc_place[arc]] = tokens[rules.arc_place[arc]]
    for arc in range(rules.arc_starts[t], rules.arc_starts[t + 1]):
        if arc >= outputs or rules.arc_kind[arc] == INPUT:
            place, count = rules.arc_place[arc], rules.arc_count[arc]
            if count < 0:
                count = counted(programs, rules.arc_program[arc], tokens)
            change = count if arc >= outputs else -count
            after[place] += change
            if count < 0 or after[place] < 0:
                return BAD_ARC, int(t)
            if after[place] > layout.most[place]:
                return OVERFLOW, int(place)
            markings[index(at * layout.words + layout.word[place])] += change << layout.shift[place]
    return PAUSED, 0


def evaluate_all(programs: Programs, layout: Layout, markings: Buffer, tokens: Buffer, values: Buffer) -> None:
    """Of the first program. `tokens` need only reach to the last place that it reads."""
    for state in range(len(values)):
        unpack(layout, markings, state, tokens)
        values[state] = evaluate(programs, 0, tokens)


def sum_tokens(layout: Layout, markings: Buffer, weights: Buffer, sums: Buffer) -> None:
    words, count = layout.words, len(weights)
    for first in range(0, count, LOOKUPS):
        end = min(first + LOOKUPS, count)
        for place in range(len(sums)):
            word, shift, most, even, odd = layout.word[place], layout.shift[place], layout.most[place], 0.0, 0.0
            for state in range(first, end):  # two sums, so that neither addition waits for the other
                even, odd = odd, even + weights[index(state)] * (markings[index(state * words + word)] >> shift & most)
            sums[place] += even + odd


def sum_firings(starts: Buffer, rates: Buffer, fired: Buffer, weights: Buffer, sums: Buffer) -> None:
    for state in range(len(weights)):
        weight = weights[state]
        for move in range(starts[state], starts[state + 1]):
            sums[index(fired[index(move)])] += weight * rates[index(move)]
