"""The results of a small system, found the slow and obvious way. `random_systems` makes the systems.

Nothing here imports archrel. Times are seconds. An *event* is one thing that is down: a host or a lone replica
(`api`), one of several replicas (`db[2]`) or a switch-over (`db[failover]`). `enumerate_states` lists every set of
events with its probability, and `up_in` says which elements are up in one of them.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

PARTS = ("host", "component", "connector")


@dataclass
class Element:
    """A system is a dict of these by name, each after the elements that it uses."""

    kind: str
    name: str
    given: dict = field(default_factory=dict)
    calls: list = field(default_factory=list)  # (callee, attributes)
    edges: list = field(default_factory=list)  # (source, target, probability, connector or None)

    def __getitem__(self, key):
        return self.given[key]

    def get(self, key, default=None):
        return self.given.get(key, default)

    def uses(self):
        names = [*self.get("members", []), *self.get("on", [])]
        names += [self.get(key) for key in ("caller", "client", "server", "via")]
        names += [name for callee, call in self.calls for name in (callee, call.get("via"))]
        names += [name for source, target, _, via in self.edges for name in (source, target, via)]
        return [name for name in names if name not in (None, "start", "end")]


def caller_and_calls(element):
    if element.kind == "client-server":
        return element.get("client"), [(element["server"], element.given)]
    return element["caller"], element.calls


def root_weights(system):
    used = {name for element in system.values() for name in element.uses()}
    flows = [element for element in system.values() if element.kind == "flow"]
    if not flows:
        return {name: 1.0 for name in system if name not in used}
    weights = {flow.name: flow.get("weight", 1) for flow in flows if "weight" in flow.given or flow.name not in used}
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


# Up and down


@dataclass
class Chain:
    """An independent source of events: the events of each of its states, and the rates between the states."""

    events: list
    rates: np.ndarray

    def stationary(self):
        balance = (self.rates - np.diag(self.rates.sum(axis=1))).T
        balance[0] = 1
        return np.linalg.solve(balance, np.eye(len(balance))[0])


def two_state_chain(event, failure_rate, repair_rate):
    return Chain([frozenset(), frozenset([event])], np.array([[0, failure_rate], [repair_rate, 0]]))


def own_rates(part):
    """Failure and repair rate of one replica. For `availability` alone, any time scale gives the same shares."""
    availability, mttf, mttr = part.get("availability"), part.get("mttf"), part.get("mttr")
    if availability is None:
        return (1 / mttf, 1 / mttr) if mttf else (0, 0)
    if mttf:
        return 1 / mttf, availability / (1 - availability) / mttf
    return (1 - availability) / availability / (mttr or 1), 1 / (mttr or 1)


def replicas_of(part):
    """The event and the host of each replica."""
    hosts = part.get("on", [None])
    count = part.get("replicas", len(hosts))
    return [(f"{part.name}[{i + 1}]" if count > 1 else part.name, hosts[i % len(hosts)]) for i in range(count)]


def host_loss_rate(system, part):
    def stack(host):
        return {host} | stack(system[host].get("on", [None])[0]) if host else set()

    stacks = [stack(host) for _, host in replicas_of(part)]
    shared = set.intersection(*stacks)
    return sum(own_rates(system[host])[0] for hosts in stacks for host in hosts - shared) / len(stacks)


def part_chain(system, part):
    """A state is the number of active replicas and the set of failed ones; the rest switch or stand by."""
    replicas = frozenset(event for event, _ in replicas_of(part))
    need, failover = part.get("need", 1), part.get("failover")
    failure, repair = own_rates(part)
    standby_share = {"hot": 1, "cold": 0}.get(part.get("standby", "hot"), part.get("standby"))

    def moves(active, failed):
        alive = replicas - failed
        switching = min(need, len(alive)) - active
        standby = len(alive) - active - switching
        for replica in sorted(alive):
            yield active - 1, failed | {replica}, active * failure / len(alive)
            yield active, failed | {replica}, standby * standby_share * failure / len(alive)
        for replica in sorted(failed):
            yield active, failed - {replica}, min(len(failed), part.get("crews", len(replicas))) * repair / len(failed)
        if failover:
            yield active + 1, failed, switching / failover
            yield active - 1, failed, active * host_loss_rate(system, part) if standby else 0

    states, arcs = [(need, frozenset())], []
    for source, state in enumerate(states):
        for active, failed, rate in moves(*state):
            if rate > 0:
                target = (active if failover else min(need, len(replicas - failed)), failed)
                if target not in states:
                    states.append(target)
                arcs.append((source, states.index(target), rate))
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in arcs:
        rates[source, target] += rate
    switch_over = {f"{part.name}[failover]"}
    events = [failed | switch_over if active < need <= len(replicas - failed) else failed for active, failed in states]
    return Chain(events, rates)


def chains_of(system):
    chains = [part_chain(system, element) for element in system.values() if element.kind in PARTS]
    for group in system.values():
        if group.kind == "fault-tolerant" and group.get("failover"):
            states = enumerate_states(system, chains)
            serving = group["members"][: group.get("need", 1)]
            rate = sum(states.failure_frequency(name) / states.availability(name) for name in serving)
            chains = [*chains, two_state_chain(f"{group.name}[failover]", rate, 1 / group["failover"])]
    return chains


def live_replicas(part, down, up):
    return sum(event not in down and (host is None or up[host]) for event, host in replicas_of(part))


def up_in(system, down):
    """Whether each element is up while exactly the events in `down` hold."""
    up = {}
    for name, element in system.items():
        if element.kind in PARTS:
            enough = live_replicas(element, down, up) >= element.get("need", 1)
        elif element.kind == "fault-tolerant":
            enough = sum(up[member] for member in element["members"]) >= element.get("need", 1)
        elif element.kind == "call-return":
            needed = [element["caller"]]
            for callee, call in element.calls:
                if call.get("p", 1) > 0 and not call.get("optional"):
                    needed += [callee, call.get("via")]
            enough = all(up[other] for other in needed if other)
        else:  # random_systems makes no flow with a node that cannot be reached
            enough = all(up[other] for other in element.uses())
        up[name] = enough and f"{name}[failover]" not in down
    return up


@dataclass
class States:
    """Every combination of the chains' states. `probability`, `down` and `up` hold one entry for each."""

    chains: list
    probability: np.ndarray
    down: list
    up: list

    def mean(self, value):
        """The long-run mean of `value(down, up)`."""
        return float(self.probability @ [value(down, up) for down, up in zip(self.down, self.up, strict=True)])

    def availability(self, name):
        return self.mean(lambda down, up: up[name])

    def unavailability(self, name):
        return self.mean(lambda down, up: not up[name])

    def failure_frequency(self, name):
        """The flux of probability from the states where `name` is up to those where it is down."""
        shape = [len(chain.events) for chain in self.chains]
        is_up = np.array([up[name] for up in self.up]).reshape(shape)
        mass_up = self.probability.reshape(shape) * is_up
        return sum(
            float((np.moveaxis(mass_up, axis, -1) @ chain.rates * np.moveaxis(~is_up, axis, -1)).sum())
            for axis, chain in enumerate(self.chains)
        )


def enumerate_states(system, chains=None):
    chains = chains_of(system) if chains is None else chains
    probability = [math.prod(shares) for shares in itertools.product(*(chain.stationary() for chain in chains))]
    down = [frozenset().union(*events) for events in itertools.product(*(chain.events for chain in chains))]
    return States(chains, np.array(probability), down, [up_in(system, events) for events in down])


# Requests


def fundamental_row(flow, factor):
    """Row `start` of (I − M)⁻¹, with M(i, j) = factor(i) · P(i, j) · factor(via)."""
    nodes = list(dict.fromkeys(["start", "end", *(name for edge in flow.edges for name in edge[:2])]))
    sources = {edge[0] for edge in flow.edges}
    last_steps = [(node, "end", 1, None) for node in nodes[2:] if node not in sources]
    matrix = np.zeros((len(nodes), len(nodes)))
    for source, target, p, via in flow.edges + last_steps:
        matrix[nodes.index(source), nodes.index(target)] += factor(source) * p * factor(via)
    return dict(zip(nodes, np.linalg.inv(np.eye(len(nodes)) - matrix)[0].tolist(), strict=True))


def enough_succeed(chances, need, coverage):
    if need == 0 or not chances:
        return float(need == 0)
    first, *rest = chances
    after_failure = coverage * enough_succeed(rest, need, coverage)
    return first * enough_succeed(rest, need - 1, coverage) + (1 - first) * after_failure


def reliability_of(element, r):
    """R of an element, given `r(name)` for those that it uses."""
    if element.kind in PARTS:
        return element.get("reliability", 1.0)
    if element.kind == "flow":
        return fundamental_row(element, r)["end"]
    if element.kind == "fault-tolerant":
        return enough_succeed(list(map(r, element["members"])), element.get("need", 1), element.get("coverage", 1))
    if "members" in element.given:
        return math.prod(map(r, element["members"])) * r(element.get("via")) ** (len(element["members"]) - 1)
    caller, calls = caller_and_calls(element)
    outcomes = []
    for callee, call in calls:
        attempt = r(call.get("via")) ** 2 * r(callee)
        c = 1 if call.get("optional") else 1 - (1 - attempt) ** (call.get("retries", 0) + 1)
        whole, fraction = divmod(call.get("times", 1), 1)
        outcomes.append((call.get("p", 1), (1 - fraction) * c**whole + fraction * c ** (whole + 1)))
    if element.get("loop"):
        return r(caller) * (1 - sum(p for p, _ in outcomes)) / (1 - sum(p * g for p, g in outcomes))
    return r(caller) * math.prod(1 - p + p * g for p, g in outcomes)


def reliabilities(system):
    found = {}
    for name, element in system.items():
        found[name] = reliability_of(element, lambda other: found.get(other, 1.0))
    return found


def direct_runs(element):
    """(name, mean count) of what one execution runs when nothing fails."""
    if element.kind in PARTS:
        return []
    if element.kind == "flow":
        row = fundamental_row(element, lambda name: 1)
        return [*row.items(), *((via, row[source] * p) for source, _, p, via in element.edges)]
    if element.kind == "fault-tolerant":
        return [(member, 1) for member in element["members"][: element.get("need", 1)]]
    if "members" in element.given:
        return [*((member, 1) for member in element["members"]), (element.get("via"), len(element["members"]) - 1)]
    caller, calls = caller_and_calls(element)
    picks = 1 / (1 - sum(call["p"] for _, call in calls)) if element.get("loop") else 1
    runs = [(caller, 1)]
    for callee, call in calls:
        count = picks * call.get("p", 1) * call.get("times", 1)
        runs += [(callee, count), (call.get("via"), 2 * count)]
    return runs


def visits_from(system, weights):
    visits = dict.fromkeys(system, 0.0) | weights
    for name in reversed(system):
        for other, count in direct_runs(system[name]):
            if other in system:
                visits[other] += visits[name] * count
    return visits


def working_replicas(part, down, up):
    if not up[part.name]:
        return 0
    return part.get("need", 1) if part.given.keys() & {"standby", "failover"} else live_replicas(part, down, up)


def least_rate(capacity, visits):
    return min((capacity[name] / visits[name] for name in capacity if visits[name] > 0), default=math.inf)


def capacities(system, states):
    """Pipe-lines have unlimited buffers or none: the two cases with a closed form."""
    parts = [element for element in system.values() if "speed" in element.given]
    found = {p.name: p["speed"] * states.mean(lambda down, up, p=p: working_replicas(p, down, up)) for p in parts}
    faultless = {p.name: p["speed"] * working_replicas(p, frozenset(), dict.fromkeys(system, True)) for p in parts}
    for line in (element for element in system.values() if element.kind == "pipe-filter"):
        shares = [states.availability(name) for name in line["members"]]
        speeds = [
            found[name] / share if name in faultless else least_rate(faultless, visits_from(system, {name: 1}))
            for name, share in zip(line["members"], shares, strict=True)
        ]
        if line.get("buffers") != 0:
            rate = min(speed * share for speed, share in zip(speeds, shares, strict=True))
        elif line.get("failures") == "operation":
            rate = min(speeds) / (1 + sum(1 / share - 1 for share in shares))
        else:
            rate = min(speeds) * math.prod(shares)
        if rate < math.inf:
            found[line.name] = rate
    return found


def solve(system):
    """The results, under the keys of `archrel analyze --json`."""
    states, weights, reliability = enumerate_states(system), root_weights(system), reliabilities(system)
    visits, capacity = visits_from(system, weights), capacities(system, states)

    def mixed(value):
        return sum(weight * value(name) for name, weight in weights.items())

    availability, unavailability = mixed(states.availability), mixed(states.unavailability)
    frequency, throughput = mixed(states.failure_frequency), least_rate(capacity, visits)
    untimed = any(e.given.keys() & {"availability", "mttf", "mttr"} == {"availability"} for e in system.values())
    timed = frequency > 0 and not untimed
    return {
        "reliability": mixed(reliability.get),
        "availability": availability,
        "unavailability": unavailability,
        "mttf": availability / frequency if timed else None,
        "mttr": unavailability / frequency if timed else None,
        "throughput": throughput if throughput < math.inf else None,
        "elements": {
            name: {
                "availability": states.availability(name),
                "reliability": reliability[name],
                "visits": visits[name],
                "capacity": capacity.get(name),
            }
            for name in system
        },
    }
