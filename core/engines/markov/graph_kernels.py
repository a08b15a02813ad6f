"""Inner loops for sparse elimination and for finding classes. See core/runtime/kernels.py."""

from __future__ import annotations

import math
from typing import NamedTuple

from archrel.core.engines.markov.chain import Chain
from archrel.core.runtime.kernels import Buffer, index

DONE, FULL, STUCK, SPENT = range(4)


class Scratch(NamedTuple):
    values: Buffer
    owner: Buffer  # the row that last wrote each value
    heap: Buffer
    kept: Buffer


def push(heap: Buffer, size: int, item: int) -> None:
    while size and heap[(size - 1) >> 1] > item:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = item


def pop(heap: Buffer, size: int) -> int:
    """Takes the least item from a heap, of which `size` items are left afterwards."""
    least: int = heap[0]
    item, at = heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= item:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = item
    return least


def eliminate_rows(
    chain: Chain,
    order: Buffer,
    position: Buffer,
    count: int,
    first: int,
    lower: Chain,
    upper: Chain,
    totals: Buffer,
    scratch: Scratch,
    budget: int,
) -> tuple[int, int, int]:
    """Row-wise GTH elimination of the first `count` states of `order`. Returns a status, the next row and the work."""
    values, owner, heap, kept = scratch
    work = 0
    for row in range(first, len(order)):
        if work > budget:
            return SPENT, row, work
        low, high, waiting, staying = lower.starts[row], upper.starts[row], 0, 0
        state, bound = order[row], min(row, count)
        begin, end, share, original = chain.starts[state], chain.starts[state + 1], 1.0, True
        while True:
            work += end - begin
            for move in range(begin, end):
                target = position[index(chain.targets[index(move)])] if original else upper.targets[index(move)]
                if owner[index(target)] != row:
                    owner[index(target)], values[index(target)] = row, 0.0
                    if target < bound:
                        push(heap, waiting, target)
                        waiting += 1
                    elif target != row:
                        kept[index(staying)] = target
                        staying += 1
                values[index(target)] += share * (chain.rates[index(move)] if original else upper.rates[index(move)])
            if not waiting:
                break
            if low == len(lower.targets):
                return FULL, row, work
            waiting -= 1
            pivot = pop(heap, waiting)
            begin, end, share, original = upper.starts[pivot], upper.starts[pivot + 1], values[pivot], False
            lower.targets[low], lower.rates[low] = pivot, share
            low += 1
        if high + staying > len(upper.targets):
            return FULL, row, work
        total = 1.0
        if row < count:
            total = 0.0
            for at in range(staying):
                total += values[kept[at]]
            if not total > 0:
                return STUCK, row, work
            totals[row] = total
        for at in range(staying):
            target, place = kept[index(at)], index(high + at)
            upper.targets[place], upper.rates[place] = target, values[index(target)] / total
        lower.starts[row + 1], upper.starts[row + 1] = low, high + staying
    return DONE, len(order), work


def substitute_back(lower: Chain, totals: Buffer, weights: Buffer) -> None:
    for row in range(len(weights) - 1, -1, -1):
        if row < len(totals):
            weights[row] /= totals[row]
        for move in range(lower.starts[row], lower.starts[row + 1]):
            weights[lower.targets[move]] += weights[row] * lower.rates[move]


def substitute_back_scaled(lower: Chain, totals: Buffer, weights: Buffer, powers: Buffer) -> None:
    """Back substitution with a power of two for each weight, for states that are too rare for a float."""
    for row in range(len(weights) - 1, -1, -1):
        weights[row], power = math.frexp(weights[row])
        weights[row] /= totals[row] if row < len(totals) else 1.0
        powers[row] += power
        for move in range(lower.starts[row], lower.starts[row + 1]):
            target = lower.targets[move]
            flow, power = math.frexp(weights[row] * lower.rates[move])
            gap = powers[row] + power - powers[target]
            if flow and (gap > 0 or not weights[target]):
                weights[target] = flow + math.ldexp(weights[target], -gap)
                powers[target] += gap
            else:
                weights[target] += math.ldexp(flow, gap)


def leads_to_marked(chain: Chain, returns: Buffer, state: int) -> bool:
    move, end = index(chain.starts[index(state)]), index(chain.starts[index(state + 1)])
    while move < end and not returns[index(chain.targets[move])]:
        move += index(1)
    return move < end


def mark_returning(chain: Chain, returns: Buffer, sweep: int, first: int, end: int) -> None:
    """Marks the states that lead to a marked one. Sweeps go to and fro, and the later ones look two moves ahead."""
    for step in range(end - first):
        state = first + step if sweep & 1 else end - 1 - step
        if not returns[index(state)]:
            found, move = leads_to_marked(chain, returns, state), chain.starts[state + 1]
            while sweep >= 6 and not found and move > chain.starts[state]:
                move -= 1
                found = leads_to_marked(chain, returns, chain.targets[move])
            returns[index(state)] = found


def label_classes(chain: Chain, label: Buffer, low: Buffer, stack: Buffer, path: Buffer, cursor: Buffer) -> int:
    """Tarjan's strongly connected components. `label` and `low` come filled with -1."""
    classes, height = 0, 0
    for root in range(len(label)):
        depth = 0
        if low[root] < 0:
            path[0], depth = root, 1
        while depth:
            state = path[depth - 1]
            if low[state] < 0:
                low[state], stack[height], cursor[state] = height, state, chain.starts[state]
                height += 1
            if cursor[state] < chain.starts[state + 1]:
                target = chain.targets[cursor[state]]
                if low[target] < 0:
                    path[depth] = target
                    depth += 1
                    continue
                if label[target] < 0:
                    low[state] = min(low[state], low[target])
                cursor[state] += 1
                continue
            depth -= 1
            if stack[low[state]] == state:
                for at in range(low[state], height):
                    label[stack[at]] = classes
                height = low[state]
                classes += 1
    return classes


def flow_out_of(chain: Chain, mass: Buffer, inside: Buffer) -> float:
    flow = 0.0
    for state in range(len(mass)):
        if inside[state]:
            for move in range(chain.starts[state], chain.starts[state + 1]):
                if not inside[chain.targets[move]]:
                    flow += mass[state] * chain.rates[move]
    return flow
