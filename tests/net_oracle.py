"""Seeded random nets as text, and a slow solver for them that shares nothing with the engine."""

import random
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from exact import stationary
from scipy.linalg import expm


@dataclass
class Transition:
    """Formulas are text that means the same in Python and in the language."""

    name: str
    immediate: bool
    rate: str
    inputs: dict
    outputs: dict
    tests: dict = field(default_factory=dict)
    inhibitors: dict = field(default_factory=dict)
    guard: str = "1 > 0"
    servers: float = 1
    priority: int = 1

    def text(self):
        arcs = {"in": self.inputs, "out": self.outputs, "test": self.tests, "inhibit": self.inhibitors}
        parts = [f"{kind} = [{', '.join(f'{n} * {p}' for p, n in group.items())}]" for kind, group in arcs.items()]
        if self.immediate:
            parts += [f"weight = {self.rate}", f"priority = {self.priority}"]
        else:
            parts += [f"rate = ({self.rate}) * 1/s", f"servers = {self.servers}".replace("inf", "unlimited")]
        return (
            f"{'immediate' if self.immediate else 'timed'} {self.name} {{ guard = {self.guard}, {', '.join(parts)} }}"
        )

    def intensity(self, marking):
        needed = [*self.inputs.items(), *self.tests.items()]
        if any(marking[p] < n for p, n in needed) or any(marking[p] >= n for p, n in self.inhibitors.items()):
            return 0
        busy = 1 if self.immediate else min(self.servers, *(marking[p] // n for p, n in self.inputs.items()))
        return busy * value(self.rate, marking) if value(self.guard, marking) else 0

    def fire(self, marking):
        return {p: held - self.inputs.get(p, 0) + self.outputs.get(p, 0) for p, held in marking.items()}


def value(formula, marking):
    return eval(formula, {}, marking)


@dataclass
class Net:
    initial: dict
    transitions: list
    up: str = "a >= 1"
    measure: str = "a * b - c / 2"

    def text(self):
        places = [f"place {place} {{ tokens = {tokens} }}" for place, tokens in self.initial.items()]
        figures = [f"up = {self.up}", f"measure m = {self.measure}"]
        return "\n".join(["net n {", *places, *(t.text() for t in self.transitions), *figures, "}"])


def random_net(seed):
    """No transition adds tokens, so the net is bounded. Odd seeds get idle places that spread it over several words."""
    rng = random.Random(seed)
    places = "abcde"[: rng.randint(3, 5)]

    def pick():
        return rng.choice(places)

    def sometimes(chance):
        return {pick(): rng.randint(1, 2)} if rng.random() < chance else {}

    transitions = []
    for number in range(rng.randint(4, 9)):
        count = rng.choice([1, 1, 1, 2])
        inputs = Counter([places[number % len(places)], pick()][:count])
        outputs = Counter(pick() for _ in range(count - (rng.random() < 0.04)))
        rate = rng.choice(["0.5", "2", "3", f"1 + {pick()}", f"{pick()} / 2", f"1 / (1 + max({pick()}, {pick()}))"])
        conditions = [f"{pick()} <= {pick()}", f"{pick()} != 1 or {pick()} > 1", f"not ({pick()} == 2 and a < 2)"]
        guard = rng.choice(conditions) if rng.random() < 0.25 else "1 > 0"
        arcs = (inputs, outputs, sometimes(0.15), sometimes(0.2))
        servers, priority = rng.choice([1, 2, float("inf")]), rng.choice([0, 1, 1, 5])
        transitions.append(Transition(f"t{number}", rng.random() < 0.2, rate, *arcs, guard, servers, priority))
    if rng.random() < 0.6:  # a ring keeps the tokens moving
        for p, q in zip(places, places[1:] + "a", strict=True):
            transitions.append(Transition(f"ring_{p}", False, "1.5", {p: 1}, {q: 1}))
    choosing = rng.random() < 0.4
    if choosing:  # a choice that may be put off, round a vanishing loop
        transitions += [
            Transition("ask", False, "1", {pick(): 1}, {"x": 1}),
            Transition("defer", True, "2", {"x": 1}, {"y": 1}),
            Transition("retry", True, f"1 + {pick()}", {"y": 1}, {"x": 1}),
            Transition("left", True, "1", {"x": 1}, {"a": 1}),
            Transition("right", True, "0.5", {"y": 1}, {"b": 1}),
        ]
    held, initial = (
        Counter(pick() for _ in range(rng.randint(2, 3))),
        {"x": int(choosing and rng.random() < 0.6), "y": 0},
    )
    for place in places:
        initial |= {place: held[place], f"idle_{place}": 10**9 * (seed % 2)}
    return Net(initial, transitions)


class Solution:
    """`jump` holds rates out of tangible markings, and chances out of vanishing ones."""

    def __init__(self, net):
        self.net, self.markings, self.firings, vanishing = net, [net.initial], [], []
        for source, marking in enumerate(self.markings):
            enabled = [t for t in net.transitions if t.intensity(marking)]
            top = max((t.priority for t in enabled if t.immediate), default=None)
            if top is not None:
                enabled = [t for t in enabled if t.immediate and t.priority == top]
            vanishing.append(top is not None)
            total = sum(t.intensity(marking) for t in enabled) if vanishing[-1] else 1
            for t in enabled:
                if (after := t.fire(marking)) not in self.markings:
                    self.markings.append(after)
                self.firings.append((source, self.markings.index(after), t.name, t.intensity(marking) / total))
        self.vanishing, self.jump = np.array(vanishing), np.zeros((len(vanishing),) * 2)
        for source, target, _, rate in self.firings:
            self.jump[source, target] += rate
        v, t = self.vanishing, ~self.vanishing
        self.tangible = [marking for marking, passing in zip(self.markings, v, strict=True) if not passing]
        self.trapped = not reachable(self.jump)[:, t].any(axis=1).all()
        if self.trapped:
            return
        self.visits = np.linalg.inv(np.eye(v.sum()) - self.jump[v][:, v])
        self.endings = np.eye(len(v))[:, t]
        self.endings[v] = (self.visits @ self.jump[v][:, t]) * reachable(self.jump * v[:, None])[v][:, t]
        self.rates = self.jump[t] @ self.endings
        np.fill_diagonal(self.rates, 0)
        self.generator = self.rates - np.diag(self.rates.sum(axis=1))
        reach = reachable(self.rates)
        self.recurrent = (reach <= reach.T).all(axis=1)
        self.classes = sorted({tuple(np.flatnonzero(row)) for row in reach[self.recurrent]})
        self.up = np.array([bool(value(net.up, marking)) for marking in self.tangible])

    def at(self, time):
        return self.endings[0] @ expm(self.generator * time)

    def limit(self):
        start, passing = self.endings[0], ~self.recurrent
        stays = np.linalg.solve(-self.generator[passing][:, passing].T, start[passing])
        arrivals, chances = start + stays @ self.rates[passing], np.zeros(len(start))
        for members in map(list, self.classes):
            chances[members] = arrivals[members].sum() * np.array(stationary(self.rates[members][:, members]))
        return chances

    def mean(self, formula, chances):
        return sum(p * value(formula, marking) for p, marking in zip(chances, self.tangible, strict=True))

    def throughput(self, chances):
        v, weights = self.vanishing, np.zeros(len(self.markings))
        weights[~v] = chances
        weights[v] = chances @ self.jump[~v][:, v] @ self.visits
        sums = {t.name: 0.0 for t in self.net.transitions}
        for source, _, name, rate in self.firings:
            sums[name] += weights[source] * rate
        return sums

    def moves(self):
        found = Counter()
        for source, target, name, rate in self.firings:
            for ending in () if self.vanishing[source] else np.flatnonzero(self.endings[target]):
                found[key(self.markings[source]), key(self.tangible[ending]), name] += (
                    rate * self.endings[target, ending]
                )
        return dict(found)


def reachable(matrix):
    reach = (matrix > 0) | np.eye(len(matrix), dtype=bool)
    for k in range(len(matrix)):
        reach |= reach[:, [k]] & reach[k]
    return reach


def key(marking):
    return frozenset((place, tokens) for place, tokens in marking.items() if tokens)
