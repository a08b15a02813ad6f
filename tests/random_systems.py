"""Seeded random systems for the oracle, and their .arch text."""

import itertools
import math
import random

from oracle import PARTS, Element, part_chain

UNITS = {"mttf": " s", "mttr": " s", "failover": " s", "speed": "/s"}
HOUR = 3600
MAX_STATES = 800


def sometimes(rng, **options):
    """Each option is (chance of being given, values to choose from)."""
    return {key: rng.choice(values) for key, (chance, values) in options.items() if values and rng.random() < chance}


def random_failures(rng, timed):
    figures = {
        "mttf": rng.choice([20, 45, 100, 300]) * HOUR,
        "mttr": rng.choice([600, 1800, 5400, 14400]),
        "availability": rng.choice([0.9, 0.98, 0.995]),
    }
    forms = [[], ["mttf", "mttr"], ["mttf", "mttr"], ["availability", "mttr"], ["availability", "mttf"]]
    return {key: figures[key] for key in rng.choice(forms if timed else [*forms, *[["availability"]] * 3])}


def random_part(rng, kind, name, hosts, timed):
    given = random_failures(rng, timed)
    repairable = len(given) == 2
    if hosts and rng.random() < 0.6:
        given["on"] = rng.sample(hosts, 1 if kind == "host" else rng.randint(1, len(hosts)))
    if kind == "host":
        return Element(kind, name, given)
    given |= sometimes(rng, reliability=(0.85, [0.8, 0.95, 0.99, 0.9995]), speed=(0.6, range(50, 2000)))
    given |= sometimes(rng, replicas=(0.35, range(max(2, len(given.get("on", []))), 5)))
    count = given.get("replicas", len(given.get("on", [None])))
    if count > 1:
        given |= sometimes(rng, need=(0.5, range(1, count + 1)), failover=(0.4 * timed, [30, 300, 1200]))
        if repairable:
            given |= sometimes(rng, crews=(0.4, range(1, count)), standby=(0.4, ["hot", "cold", 0.3]))
    return Element(kind, name, given)


def random_style(rng, name, steps, links, timed):
    kinds = ["sequential", "parallel", "pipe-filter", "client-server", *["fault-tolerant", "call-return"] * 2]
    kind = rng.choice(kinds)
    members = rng.sample(steps, rng.randint(2, min(3, len(steps))))
    given, calls = {"members": members}, []
    if kind == "sequential":
        given |= sometimes(rng, via=(0.6, links))
    elif kind == "pipe-filter":
        given |= sometimes(rng, buffers=(0.5 * timed, [0]), failures=(0.5, ["time", "operation"]))
    elif kind == "fault-tolerant":
        given |= sometimes(rng, need=(0.5, range(1, len(members) + 1)), coverage=(0.5, [0.5, 0.95]))
        given |= sometimes(rng, failover=(0.5 * timed, [60, 600]))
    elif kind == "client-server":
        given = {"server": members[0]} | sometimes(rng, client=(0.7, members[1:]), via=(0.6, links))
        given |= sometimes(rng, retries=(0.5, [1, 2]))
    elif kind == "call-return":
        given = {"caller": members[0]} | sometimes(rng, loop=(0.4, [True]))
        for callee in members[1:]:
            call = sometimes(rng, p=(1, [0.1, 0.25, 0.4]) if given.get("loop") else (0.6, [0, 0.3, 0.7, 1]))
            call |= sometimes(rng, times=(0.5, [0.5, 2, 2.4, 3]), via=(0.5, links))
            calls.append((callee, call | sometimes(rng, retries=(0.4, [1, 2]), optional=(0.2, [True]))))
    return Element(kind, name, given, calls)


def random_flow(rng, name, steps, links):
    """Each node leads to the next, so all are reached and all reach `end`; further edges go anywhere."""
    nodes = ["start", *rng.sample(steps, rng.randint(1, min(3, len(steps)))), "end"]
    edges = []
    for source, following in itertools.pairwise(nodes):
        if following == "end" and rng.random() < 0.25:
            break
        others = [node for node in nodes[1:] if node != following]
        chances = {target: rng.choice([0.05, 0.2, 0.3]) for target in rng.sample(others, min(len(others), 2))}
        chances = dict(list(chances.items())[: rng.randint(0, 2)])
        chances[following] = round(1 - sum(chances.values()), 9)
        edges += [(source, target, p, sometimes(rng, via=(0.25, links)).get("via")) for target, p in chances.items()]
    return Element("flow", name, sometimes(rng, weight=(0.6, [0.5, 1, 3, 7])), edges=edges)


def draw_system(rng):
    timed = rng.random() < 0.85
    system = {}

    def names(*kinds):
        return [name for name, element in system.items() if element.kind in kinds]

    for kind, least, most in [("host", 0, 3), ("component", 2, 5), ("connector", 0, 2)]:
        for i in range(rng.randint(least, most)):
            system[f"{kind}-{i}"] = random_part(rng, kind, f"{kind}-{i}", names("host"), timed)
    steps, links = names("component"), names("connector")
    for name in (f"style-{i}" for i in range(rng.randint(1, 5))):
        nested_flow = rng.random() < 0.1
        system[name] = (
            random_flow(rng, name, steps, links) if nested_flow else random_style(rng, name, steps, links, timed)
        )
        steps.append(name)
    roots = [f"flow-{i}" for i in range(rng.randint(0 if not names("flow") else 1, 3))]
    for name in roots:
        system[name] = random_flow(rng, name, steps[-4:], links)
    used = set(roots or steps[-1:])
    for name in reversed(system):
        if name in used:
            used.update(system[name].uses())
    return {name: element for name, element in system.items() if name in used}


def random_system(seed):
    """A system that uses all its elements and is small enough to enumerate."""
    rng = random.Random(seed)
    while True:
        system = draw_system(rng)
        sizes = [
            len(part_chain(system, element).events) if element.kind in PARTS else 1 + ("failover" in element.given)
            for element in system.values()
        ]
        if math.prod(sizes) <= MAX_STATES:
            return system


def arch_text(system):
    def assignments(given):
        for key, value in given.items():
            text = f"[{', '.join(value)}]" if isinstance(value, list) else str(value).lower()
            yield f"{key} = {text}{UNITS.get(key, '')}"

    blocks = []
    for element in system.values():
        lines = list(assignments(element.given))
        lines += [f"call {callee} {{ {', '.join(assignments(call))} }}" for callee, call in element.calls]
        lines += [f"{a} -> {b} : {p}" + (f" via {via}" if via else "") for a, b, p, via in element.edges]
        blocks.append(f"{element.kind} {element.name} {{ {'; '.join(lines)} }}\n")
    return "".join(blocks)
