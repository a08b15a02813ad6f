"""Seeded random models with hazards, common causes, late routing and times of any shape."""

import random


def outage_model(seed):
    """The analysis is exact for each: dependent replicas are a pair with one crew, and have exponential times."""
    rng = random.Random(seed)

    def life(shaped=True):
        up, down = rng.choice([30, 60, 150]), rng.choice([1, 2, 4])
        ups = [f"{up} h", f"weibull({up} h, shape = 2)"]
        downs = [f"{down} h", f"fixed({down} h)", f"weibull({down} h, shape = 0.7)"]
        downs.append(f"percentiles(p50 = {down / 2} h, p90 = {down * 1.5} h, p99 = {down * 3} h)")
        return f"mttf = {rng.choice(ups) if shaped else ups[0]}, mttr = {rng.choice(downs) if shaped else downs[0]}"

    def delay():
        return rng.choice(["0 s", "20 min", "1 h", "2 h"])

    def some(names, least, most):
        return rng.sample(names, rng.randint(least, min(most, len(names))))

    hosts, parts = ["h0", "h1", "h2"], ["c0", "c1", "c2", "c3"]
    lines = [f"host zone {{ {life()} }}"]
    lines += [f"host {name} {{ {life()}{rng.choice(['', ', on = zone'])} }}" for name in hosts]
    for name in parts:
        form, on = rng.choice(["one", "one", "replicas", "common", "crew"]), some(hosts, 0, 3)
        given = [life(form != "crew"), f"reliability = {rng.choice([1, 0.99, 0.95])}"]
        count = {"one": 1, "crew": 2}.get(form, rng.randint(2, 3))
        given += [f"replicas = {count}", f"need = {rng.randint(1, max(count - 1, 1))}"]
        given += {"common": ["common = 20%"], "crew": ["crews = 1"]}.get(form, [])
        if form == "crew":
            on = on[:1]
        if len(on) > 1 and rng.random() < 0.7:
            given.append(f"reschedule = {delay()}")
        else:
            on = on[:count]
        given += [f"on = [{', '.join(on)}]"] * bool(on)
        lines.append(f"component {name} {{ {', '.join(given)} }}")
    lines.append(f"hazard release {{ {life()}, hits = [{', '.join(some(parts + hosts, 1, 2))}] }}")
    lines.append(f"hazard canary {{ {life()}, fails = 40%, hits = [{', '.join(some(parts, 1, 3))}] }}")
    steps = list(parts)
    for name in ("g0", "g1", "g2"):
        kind = rng.choice([*["active-passive", "active-active"] * 2, "fault-tolerant", "sequential", "client-server"])
        members = list(dict.fromkeys([steps[-1], *some(steps[:-1], 1, 2)]))
        rng.shuffle(members)
        given = f"members = [{', '.join(members)}]"
        if kind == "client-server":
            given = f"server = {steps[-1]}, retries = 1"
        elif kind != "sequential":
            given += f", failover = {delay()}"
        lines.append(f"{kind} {name} {{ {given} }}")
        steps.append(name)
    lines += ["flow main { start -> g2 -> end }", f"flow side {{ start -> {rng.choice(steps)} -> end }}"]
    return "\n".join(lines)
