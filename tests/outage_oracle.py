"""Random models with hazards, common causes and late routers, solved by listing every state of every event."""

import math
import random
from dataclasses import dataclass, field
from itertools import product

DELAYS = (0, 600, 2400)


@dataclass
class Unit:
    mttf: float = 0
    mttr: float = 0
    is_fixed: bool = False
    on: tuple = ()
    replicas: int = 1
    need: int = 1
    reschedule: float | None = None
    common: float = 0
    reliability: float = 1
    hits: tuple = ()
    fails: float = 1


@dataclass
class System:
    hosts: dict = field(default_factory=dict)
    hazards: dict = field(default_factory=dict)
    parts: dict = field(default_factory=dict)
    styles: dict = field(default_factory=dict)  # each is its kind, its members and a number

    def text(self):
        lines = []
        for kind, units in (("host", self.hosts), ("hazard", self.hazards), ("component", self.parts)):
            for name, unit in units.items():
                repair = f"fixed({unit.mttr} s)" if unit.is_fixed else f"{unit.mttr} s"
                words = [f"mttf = {unit.mttf} s, mttr = {repair}"] * bool(unit.mttf)
                words += [f"on = [{', '.join(unit.on)}]"] * bool(unit.on)
                words += [f"hits = [{', '.join(unit.hits)}], fails = {unit.fails}"] * bool(unit.hits)
                words += [f"reschedule = {unit.reschedule} s"] * (unit.reschedule is not None)
                if kind == "component":
                    words += [f"{key} = {getattr(unit, key)}" for key in ("replicas", "need", "common", "reliability")]
                lines.append(f"{kind} {name} {{ {', '.join(words)} }}")
        for name, (kind, members, number) in self.styles.items():
            body = {
                "call-return": f"caller = {members[0]}; call {members[1]} {{ p = {number}, retries = 1 }}",
                "cache-aside": f"cache = {members[0]}, origin = {members[1]}, hit = {number}",
            }.get(kind, f"members = [{', '.join(members)}]" + f", failover = {number} s" * kind.startswith("active"))
            lines.append(f"{kind} {name} {{ {body} }}")
        return "\n".join([*lines, f"flow main {{ start -> {list(self.styles)[-1]} }}"])


def random_system(seed, most_states=3000):
    chance = random.Random(seed)
    while True:
        system = _draw(chance)
        if math.prod(map(len, Oracle(system).states.values())) <= most_states:
            return system


def _draw(chance):
    def times(share=1.0):
        if chance.random() > share:
            return {}
        return {
            "mttf": chance.choice([2e4, 9e4]),
            "mttr": chance.choice([900, 3000]),
            "is_fixed": chance.random() < 0.3,
        }

    system, reliability = System(), chance.choice([[0.99], [0.99, 0.9]])
    for name in ("h1", "h2", "h3")[: chance.randint(2, 3)]:
        system.hosts[name] = Unit(**times(), on=("h1",) * (name == "h3" and chance.random() < 0.5))
    for name in "abc":
        on = tuple(chance.sample(list(system.hosts), chance.choice([0, 1, 1, 2])))
        replicas = chance.choice([1, 1, 2, 3])
        system.parts[name] = Unit(
            **times(0.45),
            on=on,
            replicas=replicas,
            need=chance.randint(1, min(replicas, 2)),
            reschedule=chance.choice([None, *DELAYS]) if len(on) > 1 else None,
            common=chance.choice([0, 0, 0.2]),
            reliability=chance.choice(reliability),
        )
    if chance.random() < 0.6:
        fails = chance.choice([1, 0.3])
        hits = chance.sample([*system.parts, *(system.hosts if fails == 1 else ())], 2)
        system.hazards["x"] = Unit(**times(), hits=tuple(hits), fails=fails)
    names = list(system.parts)
    for number in range(chance.randint(1, 4)):
        kinds = ["active-passive", "active-active"] * 2 + ["sequential", "fault-tolerant", "call-return", "cache-aside"]
        kind = chance.choice(kinds)
        members = [names[-1], *chance.sample(names[:-1], 1 + (kind.startswith("active") and chance.random() < 0.3))]
        chance.shuffle(members)
        system.styles[f"s{number}"] = (kind, members, chance.choice(DELAYS) if kind.startswith("active") else 0.4)
        names.append(f"s{number}")
    return system


class Oracle:
    """An event's state is None while it does not hold, and else the greatest delay that its outage has lasted."""

    def __init__(self, system, spared=None):
        self.system, self.units = system, system.hosts | system.hazards | system.parts
        self.states, self.moves = {}, {}
        for name, unit in self.units.items():
            if unit.mttf and name != spared:
                for replica in range(unit.replicas):
                    self._add((name, replica), unit.mttf / (1 - unit.common), unit)
                if unit.common:
                    self._add((name, "common"), unit.mttf / unit.common, unit)

    def _add(self, event, mttf, unit):
        cycle, mttr = mttf + unit.mttr, unit.mttr
        lasts = [float(d < mttr) if unit.is_fixed else math.exp(-d / mttr) for d in DELAYS] + [0]
        beyond = [max(mttr - d, 0) if unit.is_fixed else mttr * math.exp(-d / mttr) for d in DELAYS] + [0]
        self.states[event] = {None: mttf / cycle} | {
            d: (beyond[i] - beyond[i + 1]) / cycle for i, d in enumerate(DELAYS)
        }
        self.moves[event] = [(None, 0, 1 / cycle)]
        for i, d in enumerate(DELAYS):
            self.moves[event].append((d, None, (lasts[i] - lasts[i + 1]) / cycle))
            self.moves[event] += [(d, older, lasts[i + 1] / cycle) for older in DELAYS[i + 1 : i + 2]]

    def solve(self):
        """The unavailability, the frequency of failures and the share of requests that fail."""
        events, top = list(self.states), list(self.system.styles)[-1]
        ups, down, failure, frequency = {}, 0.0, 0.0, 0.0
        for ages in product(*self.states.values()):
            self.ages = dict(zip(events, ages, strict=True))
            chance = math.prod(self.states[event][age] for event, age in self.ages.items())
            ups[ages] = self.is_up(top, 0)
            down, failure = down + chance * (not ups[ages]), failure + chance * (1 - self.reliability(top))
        for ages in filter(ups.get, ups):
            for at, event in enumerate(events):
                for before, after, flux in self.moves[event]:
                    if before == ages[at] and not ups[(*ages[:at], after, *ages[at + 1 :])]:
                        others = (self.states[e][age] for e, age in zip(events, ages, strict=True) if e != event)
                        frequency += flux * math.prod(others)
        return down, frequency, failure

    def holds(self, event, delay):
        return self.ages.get(event) is not None and self.ages[event] >= delay

    def chosen(self, members, delay, *, spread=False):
        seen = [member for member in members if self.is_up(member, delay)] or members
        return seen if spread else seen[:1]

    def is_up(self, name, delay):
        if name in self.system.styles:
            kind, members, number = self.system.styles[name]
            if kind.startswith("active"):
                members = self.chosen(members, max(delay, number), spread=kind == "active-active")
            needed = members[1:] if kind == "cache-aside" else members
            return (any if kind == "fault-tolerant" else all)(self.is_up(member, delay) for member in needed)
        unit, working = self.units[name], 0
        for replica in range(unit.replicas):
            turn = replica % (len(unit.on) or 1)
            hosts = unit.on[turn:] + unit.on[:turn]
            hosts = hosts[:1] if unit.reschedule is None else self.chosen(hosts, max(delay, unit.reschedule))
            working += not self.holds((name, replica), delay) and all(self.is_up(host, delay) for host in hosts)
        hazards = [(other, 0) for other, one in self.system.hazards.items() if name in one.hits and one.fails == 1]
        return working >= unit.need and not any(self.holds(event, delay) for event in [*hazards, (name, "common")])

    def reliability(self, name):
        if name in self.system.parts:
            hazards = [
                one for other, one in self.system.hazards.items() if name in one.hits and self.holds((other, 0), 0)
            ]
            return self.is_up(name, 0) * self.units[name].reliability * math.prod(1 - one.fails for one in hazards)
        kind, members, number = self.system.styles[name]
        if kind.startswith("active"):
            members = self.chosen(members, number, spread=kind == "active-active")
            return sum(map(self.reliability, members)) / len(members)
        first, second = map(self.reliability, members)
        return {
            "sequential": first * second,
            "fault-tolerant": 1 - (1 - first) * (1 - second),
            "call-return": first * (1 - number * (1 - second) ** 2),
            "cache-aside": number * first + (1 - number * first) * second,
        }[kind]
