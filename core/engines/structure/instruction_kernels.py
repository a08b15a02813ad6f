"""Kernels that find a circuit's modules, and that write its gates as if-then-else instructions."""

from __future__ import annotations

from typing import NamedTuple

from archrel.core.engines.structure.diagram_kernels import VARIABLE
from archrel.core.runtime.kernels import Buffer

HELD, GATE, GIVEN, MODULE = 1, 2, 4, 8  # the bits of a node's role
GAP = 1 << 28  # between the keys of free variables, to leave room for given ones
NO_KEY = 1 << 62
FREE_STEPS = 100  # for each input of a gate


class Wiring(NamedTuple):
    """A `Circuit`'s arrays, and the rising `nodes` to work on. An event's leaves reach from `youngest` to `oldest`."""

    nodes: Buffer
    roles: Buffer
    starts: Buffer
    widths: Buffer
    wires: Buffer
    numbers: Buffer
    youngest: Buffer
    oldest: Buffer


class Listing(NamedTuple):
    """The first four have an entry for each instruction, and the next two one for each node of the circuit."""

    program: Buffer
    keys: Buffer  # of the topmost variable in its result; a lower key is higher up
    stands_for: Buffer  # a variable's node
    free_steps: Buffer  # at a gate's first choice: the steps that the size of the gate explains
    result_of: Buffer
    variable_of: Buffer
    count: Buffer


class Tally(NamedTuple):
    """Room for one gate: its wires as instructions, its inputs from the top, and its choices.

    A choice is made for each input and each sum of the inputs above it that leaves the outcome open. It has three
    numbers in `choices`: its condition, and for up and for down a later choice or -1 less the place of an outcome.
    """

    formed: Buffer
    order: Buffer
    sums: Buffer
    choices: Buffer


def find_modules(wiring: Wiring, first: Buffer, last: Buffer, left: Buffer, stack: Buffer) -> None:
    """Marks the gates over given nodes alone as given, and then the modules, which share nothing else.

    After Dutuit and Rauzy (1996): one walk dates every visit, and a module's dates enclose all those under it.
    An event's leaves count as one, so that a module holds all of them or none.
    """
    nodes, roles, starts, _, wires, _, youngest, _ = wiring
    for node in nodes:
        if roles[node] & GATE:
            given = GIVEN
            for at in range(starts[node], starts[node + 1]):
                given &= roles[wires[at]]
            roles[node] |= given
    clock = 0
    for place in range(len(nodes) - 1, -1, -1):
        root = stack[0] = nodes[place]
        height = int(roles[root] & (GATE | GIVEN) == GATE and not first[root])
        while height:
            height, clock = height - 1, clock + 1
            node = stack[height]
            if node < 0:
                left[-node] = last[-node] = clock
                continue
            last[node] = clock
            if not first[node]:
                first[node], stack[height], height = clock, -node, height + 1
                for at in range(starts[node], starts[node + 1] if roles[node] & GATE else 0):
                    if not roles[wires[at]] & GIVEN:
                        stack[height], height = youngest[wires[at]], height + 1
    for node in nodes:
        if roles[node] & (GATE | GIVEN) == GATE:
            earliest, latest = clock + 1, 0
            for at in range(starts[node], starts[node + 1]):
                if not roles[wires[at]] & GIVEN:
                    child = youngest[wires[at]]
                    earliest, latest = min(earliest, first[child]), max(latest, last[child])
            roles[node] |= MODULE * int(first[node] < earliest and latest < left[node])
            first[node], last[node] = min(first[node], earliest), max(last[node], latest)
        elif not roles[node] & GIVEN:
            roles[node] |= MODULE


def add(listing: Listing, first: int, second: int, third: int, key: int) -> int:
    at: int = listing.count[0]
    listing.program[3 * at], listing.program[3 * at + 1], listing.program[3 * at + 2] = first, second, third
    listing.keys[at], listing.count[0] = key, at + 1
    return at


def add_variable(listing: Listing, node: int, key: int) -> int:
    at = add(listing, VARIABLE, 0, listing.result_of[node], key)
    listing.stands_for[at] = node
    return at


def form(wiring: Wiring, listing: Listing, levels: Buffer, node: int) -> int:
    """The instruction by which a gate uses a node that is not given. Without `levels`, a new variable goes lowest."""
    if wiring.roles[node] & MODULE and not listing.variable_of[node]:
        for leaf in range(wiring.oldest[node], wiring.youngest[node] - 1, -1):
            if wiring.roles[leaf] & MODULE:
                level = levels[leaf] if len(levels) else listing.count[0]
                listing.variable_of[leaf] = add_variable(listing, leaf, level * GAP)
    found: int = listing.variable_of[node] if wiring.roles[node] & MODULE else listing.result_of[node]
    return found


def form_wires(wiring: Wiring, listing: Listing, levels: Buffer, gate: int, formed: Buffer, has_events: bool) -> None:
    """Each use of a given node is a variable of its own. Among events, it goes just above what it is used with."""
    start, top = wiring.starts[gate], NO_KEY
    is_above = has_events and not wiring.roles[gate] & GIVEN
    for at in range(wiring.starts[gate + 1] - start):
        node = wiring.wires[start + at]
        if node <= 1:
            formed[at] = node
        elif not wiring.roles[node] & GIVEN:
            formed[at] = form(wiring, listing, levels, node)
            top = min(top, listing.keys[formed[at]])
        elif not is_above:
            formed[at] = add_variable(listing, node, listing.count[0] * GAP)
    top = 0 if top == NO_KEY else -(-top // GAP) * GAP
    for at in range(wiring.starts[gate + 1] - start if is_above else 0):
        node = wiring.wires[start + at]
        if node > 1 and wiring.roles[node] & GIVEN:
            formed[at] = add_variable(listing, node, top - listing.count[0])


def sort_inputs(keys: Buffer, tally: Tally, width: int) -> None:
    """Shell's sort, from the topmost input down."""
    formed, order, gap = tally.formed, tally.order, 1
    for at in range(width):
        order[at] = at
    while 9 * gap < width:
        gap = 3 * gap + 1
    while gap:
        for at in range(gap, width):
            moved, place = order[at], at
            key = keys[formed[moved]]
            while place >= gap and (keys[formed[order[place - gap]]], order[place - gap]) > (key, moved):
                order[place], place = order[place - gap], place - gap
            order[place] = moved
        gap //= 3


def plan_choices(wiring: Wiring, gate: int, tally: Tally, room: int) -> int:
    """Returns their number, or 0 if that is above `room`."""
    numbers, (formed, order, sums, choices) = wiring.numbers, tally
    start, end, width = wiring.starts[gate], wiring.starts[gate + 1], wiring.widths[gate]
    rest, first, count, sums[0] = 0, 0, 1, 0
    for at in range(width):
        rest += numbers[start + at]
    for at in range(width):
        weight, last, outcome = numbers[start + order[at]], count, start + width
        rest, down, up = rest - weight, first, first
        while up < last:  # it merges the rising sums without this input and with it
            if down < last and sums[down] <= sums[up] + weight:
                total, branch, down = sums[down], 3 * down + 2, down + 1
            else:
                total, branch, choices[3 * up], up = sums[up] + weight, 3 * up + 1, formed[order[at]], up + 1
            while outcome + 1 < end and numbers[outcome + 1] <= total:
                outcome += 1
            if outcome + 1 == end or total + rest < numbers[outcome + 1]:
                choices[branch] = start - outcome - 1
                continue
            if count == last or sums[count - 1] != total:
                if count >= room:
                    return 0
                sums[count], count = total, count + 1
            choices[branch] = count - 1
        first = last
    return count if count <= room else 0


def write_instructions(wiring: Wiring, listing: Listing, levels: Buffer, tally: Tally, has_events: bool) -> bool:
    """False if the gates have more choices than the tally has room for."""
    room, keys, formed, choices = len(tally.sums), listing.keys, tally.formed, tally.choices
    for gate in wiring.nodes:
        if wiring.roles[gate] & GATE:
            form_wires(wiring, listing, levels, gate, formed, has_events)
            sort_inputs(keys, tally, wiring.widths[gate])
            count = plan_choices(wiring, gate, tally, room)
            if not count:
                return False
            room, last = room - count, listing.count[0] + count - 1
            listing.free_steps[listing.count[0]] = FREE_STEPS * wiring.widths[gate] + 2 * count
            listing.result_of[gate] = last
            for at in range(3 * count - 3, -1, -3):  # from the lowest up, so that each adds on top of what is built
                condition, high, low = choices[at], choices[at + 1], choices[at + 2]
                high, low = (
                    last - high if high >= 0 else formed[-1 - high],
                    last - low if low >= 0 else formed[-1 - low],
                )
                add(listing, condition, high, low, min(keys[condition], keys[high], keys[low]))
    return True
