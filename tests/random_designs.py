"""Seeded models with choices, and a brute force that writes out each design and analyzes it."""

import itertools
import math
import random
import re

import archrel

OBJECTIVES = [
    ({}, lambda result: result.cost),
    ({}, lambda result: result.cost),
    (
        {"minimize": "cost + 20 * downtime / 1 h"},
        lambda result: result.cost + 20 * result.unavailability * 8760,
    ),
    ({"minimize": "failure"}, lambda result: result.failure),
    ({"maximize": "throughput"}, lambda result: result.throughput),
]


class RandomDesigns:
    """`options` has the texts of each decision. In the `template`, <3> stands for the fourth."""

    def __init__(self, seed, most):
        self._chance, self._most, self.options = random.Random(seed), most, []
        self.aim, self.value = OBJECTIVES[seed % len(OBJECTIVES)]
        self.template = self._elements()
        self.template += self._requirements()

    @property
    def size(self):
        return math.prod(map(len, self.options))

    def text(self, design=None):
        texts = design or [f"choose({', '.join(options)})" for options in self.options]
        return re.sub(r"<(\d+)>", lambda found: texts[int(found[1])], self.template)

    def results(self):
        """Those of all valid designs."""
        return list(filter(None, map(self._result, itertools.product(*self.options))))

    def _result(self, design):
        try:
            return archrel.loads(self.text(design)).analyze(window=1)  # a month is slow to sample
        except archrel.ArchError:
            return None

    def _choose(self, *options):
        if self.size * len(options) > self._most:
            return str(options[-1])
        self.options.append([*map(str, options)])
        return f"<{len(self.options) - 1}>"

    def _elements(self):
        chance, lines = self._chance, []
        lines.append(f"param premium = {self._choose('false', 'true') if chance.random() < 0.5 else 'false'}")
        for zone in "abc":
            up, cost = chance.choice([0.999, 0.9995, 0.9999]), chance.choice([0, 40, 150, 400])
            lines.append(f"host {zone} {{ availability = {up}, mttr = 1 h, cost = {cost} }}")
        names = [f"s{n}" for n in range(chance.randint(3, 6))]
        for name in names:
            up, cost, need = 1 - 10 ** chance.uniform(-3.7, -1.7), chance.randint(10, 120), chance.choice([1, 1, 1, 2])
            fields = [f"availability = {up:.6f}", f"cost = {cost}"]
            if chance.random() < 0.5:
                fields = [f"availability = if(premium, {1 - (1 - up) / 8:.7f}, {up:.6f})"]
                fields.append(f"cost = if(premium, {round(cost * chance.uniform(1.1, 2))}, {cost})")
            places = chance.choice([["a", "[a, b]"], ["a", "b"], ["c", "[b, c]", "[a, b, c]"], ["[a, b]"], ["[c, a]"]])
            fields.append(f"replicas = {self._choose(*range(1, chance.randint(3, 5)))}, need = {need}")
            fields.append(f"on = {self._choose(*places) if places[1:] else places[0]}")
            fields.append(f"speed = {chance.randint(100, 500)}/s, reliability = {chance.choice([1, 0.9999])}")
            lines.append(f"component {name} {{ mttr = 30 min, {', '.join(fields)} }}")
        if chance.random() < 0.4:
            lines.append("fault-tolerant either { members = [s0, s1] }")
            names[:2] = ["either"]
        return "\n".join([*lines, f"flow visit {{ {' -> '.join(names)} }}\n"])

    def _requirements(self):
        """Limits near the figures of a good design, so that they bind and can mostly be met."""
        chance = self._chance
        sample = [self._result([chance.choice(options) for options in self.options]) for _ in range(6)]
        good = min(filter(None, sample), key=lambda result: result.unavailability, default=None)
        if good is None:
            return ""
        lines = [f"require unavailability <= {min(good.unavailability * chance.uniform(0.8, 2), 0.5):.9f}\n"]
        if chance.random() < 0.5:
            lines.append(f"require throughput >= {good.throughput * chance.uniform(0.6, 1.1):.1f}/s\n")
        if self.aim or chance.random() < 0.2:
            lines.append(f"require cost <= {good.cost * chance.uniform(0.9, 1.2):.0f}\n")
        return "".join(lines)
