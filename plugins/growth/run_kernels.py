"""One history, from one found or fixed error to the next. Requests that meet nothing are never drawn.

Each error has a window on the ring of inputs. The chance that a request or reply falls into any window is kept up to
date as errors come and go, and gives the exact rate of the next failure.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from numpy.random import Generator

from archrel.core.runtime import Buffer

DONE, TOO_MANY_ERRORS, TOO_MUCH_WORK = range(3)
# The entries of `Run.tally`. Work is counted in about nanoseconds.
_SERVER_WAITS, _CLIENTS_DOWN, _FOUND, _FIXED, _WORK, _REQUEST_RISK, _REPLY_RISK = range(7)
TALLIES = 7
_FAR = 9.0  # standard deviations; the tail beyond holds 1e-19


class Rules(NamedTuple):
    request_rate: float
    width: float
    programmers: int
    fix_rate: float
    inject_chance: float
    inject_rate: float
    most_work: float


class Program(NamedTuple):
    """Its first `size[0]` places hold errors, in rising order."""

    size: Buffer
    place: Buffer
    found: Buffer


class Run(NamedTuple):
    mean: Buffer  # these six are per client
    sigma: Buffer
    risk: Buffer  # the chance that its request meets a server error
    waits: Buffer  # how many fixes it waits for
    reply: Buffer  # the reply that stopped it,
    stopped: Buffer  # and how many errors had been found by then
    failing: Buffer  # sum trees over the clients in service: of risk, and of 1 - risk
    passing: Buffer
    job_place: Buffer  # a ring of found errors, of which the first are being fixed
    job_on_server: Buffer
    job_number: Buffer
    tally: Buffer


def play(
    rules: Rules, run: Run, server: Program, client: Program, times: Buffer, seen: Buffer, random: Generator
) -> int:
    """Fills `seen` with four figures for each time: errors, server down, share of clients down, and unreliability."""
    tally, now, point = run.tally, 0.0, 0
    _start(rules, run, server, client)
    while tally[_WORK] <= rules.most_work:
        tally[_WORK] += 150
        sending = 0.0 if tally[_SERVER_WAITS] else rules.request_rate
        working = min(rules.programmers, int(tally[_FOUND] - tally[_FIXED]))
        requests = sending * run.failing[1]
        replies = requests + sending * run.passing[1] * tally[_REPLY_RISK]
        fixes = replies + working * rules.fix_rate
        total = fixes + working * rules.inject_rate
        now = now - math.log(1 - random.random()) / total if total > 0 else math.inf
        while times[point] <= now:
            _record(run, server.size[0] + client.size[0], seen, 4 * point)
            point += 1
            if point == len(times):
                return DONE
        event = random.random() * total
        if event < requests:
            _fail_request(rules, run, server, random)
        elif event < replies:
            _fail_reply(rules, run, client, random)
        else:
            job = (int(tally[_FIXED]) + int(random.random() * working)) % len(run.job_place)
            on_server = run.job_on_server[job]
            program = server if on_server else client
            if event < fixes:
                _fix(rules, run, program, job)
            if event >= fixes or random.random() < rules.inject_chance:
                if server.size[0] + client.size[0] == len(run.job_place):
                    return TOO_MANY_ERRORS
                _account(rules, run, program, on_server, _insert(run, program, random.random()), 1.0)
    return TOO_MUCH_WORK


def _start(rules: Rules, run: Run, server: Program, client: Program) -> None:
    for error in range(server.size[0]):
        if run.tally[_WORK] <= rules.most_work:
            _add_risk(run, server.place[error] - rules.width / 2, _own(server, error, rules.width), 1.0)
    _replant(run, server.size[0] > 0)
    for error in range(client.size[0]):
        run.tally[_REPLY_RISK] += _own(client, error, rules.width)


def _record(run: Run, errors: int, seen: Buffer, at: int) -> None:
    request, reply = min(run.tally[_REQUEST_RISK], 1.0), min(run.tally[_REPLY_RISK], 1.0)
    seen[at] = errors
    seen[at + 1] = min(run.tally[_SERVER_WAITS], 1.0)
    seen[at + 2] = run.tally[_CLIENTS_DOWN] / len(run.mean)
    seen[at + 3] = request + (1 - request) * reply


def _fail_request(rules: Rules, run: Run, server: Program, random: Generator) -> None:
    who = _pick(run.failing, random.random())
    error = _error_met(rules, run, server, who, random)
    if error >= 0:
        start, length = server.place[error] - rules.width / 2, _own(server, error, rules.width)
        for _ in range(24):  # halve the stretch down to a point, which decides what other windows it lies in
            whole = _mass(run.mean[who], run.sigma[who], start, length)
            length /= 2
            if random.random() * whole >= _mass(run.mean[who], run.sigma[who], start, length):
                start += length
        run.tally[_WORK] += 1000
        run.tally[_SERVER_WAITS] = _find(rules, run, server, True, error, start + length / 2)


def _error_met(rules: Rules, run: Run, server: Program, who: int, random: Generator) -> int:
    """Draws the error in whose own stretch a failing request lies. -1 if the client's risk was only rounding."""
    mean, sigma, size, half = run.mean[who], run.sigma[who], server.size[0], rules.width / 2
    most = min(1.0, 0.4 * rules.width / sigma)
    for _ in range(size):  # rejection is quick while the client has many errors near it
        run.tally[_WORK] += 40
        error = int(random.random() * size)
        if random.random() * most < _mass(mean, sigma, server.place[error] - half, _own(server, error, rules.width)):
            return error
    chosen, total = -1, 0.0
    for error in range(size):
        mass = _mass(mean, sigma, server.place[error] - half, _own(server, error, rules.width))
        total += mass
        if random.random() * total < mass:
            chosen = error
    run.risk[who] = min(total, 1.0)
    _weigh(run, who)
    return chosen


def _fail_reply(rules: Rules, run: Run, client: Program, random: Generator) -> None:
    who, error, offset = _pick(run.passing, random.random()), 0, math.inf
    while offset >= _own(client, error, rules.width):
        run.tally[_WORK] += 20
        error, offset = int(random.random() * client.size[0]), random.random() * rules.width
    run.reply[who] = client.place[error] - rules.width / 2 + offset
    run.waits[who] = _find(rules, run, client, False, error, run.reply[who])
    run.stopped[who] = int(run.tally[_FOUND])
    run.tally[_CLIENTS_DOWN] += run.waits[who] > 0
    _weigh(run, who)


def _find(rules: Rules, run: Run, program: Program, on_server: bool, last: int, point: float) -> int:
    """Counts the errors that `point` touches, from `last` backwards, and queues those that are new."""
    size = program.size[0]
    for met in range(size):
        error = (last - met) % size
        if abs(_around(program.place[error] - point)) > rules.width / 2:
            return met
        run.tally[_WORK] += 10
        if not program.found[error]:
            number = int(run.tally[_FOUND])
            job = number % len(run.job_place)
            run.job_place[job], run.job_on_server[job], run.job_number[job] = program.place[error], on_server, number
            program.found[error] = True
            run.tally[_FOUND] += 1
    return int(size)


def _fix(rules: Rules, run: Run, program: Program, job: int) -> None:
    place, on_server, number = run.job_place[job], run.job_on_server[job], run.job_number[job]
    first = int(run.tally[_FIXED]) % len(run.job_place)
    run.job_place[job], run.job_on_server[job] = run.job_place[first], run.job_on_server[first]
    run.job_number[job] = run.job_number[first]
    run.tally[_FIXED] += 1
    error = _search(program, place)
    _account(rules, run, program, on_server, error, -1.0)
    program.size[0] -= 1
    places, found = program.place[error:], program.found[error:]
    for later in range(program.size[0] - error):
        places[later], found[later] = places[later + 1], found[later + 1]
    run.tally[_WORK] += program.size[0] - error
    if on_server:
        run.tally[_SERVER_WAITS] -= 1
    elif run.tally[_CLIENTS_DOWN]:
        run.tally[_WORK] += 2 * len(run.mean)
        for who in range(len(run.mean)):
            if run.waits[who] and number < run.stopped[who] and abs(_around(place - run.reply[who])) <= rules.width / 2:
                run.waits[who] -= 1
                if not run.waits[who]:
                    run.tally[_CLIENTS_DOWN] -= 1
                    _weigh(run, who)


def _insert(run: Run, program: Program, place: float) -> int:
    error = _search(program, place)
    for later in range(program.size[0], error, -1):
        program.place[later], program.found[later] = program.place[later - 1], program.found[later - 1]
    program.place[error], program.found[error] = place, False
    program.size[0] += 1
    run.tally[_WORK] += program.size[0] - error
    return error


def _account(rules: Rules, run: Run, program: Program, on_server: bool, error: int, sign: float) -> None:
    """Adds or takes away the risk of the part of an error's window that no other window covers."""
    covered = rules.width - _own(program, (error - 1) % program.size[0], rules.width)
    length = max(0.0, _own(program, error, rules.width) - covered)
    any_left = program.size[0] + sign > 0
    if on_server:
        _add_risk(run, program.place[error] - rules.width / 2 + covered, length, sign)
        _replant(run, any_left)
    else:
        run.tally[_REPLY_RISK] = max(0.0, run.tally[_REPLY_RISK] + sign * length) if any_left else 0.0


def _add_risk(run: Run, start: float, length: float, sign: float) -> None:
    run.tally[_WORK] += 25 * len(run.mean)
    for who in range(len(run.mean)):
        run.risk[who] += sign * _mass(run.mean[who], run.sigma[who], start, length)


def _own(program: Program, error: int, width: float) -> float:
    """The length of an error's window before the next one begins. These stretches cover all windows exactly once."""
    following = program.place[error + 1] if error + 1 < program.size[0] else program.place[0] + 1
    return float(min(width, following - program.place[error]))


def _search(program: Program, place: float) -> int:
    low, high = 0, int(program.size[0])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if program.place[middle] < place else (low, middle)
    return low


def _around(offset: float) -> float:
    return offset - math.floor(offset + 0.5)


def _mass(mean: float, sigma: float, start: float, length: float) -> float:
    """The chance that a normal draw, wrapped around the ring, lies in a stretch."""
    offset, total = _around(start + length / 2 - mean), 0.0
    for turn in range(-1, 2):
        if abs(offset + turn) - length / 2 < _FAR * sigma:
            middle, half = abs(offset + turn) / sigma, length / 2 / sigma
            if half < 1e-3:  # a difference of tails would lose its digits
                total += half * math.exp(-middle * middle / 2) * math.sqrt(2 / math.pi)
            else:
                total += (math.erfc((middle - half) / math.sqrt(2)) - math.erfc((middle + half) / math.sqrt(2))) / 2
    return total


def _replant(run: Run, any_left: bool) -> None:
    """Rebuilds both trees. Node n sums 2n and 2n + 1, and the clients are the second half."""
    clients, total = len(run.mean), 0.0
    for who in range(clients):
        run.risk[who] = min(max(run.risk[who], 0.0), 1.0) if any_left else 0.0
        total += run.risk[who]
        _set_leaf(run, who)
    for node in range(clients - 1, 0, -1):
        _sum_node(run, node)
    run.tally[_REQUEST_RISK] = total / clients


def _weigh(run: Run, who: int) -> None:
    _set_leaf(run, who)
    node = (len(run.mean) + who) // 2
    while node:
        _sum_node(run, node)
        node //= 2


def _set_leaf(run: Run, who: int) -> None:
    leaf, sends = len(run.mean) + who, run.waits[who] == 0
    run.failing[leaf], run.passing[leaf] = sends * run.risk[who], sends * (1 - run.risk[who])


def _sum_node(run: Run, node: int) -> None:
    run.failing[node] = run.failing[2 * node] + run.failing[2 * node + 1]
    run.passing[node] = run.passing[2 * node] + run.passing[2 * node + 1]


def _pick(tree: Buffer, uniform: float) -> int:
    node, left = 1, uniform * tree[1]
    while node < len(tree) // 2:
        node *= 2
        if left >= tree[node] and tree[node + 1] > 0:
            left -= tree[node]
            node += 1
    return node - len(tree) // 2
