"""Play a network of queues with Ciw or SimPy. Usage: queues.py ciw|simpy NETWORK_AS_JSON REQUESTS SEED

Prints the CPU seconds of the simulation alone, the mean latency, its p90 and each station's utilization.
"""

import bisect
import itertools
import json
import random
import statistics
import sys
import time


def with_ciw(rate, speeds, servers, routes, requests, seed):
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate)] + [None] * (len(speeds) - 1),
        service_distributions=[ciw.dists.Exponential(speed) for speed in speeds],
        number_of_servers=servers,
        routing=routes,
    )
    ciw.seed(seed)
    started = time.process_time()
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(requests / rate)
    seconds = time.process_time() - started
    records = [request.data_records for request in simulation.nodes[-1].all_individuals]
    times = [visits[-1].exit_date - visits[0].arrival_date for visits in records]
    return seconds, times, [node.server_utilisation for node in simulation.transitive_nodes]


def with_simpy(rate, speeds, servers, routes, requests, seed):
    import simpy

    rng, world = random.Random(seed), simpy.Environment()
    stations = [simpy.Resource(world, count) for count in servers]
    sums = [list(itertools.accumulate(row)) for row in routes]
    times, busy = [], [0.0] * len(speeds)

    def request():
        arrival, at = world.now, 0
        while at < len(stations):
            with stations[at].request() as turn:
                yield turn
                service = rng.expovariate(speeds[at])
                busy[at] += service
                yield world.timeout(service)
            at = bisect.bisect(sums[at], rng.random())
        times.append(world.now - arrival)

    def arrivals():
        while True:
            world.process(request())
            yield world.timeout(rng.expovariate(rate))

    started = time.process_time()
    world.process(arrivals())
    world.run(requests / rate)
    seconds = time.process_time() - started
    return seconds, times, [total / count / world.now for total, count in zip(busy, servers, strict=True)]


if __name__ == "__main__":
    tool = {"ciw": with_ciw, "simpy": with_simpy}[sys.argv[1]]
    seconds, times, utilization = tool(**json.loads(sys.argv[2]), requests=int(sys.argv[3]), seed=int(sys.argv[4]))
    print(json.dumps([seconds, statistics.fmean(times), statistics.quantiles(times, n=10)[-1], *utilization]))
