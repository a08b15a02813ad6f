"""The request queue of a client-server, as a GSPN around the server's two-state form."""

from __future__ import annotations

import math

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.throughput import Throughput
from archrel.core.engines.fluid.line import Server
from archrel.core.engines.petri.net import Arc, Net, Transition, combine, constant, tokens_in
from archrel.core.failures.parts import solving
from archrel.core.model.kinds import Queue
from archrel.core.results.records import QueueResult

_PLACES = ("pool", "waiting", "idle", "serving", "up", "down")
_POOL, _WAITING, _IDLE, _SERVING, _UP, _DOWN = map(Arc, range(6))


def queue_nets(availability: Availability, throughput: Throughput) -> dict[str, Net]:
    """The net of each queue whose server has a speed."""
    model, nets = availability.model, {}
    for name, composite in model.composites.items():
        if (queue := composite.queue) and (server := throughput.server(queue.server)).speed < math.inf:
            availability.parts.check_queue(name, queue)
            if not server.speed:
                raise model.elements[name].error(
                    f"the server of '{name}' never serves, so its queue never moves", "check its availability and speed"
                )
            workers = availability.most_working(queue.server)
            nets[name] = queue_net(queue, server, workers)
    return nets


def solve_queues(availability: Availability, nets: dict[str, Net]) -> dict[str, QueueResult]:
    results = {}
    for name, net in nets.items():
        from archrel.core.engines.petri.space import StateSpace
        from archrel.core.engines.petri.steady import SteadyState

        with solving(availability.model.elements[name], "the queue of"):
            space = StateSpace(net)
            chances = SteadyState(space).probabilities
        tokens, served = space.markings.mean_tokens(chances).tolist(), float(space.throughput(chances)[0])
        waiting, serving = tokens[_WAITING.place], tokens[_SERVING.place]
        results[name] = QueueResult(
            throughput=served,
            waiting=waiting,
            wait=waiting / served,
            response=(waiting + serving) / served,
            states=len(chances),
        )
    return results


def queue_net(queue: Queue, server: Server, workers: int) -> Net:
    arrival = constant(queue.rate or 1 / (queue.think or math.inf))
    transitions = [
        Transition("serve", constant(server.speed / workers), (_SERVING,), (_POOL, _IDLE), (_UP,), servers=math.inf),
        Transition("arrive", arrival, (_POOL,), (_WAITING,), servers=1 if queue.rate else math.inf),
        Transition("admit", constant(1), (_WAITING, _IDLE), (_SERVING,), immediate=True),
    ]
    if server.failure_rate:
        rate = constant(server.failure_rate)
        if queue.failures == "load":
            rate = combine("*", constant(server.failure_rate / workers), tokens_in(_SERVING.place))
        transitions.append(Transition("fail", rate, (_UP,), (_DOWN,), () if queue.failures == "time" else (_SERVING,)))
        transitions.append(Transition("repair", constant(server.repair_rate), (_DOWN,), (_UP,)))
    up = combine("==", tokens_in(_UP.place), constant(1))
    return Net(_PLACES, (queue.clients, 0, workers, 0, 1, 0), tuple(transitions), up=up)
