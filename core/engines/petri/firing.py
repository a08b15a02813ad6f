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
NEEDS_BITS, BATCH = 62, 400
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
    needs: Buffer  # a bit for each of the first places that must hold a token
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
    table: Buffer  # open addressing; holds a marking's number plus one
    parent: Buffer
    vanishing: Buffer
    starts: Buffer
    targets: Buffer
    rates: Buffer
    fired: Buffer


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


def unpack(layout: Layout, markings: Buffer, state: int, tokens: Buffer) -> int:
    """Writes out a marking's tokens, and returns a bit mask of which of the first places hold any."""
    occupied = 0
    for place in range(len(tokens)):
        word = markings[index(state * layout.words + layout.word[place])]
        tokens[place] = held = (word >> layout.shift[place]) & layout.most[place]
        occupied |= int(held > 0) << min(place, NEEDS_BITS)
    return occupied


def home_slot(markings: Buffer, table: Buffer, words: int, state: int) -> int:
    code = 0
    for word in range(words):
        code = ((code ^ (code >> 31) ^ markings[index(state * words + word)]) * _HASH_FACTOR) & _HASH_BITS
    code = ((code ^ (code >> 32)) * _HASH_FACTOR) & _HASH_BITS
    return (code >> 30) & (len(table) - 1)


def rehash(markings: Buffer, table: Buffer, words: int, found: int) -> None:
    for state in range(found):
        slot = home_slot(markings, table, words, state)
        while table[index(slot)]:
            slot = (slot + 1) & (len(table) - 1)
        table[index(slot)] = state + 1


def number_successors(store: Store, words: int, state: int, end: int, span: Buffer) -> None:
    """Look up the successors of the markings from `state` to `end`, which follow the known ones, and keep the new."""
    markings, table, move, first, found, touched = store.markings, store.table, store.starts[state], span[1], span[1], 0
    count = store.starts[end] - move
    for at in range(count):
        store.targets[index(move + at)] = home_slot(markings, table, words, first + at)
    # Touching them all first lets the waits for memory overlap.
    for at in range(count):
        touched ^= table[index(store.targets[index(move + at)])]
    for at in range(count):
        touched ^= markings[index(max(table[index(store.targets[index(move + at)])] - 1, 0) * words)]
    for at in range(count):
        slot, own, word = int(store.targets[index(move + at)]), (first + at) * words, 0
        while table[index(slot)]:
            other, word = (table[index(slot)] - 1) * words, 0
            while word < words and markings[index(other + word)] == markings[index(own + word)]:
                word += 1
            if word == words:
                break
            slot = (slot + 1) & (len(table) - 1)
        if word < words:
            for word in range(words):
                markings[index(found * words + word)] = markings[index(own + word)]
            while store.starts[state + 1] <= move + at:
                state += 1
            store.parent[found], table[index(slot)] = state, found + 1
            found += 1
        store.targets[index(move + at)] = table[index(slot)] - 1
    span[0], span[1], span[3] = end, found, touched


def search(
    rules: Rules, programs: Programs, layout: Layout, store: Store, tokens: Buffer, after: Buffer, span: Buffer
) -> tuple[int, int]:
    """Expand markings from `span[0]` up to `span[2]`, with `span[1]` found. Returns a status and what caused it."""
    status, culprit = PAUSED, 0
    while status == PAUSED and span[0] < min(span[1], span[2]):
        status, culprit, end = expand(rules, programs, layout, store, tokens, after, span)
        number_successors(store, layout.words, span[0], end, span)
    return status, culprit


def expand(
    rules: Rules, programs: Programs, layout: Layout, store: Store, tokens: Buffer, after: Buffer, span: Buffer
) -> tuple[int, int, int]:
    """Fire all that is enabled in a batch of markings. Also returns the first marking that it has not finished."""
    words, markings, successor, transitions = layout.words, store.markings, span[1], len(rules.rate)
    for state in range(span[0], min(span[1], span[2])):
        move, level = store.starts[state], -1
        if successor - span[1] >= BATCH:
            return PAUSED, 0, state
        if successor + transitions >= len(store.parent) or move + transitions > len(store.targets):
            return FULL, 0, state
        empty = ~unpack(layout, markings, state, tokens)
        for t in range(transitions):
            if rules.priority[t] < level:
                break
            if rules.needs[t] & empty:
                continue
            enabled, servers, outputs = True, rules.servers[t], rules.output_starts[t]
            for arc in range(rules.arc_starts[t], outputs):
                count, held = rules.arc_count[arc], tokens[rules.arc_place[arc]]
                if count < 0:
                    count = counted(programs, rules.arc_program[arc], tokens)
                    if count < 0:
                        return BAD_ARC, t, state
                if (held < count) != (rules.arc_kind[arc] == INHIBITOR) and count:
                    enabled = False
                    break
                if servers > 1 and count and rules.arc_kind[arc] == INPUT:
                    servers = min(servers, float(held if count == 1 else held // count))
            if not enabled:
                continue
            if rules.guard_program[t] >= 0:
                holds = evaluate(programs, rules.guard_program[t], tokens)
                if math.isnan(holds):
                    return BAD_GUARD, t, state
                if not holds:
                    continue
            rate = rules.rate[t] if rules.rate_program[t] < 0 else evaluate(programs, rules.rate_program[t], tokens)
            if not 0 <= rate < 1e100:
                return BAD_RATE, t, state
            if not rate:
                continue
            level = rules.priority[t]
            for word in range(words):
                markings[index(successor * words + word)] = markings[index(state * words + word)]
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
                        return BAD_ARC, t, state
                    if after[place] > layout.most[place]:
                        return OVERFLOW, place, state
                    markings[index(successor * words + layout.word[place])] += change << layout.shift[place]
            store.fired[index(move)] = t
            store.rates[index(move)] = rate * (servers if servers < math.inf else 1.0)
            move, successor = move + 1, successor + 1
        store.vanishing[state], store.starts[state + 1] = level >= 0, move
    return PAUSED, 0, min(span[1], span[2])


def evaluate_all(programs: Programs, layout: Layout, markings: Buffer, tokens: Buffer, values: Buffer) -> None:
    for state in range(len(values)):
        unpack(layout, markings, state, tokens)
        values[state] = evaluate(programs, 0, tokens)


def sum_tokens(layout: Layout, markings: Buffer, weights: Buffer, tokens: Buffer, sums: Buffer) -> None:
    for state in range(len(weights)):
        unpack(layout, markings, state, tokens)
        for place in range(len(tokens)):
            sums[place] += weights[state] * tokens[place]


def sum_firings(starts: Buffer, rates: Buffer, fired: Buffer, weights: Buffer, sums: Buffer) -> None:
    for state in range(len(weights)):
        for move in range(starts[state], starts[state + 1]):
            sums[fired[move]] += weights[state] * rates[move]
